"""A trained model's parameters, to be read by word."""

from collections.abc import Iterator, Sequence

import numpy as np

from sgram.align.directions import Direction, oriented
from sgram.align.interface import LexiconColumns, LexiconEntry, no_such_parameter
from sgram.align.joint import hmm
from sgram.align.joint.batch import Batch
from sgram.align.joint.corpus import Corpus
from sgram.align.joint.itg_parameters import FERTILITY_CLASSES, INVERTED, ItgParameters
from sgram.align.joint.language import BOUNDARY, RARE, UNSEEN
from sgram.align.joint.lexicon import UNIT, Lexicon
from sgram.align.joint.spelling import similarities
from sgram.align.joint.training import Parameters
from sgram.align.words import fold
from sgram.core.arguments import optional, string, takes, whole
from sgram.core.arrays import Floats
from sgram.corpus.bitext import Bitext


class Tables:
    """One direction of a model, which generates words f from words e. Any may be unseen."""

    def __init__(self, name: str, parameters: Parameters, direction: Direction) -> None:
        self._name, self._parameters = name, parameters
        self._direction, self._reverse = direction, direction == "reverse"
        lexicon = parameters.lexicon
        self._given, self._generated = oriented(direction, lexicon.source, lexicon.target)

    def __repr__(self) -> str:
        return f"<Tables of {self._name}>"

    @takes(f=string, e=optional(string))
    def t(self, f: str, e: str | None) -> float:
        """t(f | e), with back-off and spelling. NULL, the word None, gives f its frequency."""
        return float(self._t([f], e)[0])

    @takes(e=optional(string))
    def translations(self, e: str | None) -> dict[str, float]:
        """t(f | e) for every f that was ever linked to e, or for NULL every f; best first."""
        words = self._generated.words
        if e is None:
            words = words[UNSEEN + 1 :]
        else:
            counts = self._parameters.lexicon.tables[-1].counts()
            row = (counts.T if self._reverse else counts)[self._given.classify([e])[-1]]
            words = [words[f] for f in np.sort(row.nonzero()[1])]
        t = self._t(words, e)
        return {words[k]: float(t[k]) for k in np.argsort(-t, kind="stable")}

    @takes(f=string, previous=string)
    def null(self, f: str, previous: str | None = None) -> float:
        """The chance that f is unlinked, after the generated word `previous`, or None if first."""
        moves = self._moves(previous, f)
        return float(moves[hmm.NULL] / moves.sum())

    @takes(distance=optional(whole), previous=optional(string), f=optional(string))
    def jump(self, distance: int | None, previous: str | None, f: str | None) -> float:
        """The chance that f, if linked, is `distance` given words on from the last link.

        `previous` is the generated word before f. Either is None at an end of the sentence.
        Distances run from -15 to 16, and None is the far jump, which may land anywhere.
        """
        moves = self._moves(previous, f)[: hmm.NULL]
        if distance is not None and not 0 <= distance + hmm.BACK < hmm.NEAR:
            return 0.0
        return float(moves[hmm.FAR if distance is None else distance + hmm.BACK] / moves.sum())

    @takes(f=string)
    def roles(self, f: str) -> dict[str, float]:
        """The ITG's weight for each fertility class that f can have in a leaf."""
        weights = self._itg("roles").by_token(self._batch([f], f))
        [of_f] = weights.source_fertility if self._reverse else weights.target_fertility
        return dict(zip(FERTILITY_CLASSES, of_f.tolist(), strict=True))

    @takes(word=string)
    def inversion(self, word: str) -> float:
        """The ITG's weight for an inversion just after a word of the corpus's source side."""
        [of_word] = self._itg("inversion").by_token(self._batch([word], word)).orientations
        return float(of_word[INVERTED])

    def _t(self, words: Sequence[str], e: str | None) -> Floats:
        t: Floats = 1 / self._generated.inverse_unigram[-1][self._generated.classify(words)[-1]]
        if e is None or not words:
            return t
        batch, settings = self._batch(words, e), self._parameters.settings
        similar = similarities(batch, settings)
        ratios = self._parameters.lexicon.ratios(batch, similar, np.zeros_like(similar), settings)
        t *= ratios.reverse if self._reverse else ratios.forward
        return t

    def _batch(self, words: Sequence[str], e: str) -> Batch:
        """A pair of one word a side for each of the generated `words`."""
        lexicon = self._parameters.lexicon
        bitext = Bitext.from_pairs(oriented(self._direction, [e], [f]) for f in words)
        return Corpus.of(bitext, lexicon.source, lexicon.target).batch(np.arange(len(words)))

    def _moves(self, previous: str | None, f: str | None) -> Floats:
        assert self._parameters.jumps is not None
        jumps, contexts = self._parameters.jumps[int(self._reverse)], self._generated.contexts
        before, after = (
            BOUNDARY if word is None else contexts.get(fold(word), RARE) for word in (previous, f)
        )
        moves: Floats = jumps[hmm.BEFORE, before] * jumps[hmm.AFTER, after]
        return moves

    def _itg(self, name: str) -> ItgParameters:
        if self._name != "itg":
            raise no_such_parameter(self._name, name)
        return self._parameters.itg


def export(lexicon: Lexicon, least: float) -> Iterator[LexiconEntry]:
    """Each word pair's share of its words' links, by source word and best first.

    A word counts as linked at least once, or a faint guess at a rare word would look certain.
    """
    table = lexicon.tables[-1]
    counts = table.counts().tocoo()
    forward = counts.data / np.maximum(table.source_totals[counts.row], UNIT)
    reverse = counts.data / np.maximum(table.target_totals[counts.col], UNIT)
    kept = np.flatnonzero(np.maximum(forward, reverse) >= least)
    columns = LexiconColumns(counts.row[kept], counts.col[kept], forward[kept], reverse[kept])
    yield from columns.entries(lexicon.source.words, lexicon.target.words)
