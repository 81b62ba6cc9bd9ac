"""Moses's tables: `source ||| target ||| scores ||| links ||| counts ||| sparse`."""

import math
import re
from collections.abc import Iterable, Iterator
from tempfile import SpooledTemporaryFile

from sgram.core.errors import InputError, counted, warn
from sgram.core.tokens import Tokens, split_at_spaces
from sgram.formats.numbers import read_number, write_number
from sgram.grammar.dialects.features import COLUMN_PREFIXES, LOG_WEIGHT, split_columns
from sgram.grammar.dialects.hiero import Note
from sgram.grammar.rule import Gap, Rule, Side, Symbol
from sgram.grammar.sides import check_links, number_gaps, read_link

LOG_FLOOR = -100.0
COUNT_PREFIX = "MosesCount_"
_LABEL_JOINER = "~"  # Moses has a label for each side. Where they differ, ours is `X~NP`.
LEFT_SIDE = re.compile(r"\[([^][]+)\]")
_GAP = re.compile(r"\[([^][]+)\]\[([^][]+)\]")
_ESCAPES = {
    "&": "&amp;",
    "|": "&#124;",
    "<": "&lt;",
    ">": "&gt;",
    "'": "&apos;",
    '"': "&quot;",
    "[": "&#91;",
    "]": "&#93;",
}
_ESCAPE_TABLE = str.maketrans(_ESCAPES)
_UNESCAPES = {escape: character for character, escape in _ESCAPES.items()}
_UNESCAPES |= {"&bar;": "|", "&bra;": "[", "&ket;": "]"}
_ESCAPE = re.compile("|".join(_UNESCAPES))


class MosesReader:
    """Reads a line. Scores become their natural logs, and counts become features too.

    Words keep their escapes. If `may_lack_targets`, the table may be all `source ||| scores`, as
    some reordering tables are.
    """

    def __init__(self, name: str, may_lack_targets: bool = False) -> None:
        self.lacks_targets = None if may_lack_targets else False  # The first rule decides.
        self._name = name
        self.score_count: int | None = None
        self._has_warned = False

    def __call__(self, line: str, number: int) -> Rule:
        fields = [split_at_spaces(field) for field in line.split("|||")]
        if self.lacks_targets is None and len(fields) > 1:
            self.lacks_targets = len(fields) == 2
        if self.lacks_targets:
            if len(fields) != 2:
                raise InputError("expected source ||| scores, as in the first rule")
            fields.insert(1, ())
        if not 3 <= len(fields) <= 7:
            raise InputError("expected source ||| target ||| scores")
        source_tokens, target_tokens, scores, links, counts, sparse, properties = (
            fields + [()] * 4
        )[:7]
        if properties and not self._has_warned:
            self._has_warned = True
            warn(f"{self._name}:{number}: properties such as {properties[0]} are left out")
        label = "X"
        left = [LEFT_SIDE.fullmatch(side[-1]) if side else None for side in fields[:2]]
        if left[0] and left[1]:
            label = join_labels(left[0][1], left[1][1])
            source_tokens, target_tokens = source_tokens[:-1], target_tokens[:-1]
        source, target, word_links = _read_sides(source_tokens, target_tokens, links)
        features = self._scores(scores)
        features |= {f"{COUNT_PREFIX}{n}": read_number(text) for n, text in enumerate(counts)}
        if len(sparse) % 2:
            raise InputError("sparse features come as a name, then its value")
        features |= zip(sparse[::2], map(read_number, sparse[1::2]), strict=True)
        checked = check_links(word_links, source, target) if word_links else None
        return Rule(label, source, target, 1.0, features, checked, None, number)

    def _scores(self, texts: Tokens) -> dict[str, float]:
        if self.score_count is None:
            self.score_count = len(texts)
        if len(texts) != self.score_count:
            raise InputError(
                f"{counted(len(texts), 'score')}, but the first rule has {self.score_count}"
            )
        scores = {}
        for column, score in enumerate(map(read_number, texts)):
            if score < 0:
                raise InputError(f"Moses's scores are probabilities, but one is {score}")
            logarithm = math.log(score) if score else LOG_FLOOR
            scores[f"{COLUMN_PREFIXES['moses']}{column}"] = max(logarithm, LOG_FLOOR)
        return scores


def _read_sides(source: Tokens, target: Tokens, links: Tokens) -> tuple[Side, Side, list[str]]:
    """Only the links tie the gaps together. Each is numbered, for now, by its source place."""
    ties, word_links = {}, []
    for text in links:
        i, j = read_link(text)
        if j < len(target) and _GAP.fullmatch(target[j]):
            ties[j] = i
        else:
            word_links.append(text)
    sides = number_gaps(
        tuple(read_symbol(token, i) for i, token in enumerate(source)),
        tuple(read_symbol(token, ties.get(j)) for j, token in enumerate(target)),
    )
    return *sides, word_links


def read_symbol(token: str, number: int | None) -> Symbol:
    if gap := _GAP.fullmatch(token):
        if number is None:
            raise InputError(f"no link ties the target's {token} to a gap of the source")
        return Gap(join_labels(gap[1], gap[2]), number)
    if LEFT_SIDE.fullmatch(token):
        raise InputError(f"{token} can only end both sides; a gap has two labels, as in [X][X]")
    return token


def unescape_moses(word: str) -> str:
    return _ESCAPE.sub(lambda escape: _UNESCAPES[escape[0]], word)


def join_labels(source: str, target: str) -> str:
    return source if source == target else source + _LABEL_JOINER + target


def _split_label(label: str) -> tuple[str, str]:
    source, _, target = label.partition(_LABEL_JOINER)
    return (source, target) if source and target and source != target else (label, label)


class MosesWriter:
    """The first rule decides the columns of scores. With none, a rule's weight is its score."""

    def __init__(self) -> None:
        self._width: int | None = None

    def obstacle(self, rule: Rule) -> str | None:
        """What of this rule Moses cannot write."""
        for label in rule.label, *(gap.label for gap in rule.gaps):
            if re.search(r"[][\s]|\|\|\|", label):
                return f"the label {label!r}"
        for name in rule.features:
            if re.search(r"\s|\|\|\|", name):
                return f"the feature name {name!r}"
        columns, _ = split_columns(rule.features)
        if self._width is None:
            self._width = max(columns, default=-1) + 1
        if max(columns, default=-1) >= self._width:
            return f"more scores than the first rule's {self._width}"
        if max(columns.values(), default=0) > 700:
            return "a value too large to be the log of a score"
        return None

    def lines(self, rules: Iterable[Rule], note: Note) -> Iterator[str]:
        """A phrase table if every rule is an X without gaps, and otherwise a rule table."""
        rules = iter(rules)
        with SpooledTemporaryFile(1 << 24, "w+", encoding="utf-8", newline="\n") as phrases:
            other = None
            for rule in rules:
                if rule.label != "X" or rule.gaps:
                    other = rule
                    break
                phrases.write(self._line(rule, note) + "\n")
            phrases.seek(0)
            for line in phrases:
                yield line[:-1] if other else line[:-1].replace("[X] |||", "|||", 2)
        if other:
            yield self._line(other, note)
            yield from (self._line(rule, note) for rule in rules)

    def _line(self, rule: Rule, note: Note) -> str:
        columns, named = split_columns(rule.features)
        if min(columns.values(), default=0) < LOG_FLOOR:
            note(f"Moses raises log scores below {LOG_FLOOR:g} to that floor", rule)
        scores = [write_score(columns.get(column, 0.0)) for column in range(self._width or 0)]
        if not scores:
            scores = [write_number(rule.weight)]
            if rule.weight != 1:
                note("weights became the table's one score, which needs the weight 1", rule)
        elif rule.weight != 1:
            named[LOG_WEIGHT] = math.log(rule.weight)
            note(f"weights became the feature {LOG_WEIGHT}, which needs the weight 1", rule)
        counts: list[str] = []
        while (count := named.pop(f"{COUNT_PREFIX}{len(counts)}", None)) is not None:
            counts.append(write_number(count))
        ties = [(rule.source.index(gap), rule.target.index(gap)) for gap in rule.gaps]
        source_label, target_label = _split_label(rule.label)
        fields = [
            [*map(moses_symbol, rule.source), f"[{source_label}]"],
            [*map(moses_symbol, rule.target), f"[{target_label}]"],
            scores,
            [f"{i}-{j}" for i, j in sorted([*ties, *(rule.links or ())], key=lambda k: k[::-1])],
            counts,
            [f"{name} {write_number(value)}" for name, value in named.items()],
        ]
        while not fields[-1]:
            fields.pop()
        return " ".join(token for field in fields for token in ("|||", *field)).removeprefix("||| ")


def moses_symbol(symbol: Symbol) -> str:
    if isinstance(symbol, Gap):
        return "[{}][{}]".format(*_split_label(symbol.label))
    return symbol.translate(_ESCAPE_TABLE)


def write_score(logarithm: float) -> str:
    return "0" if logarithm <= LOG_FLOOR else f"{math.exp(logarithm):.13g}"
