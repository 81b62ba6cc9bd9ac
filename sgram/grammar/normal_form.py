"""Wu's normal form, and least rank for the rules that cannot have it.

New rules weigh 1 and each new label has one rule, so derivations keep their number and weights.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import groupby, pairwise

from sgram.core.errors import counted, first_few, warn
from sgram.grammar.binarize import split_rule
from sgram.grammar.rule import Bracket, Gap, Part, Rule, Side, WordPair, words_of
from sgram.permutation.tree import PermutationTree, factorize

Unit = tuple[range, range]  # The places of a gap or a word pair in a rule's two sides.


@lru_cache(maxsize=4096)
def factorize_order(order: tuple[int, ...]) -> PermutationTree:
    return factorize(order)


def least_rank(rule: Rule) -> int:
    rank = rule.rank
    return min(rank, 2) if rank <= 3 else factorize_order(rule.permutation).max_arity


def inside_out_pattern(rule: Rule) -> str:
    """Name four gaps of a rule that cannot be binarized, in target order."""
    witness = factorize_order(rule.permutation).witness
    assert witness is not None
    gaps = [rule.gaps[rule.permutation[position]] for position in witness.positions]
    names = " ".join(f"{gap.label}:{gap.number + 1}" for gap in gaps)
    return f"{names} are in the order {' '.join(witness.pattern)}"


class Binarizer:
    """Rewrites the rules of one grammar. With `keep_words`, words stay where they can."""

    def __init__(self, labels: Iterable[str], keep_words: bool) -> None:
        self._taken = set(labels)
        self._keep_words = keep_words
        self._labels: dict[Rule, str] = {}
        self._serials: Counter[str] = Counter()
        self._added: list[Rule] = []
        self._relinked: list[Rule] = []
        self._parent = ""

    def rewrite(self, rules: Iterable[Rule]) -> list[Rule]:
        rewritten = []
        for rule in rules:
            self._parent, self._added = rule.label, []
            rewritten += [self._rewrite(rule), *self._added]
        return rewritten

    def warn_of_changed_links(self, name: str) -> None:
        if self._relinked:
            lines = [*dict.fromkeys(rule.line for rule in self._relinked if rule.line)]
            where = f" (line {first_few(lines)})" if lines else ""
            warn(f"{name}: splitting {counted(len(self._relinked), 'rule')} changed links{where}")

    def _rewrite(self, rule: Rule) -> Rule:
        if self._keep_words or least_rank(rule) > 2:
            return self._split(rule)
        body = rule.in_brackets or _as_brackets(rule)
        if set(Rule.from_brackets("", body).word_links) != set(rule.word_links):
            self._relinked.append(rule)
        fields = {name: getattr(rule, name) for name in ("weight", "features", "line", "path")}
        return Rule.from_brackets(rule.label, self._binary(body), **fields)

    def _split(self, rule: Rule) -> Rule:
        pieces: dict[Rule, str] = {}
        top = split_rule(rule, lambda piece: pieces.setdefault(piece, ""), keep_links=True)
        keep_links = max(piece.rank for piece in [top, *pieces]) == least_rank(rule)
        if not keep_links:
            self._relinked.append(rule)
        return split_rule(rule, self._label_for_piece, keep_links=keep_links)

    def _label_for_piece(self, piece: Rule) -> str:
        return self._label_for(
            piece if self._keep_words or piece.rank > 2 else self._rewrite(piece)
        )

    def _binary(self, part: Part) -> Part:
        """A label, a word pair, or a bracket around two labels."""
        if not isinstance(part, Bracket):
            return part
        parts = [inner for inner in map(self._binary, part.parts) if inner != WordPair((), ())]
        result = parts[0] if parts else WordPair((), ())
        for inner in parts[1:]:
            result = Bracket(part.inverted, (self._as_label(result), self._as_label(inner)))
        return result

    def _as_label(self, part: Part) -> str:
        return part if isinstance(part, str) else self._label_for(Rule.from_brackets("", part))

    def _label_for(self, piece: Rule) -> str:
        if piece not in self._labels:
            label = self._parent
            while label in self._taken:
                self._serials[self._parent] += 1
                label = f"{self._parent}_{self._serials[self._parent]}"
            self._taken.add(label)
            self._labels[piece] = label
            self._added.append(replace(piece, label=label))
        return self._labels[piece]


def _as_brackets(rule: Rule) -> Part:
    """Brackets that derive what a rule does, with those of its links that they can keep."""
    gaps = [(_only(rule.source.index(gap)), _only(rule.target.index(gap))) for gap in rule.gaps]
    units = gaps
    for pair in _word_pairs(rule):
        wider = sorted([*units, pair], key=lambda unit: unit[0].start)
        if _tree_of(wider).is_itg:
            units = wider
    # Each unit takes the unlinked words after it, and the whole rule those at the start.
    source_ends, target_ends = (
        dict(pairwise([-1, *sorted(unit[side].start for unit in units), len(symbols)]))
        for side, symbols in enumerate([rule.source, rule.target])
    )

    def convert(node: PermutationTree) -> Part:
        if node.kind != "leaf":
            return Bracket(node.kind == "inverted", tuple(map(convert, node.children)))
        source, target = units[node.source_span[0]]
        own = rule.source[source.start : source.stop], rule.target[target.start : target.stop]
        first = own[0][0]
        core = first.label if isinstance(first, Gap) else WordPair(*map(words_of, own))
        after = _unlinked(
            rule.source[source.stop : source_ends[source.start]],
            rule.target[target.stop : target_ends[target.start]],
        )
        return Bracket(False, (core, *after))

    before = _unlinked(rule.source[: source_ends[-1]], rule.target[: target_ends[-1]])
    return Bracket(False, (*before, convert(_tree_of(units))))


def _word_pairs(rule: Rule) -> list[Unit]:
    """Runs of source words with the same links, each with the first free run of those links."""
    targets_of: dict[int, list[int]] = {}
    for i, j in sorted(rule.word_links):
        targets_of.setdefault(i, []).append(j)
    pairs: list[Unit] = []
    taken: set[int] = set()
    for targets, run in groupby(range(len(rule.source)), targets_of.get):
        if free := [j for j in targets or () if j not in taken]:
            places = list(run)
            width = sum(j == free[0] + step for step, j in enumerate(free))
            pairs.append((range(places[0], places[-1] + 1), range(free[0], free[0] + width)))
            taken.update(pairs[-1][1])
    return pairs


def _tree_of(units: list[Unit]) -> PermutationTree:
    starts = [target.start for _, target in units]
    return factorize_order(tuple(map(sorted(starts).index, starts)))


def _only(place: int) -> range:
    return range(place, place + 1)


def _unlinked(source: Side, target: Side) -> list[WordPair]:
    source_only = [WordPair((word,), ()) for word in words_of(source)]
    return source_only + [WordPair((), (word,)) for word in words_of(target)]
