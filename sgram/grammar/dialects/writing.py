"""Writing rules in any dialect, and naming whatever it cannot hold."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial

from sgram.core.errors import InputError, counted, first_few, warn
from sgram.formats.quoting import quote
from sgram.grammar.agreement import label_values, relabelled
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.dialects.hiero import hiero_lines, hiero_obstacle, hiero_side, is_misread
from sgram.grammar.dialects.moses import MosesWriter, moses_symbol
from sgram.grammar.dialects.reading import check_dialect, default_start
from sgram.grammar.rule import Rule, Symbol, in_notation, words_of

_MOST_NAMED = 10
_NOT_IN_WORDS = frozenset(" \t\r\n\0")


def rule_lines(
    rules: Iterable[Rule],
    dialect: Dialect,
    name: str,
    start_of: Callable[[Collection[str]], str | None],
    skip_unwritable: bool = False,
) -> Iterator[str]:
    """Stream the lines of a grammar. `start_of(labels)` is asked when all rules have been seen.

    Rules that cannot be written raise one error at the end, or with `skip_unwritable` a warning.
    """
    check_dialect(dialect)
    writer = _Writer(dialect, name)
    yield from writer.lines(rules)
    writer.report(skip_unwritable)
    start = start_of(writer.labels)
    if start != default_start(dialect, writer.labels) and start is not None:
        if dialect == "sgram":
            yield f"%start {quote([start])}"
        else:
            warn(f"{dialect} has no place for the start label; parse with --start {start}")


def write_symbol(symbol: Symbol, dialect: Dialect, in_source: bool) -> str | None:
    """A word or gap as `rule_lines` writes it; or None, for a word that the dialect cannot hold."""
    if dialect == "sgram":
        return in_notation(symbol)
    is_word = isinstance(symbol, str)
    if is_word and not _NOT_IN_WORDS.isdisjoint(symbol):
        return None
    if dialect == "moses":
        return moses_symbol(symbol)
    if is_word and is_misread(symbol, dialect, in_source):
        return None
    return hiero_side((symbol,), dialect)


class _Writer:
    def __init__(self, dialect: Dialect, name: str) -> None:
        self.labels: dict[str, None] = {}
        self._dialect = dialect
        self._name = name
        self._unwritable: list[str] = []
        self._noted: dict[str, list[int | None]] = defaultdict(list)

    def lines(self, rules: Iterable[Rule]) -> Iterator[str]:
        if self._dialect == "sgram":
            return map(str, self._writable(rules, None))
        if self._dialect == "moses":
            moses = MosesWriter()
            return moses.lines(self._writable(rules, moses.obstacle), self._note)
        rules = map(self._without_commas, rules)
        writable = self._writable(rules, partial(hiero_obstacle, dialect=self._dialect))
        return hiero_lines(writable, self._dialect, self._note)

    def report(self, skip_unwritable: bool) -> None:
        if self._unwritable:
            heading = f"{self._dialect} cannot hold {counted(len(self._unwritable), 'rule')}"
            named = "".join(f"\n  {text}" for text in self._unwritable[:_MOST_NAMED])
            if not skip_unwritable:
                raise InputError(f"{heading}:{named}", remedy="--skip-unwritable leaves them out.")
            warn(f"{heading}, left out:{named}")
        for message, lines in self._noted.items():
            known = [line for line in dict.fromkeys(lines) if line]
            where = f", at line {first_few(known)}" if known else ""
            warn(f"{self._name}: {message} ({counted(len(lines), 'rule')}{where})")

    def _writable(
        self, rules: Iterable[Rule], obstacle_of: Callable[[Rule], str | None] | None
    ) -> Iterator[Rule]:
        for rule in rules:
            if obstacle_of is not None:
                if rule.copies:
                    self._note("%unknown is left out: a decoder copies such words itself", rule)
                    continue
                if obstacle := _obstacle_in_any_table(rule) or obstacle_of(rule):
                    self._unwritable.append(
                        f"{rule.path or self._name}:{rule.line or '?'}: {obstacle}"
                    )
                    continue
                if not rule.source:
                    self._note(f"{self._dialect} itself needs a source side to apply a rule", rule)
                if rule.links == () and words_of(rule.source) and words_of(rule.target):
                    self._note("a table cannot say that none of a rule's words are linked", rule)
            self.labels[rule.label] = None
            yield rule

    def _without_commas(self, rule: Rule) -> Rule:
        """For cdec and Joshua, a comma ends a label."""
        labels = [rule.label, *(gap.label for gap in rule.gaps)]
        head, *gaps = renamed = [x.replace(",", "+") if label_values(x) else x for x in labels]
        if renamed == labels:
            return rule
        self._note("labels such as NP{nom,sg} became NP{nom+sg}", rule)
        return relabelled(rule, head, gaps)

    def _note(self, message: str, rule: Rule) -> None:
        self._noted[message].append(rule.line)


def _obstacle_in_any_table(rule: Rule) -> str | None:
    if not rule.weight:
        return "the weight 0"
    for word in words_of(rule.source + rule.target):
        if not _NOT_IN_WORDS.isdisjoint(word):
            return f"the word {word!r}"
    return None
