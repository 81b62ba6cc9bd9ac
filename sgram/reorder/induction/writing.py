"""Writing an induced grammar for people to read."""

from collections.abc import Iterable, Iterator

import numpy as np

from sgram.core.errors import counted
from sgram.corpus.bitext import Bitext
from sgram.formats.quoting import quote
from sgram.grammar.rule import UNKNOWN, Bracket, Part, Rule, WordPair
from sgram.reorder.induction.forests import INVERTED
from sgram.reorder.induction.leaves import LeafCorpus
from sgram.reorder.induction.orientation import inverted_adjuncts
from sgram.reorder.induction.pruning import LAST_RESORT, pruned_probabilities
from sgram.reorder.induction.tables import RuleTables
from sgram.reorder.induction.unlinked import (
    ADJUNCT_LABELS,
    BEFORE,
    SOURCE_ONLY,
    TARGET_ONLY,
    Adjuncts,
)

START = "S"

_TYPICAL_WORDS = 8
_LEAST_TYPICAL_SHARE = 0.001  # Of the label's nodes.
_COUNT_OF_KNOWN_WORD = 0.1  # As if each word had stood alone this often.
_UNKNOWN_WORD = 1e-5  # Of all new pairs, the share that is one given word, copied.

Alternative = tuple[float, Part]  # A probability, and a rule's right side.


class GrammarWriter:
    """Labels are named X1, X2 and so on, from the commonest."""

    def __init__(
        self, bitext: Bitext, corpus: LeafCorpus, adjuncts: Adjuncts, counts: RuleTables
    ) -> None:
        self._bitext, self._corpus, self._adjuncts = bitext, corpus, adjuncts
        order = np.argsort(-counts.totals(), kind="stable")
        self._counts = counts.relabelled(np.eye(len(order))[:, order])
        self._rules = pruned_probabilities(self._counts)
        self._is_inverted = inverted_adjuncts(corpus, adjuncts, self._counts)
        self._names = [f"X{label + 1}" for label in range(len(order))]

    def lines(self, aligned_by: str, seed: int) -> Iterator[str]:
        yield from self._header(aligned_by, seed)
        yield from ["", f"%start {START}"]
        yield from _rule_lines(START, zip(self._rules.start.tolist(), self._names, strict=True))
        for label, name in enumerate(self._names):
            yield from ["", *self._description(label)]
            yield from _rule_lines(name, self._alternatives(label))
            yield from self._unknown_word_rule(label)
        for adjunct, side in (SOURCE_ONLY, "source"), (TARGET_ONLY, "target"):
            name = ADJUNCT_LABELS[adjunct]
            yield from ["", f"# {name}: any known {side} word, with no translation."]
            yield from _rule_lines(name, self._lone_words(adjunct))

    def _header(self, aligned_by: str, seed: int) -> Iterator[str]:
        labels, pairs = counted(len(self._names), "label"), counted(self._corpus.size, "pair")
        yield f"# An ITG of {labels}, induced by sgram from {pairs}, with the seed {seed}."
        yield f"# Labels were split and merged by EM over all binarizations of {aligned_by}."
        yield "# Weights are probabilities, given the label. The rarest rules are left out."
        yield "# [A B] keeps its order in the target, <A B> reverses it, and ε is nothing."
        yield "#"
        yield from (self._summary(label, words=3) for label in range(len(self._names)))

    def _description(self, label: int) -> Iterator[str]:
        total = self._counts.totals()[label]
        binary, adjoining = self._counts.binary[:, label], self._counts.adjoining[:, :, label]
        yield self._summary(label, _TYPICAL_WORDS)
        yield (
            f"# Of its {total:,.0f} nodes, {_percent(binary.sum(), total)} join two phrases, "
            f"{_percent(adjoining.sum(), total)} add an unlinked word, and "
            f"{_percent(self._counts.lexical[:, label].sum(), total)} are word pairs."
        )

    def _summary(self, label: int, words: int) -> str:
        """The rate of inversion is among the nodes that join two phrases."""
        joins = self._counts.binary[:, label].sum((1, 2))
        least = _LEAST_TYPICAL_SHARE * self._counts.totals()[label]
        rate = f"{_percent(joins[INVERTED], joins.sum())} inverted"
        uses = self._counts.lexical[:, label]
        commonest = np.argsort(-uses, kind="stable")[:words].tolist()
        blocks = (self._corpus.blocks[block] for block in commonest if uses[block] > least)
        typical = " ".join(f"{quote(source)}/{quote(target)}" for source, target in blocks)
        return (
            f"# {self._names[label]}: {rate if joins.sum() > least else 'joins no phrases'}; "
            + (f"typical words: {typical}" if typical else "no words of its own")
        )

    def _alternatives(self, label: int) -> Iterator[Alternative]:
        names, rules = self._names, self._rules
        for orientation, first, second in np.argwhere(rules.binary[:, label]).tolist():
            bracket = Bracket(orientation == INVERTED, (names[first], names[second]))
            yield rules.binary[orientation, label, first, second], bracket
        for adjunct, place, child in np.argwhere(rules.adjoining[:, :, label]).tolist():
            parts = self._adjuncts.parts[adjunct], names[child]
            is_inverted = bool(self._is_inverted[adjunct, place, child])
            bracket = Bracket(is_inverted, parts if place == BEFORE else parts[::-1])
            yield rules.adjoining[adjunct, place, label, child], bracket
        for block in np.flatnonzero(rules.lexical[:, label]).tolist():
            yield rules.lexical[block, label], self._corpus.blocks[block]
        if label == 0:  # For a pair in which no word can be linked.
            yield LAST_RESORT, ADJUNCT_LABELS[SOURCE_ONLY]

    def _unknown_word_rule(self, label: int) -> Iterator[str]:
        """A new word is likeliest to have a label that pairs seen only once have (Good-Turing)."""
        once = self._counts.lexical[self._corpus.block_counts() == 1, label].sum()
        share = once / self._counts.totals()[label] if once else 0
        if share > _LEAST_TYPICAL_SHARE:
            weight = float(f"{_UNKNOWN_WORD * share:.2g}")
            yield str(Rule(self._names[label], (UNKNOWN,), (UNKNOWN,), weight))

    def _lone_words(self, adjunct: int) -> Iterator[Alternative]:
        if adjunct == SOURCE_ONLY:
            known = [WordPair((word,), ()) for word in self._bitext.source.vocabulary]
        else:
            known = [WordPair((), (word,)) for word in self._bitext.target.vocabulary]
        counts = dict.fromkeys(known, _COUNT_OF_KNOWN_WORD)
        seen = self._corpus.unlinked_counts()
        for word in np.flatnonzero(self._adjuncts.of_unlinked == adjunct).tolist():
            counts[self._corpus.unlinked[word]] += seen[word]
        total = sum(counts.values())
        return ((count / total, word) for word, count in counts.items())


def _rule_lines(label: str, alternatives: Iterable[Alternative]) -> Iterator[str]:
    """With five digits, the weights still sum to 1 as nearly as `sgram grammar check` asks."""
    for probability, body in sorted(alternatives, key=lambda alternative: -alternative[0]):
        yield str(Rule.from_brackets(label, body, weight=float(f"{probability:.5g}")))


def _percent(part: float, whole: float) -> str:
    return f"{part / whole if whole else 0:.0%}"
