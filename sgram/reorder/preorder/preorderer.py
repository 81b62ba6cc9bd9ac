"""A trained preorderer."""

from collections.abc import Iterable
from functools import partial
from typing import get_args

import numpy as np

from sgram.core.archive import State, checked, load_archive, save_archive
from sgram.core.arguments import positive, sentence, takes
from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.core.errors import check_choice
from sgram.core.files import FilePath
from sgram.core.tokens import Sentence
from sgram.corpus.arguments import a_bitext, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links
from sgram.corpus.sentences import Sentences, Splitting, splitting_for
from sgram.reorder.policies import Permutations, Position
from sgram.reorder.preorder.chart import ROLES, SWAP, best_order, posteriors
from sgram.reorder.preorder.features import TEMPLATES, Templates, feature_rows, span_scores
from sgram.reorder.preorder.lexicon import Lexicon
from sgram.reorder.preorder.oracle import Discordance, ReferenceOrder
from sgram.reorder.preorder.pieces import lines_over, order_in_pieces, warn_of_long
from sgram.reorder.preorder.preordering import Preordering, preorderings

MAX_WORDS = 200  # Longer sentences are reordered in pieces.

_FORMAT_VERSION = 1


class Preorderer:
    """Puts source words into target order. Get one from `train_preorderer` or `load`.

    Its order is the ITG order with the fewest discordant pairs expected under its model.
    """

    def __init__(self, lexicon: Lexicon, weights: Floats, reach: int, splitting: Splitting) -> None:
        self._lexicon, self._reach, self._splitting = lexicon, reach, splitting
        # Rounded as they are saved, so that saving changes no order.
        self._weights = weights.astype(np.float16).astype(np.float32)

    @classmethod
    @takes()
    def load(cls, path: FilePath) -> "Preorderer":
        return load_archive(path, "preorderer", {1: cls._from_state})

    @takes()
    def save(self, path: FilePath) -> None:
        """Write one file, which gives the same orders as this preorderer."""
        state = {
            "weights": self._weights.astype(np.float16),
            "reach": self._reach,
            "splitting": self._splitting,
        }
        save_archive(path, "preorderer", _FORMAT_VERSION, state | self._lexicon.state())

    @takes(sentence=sentence)
    def reorder(self, sentence: Sentence) -> Preordering:
        """Reorder tokens, or a string that is split as in training. Words may be unseen."""
        one = Sentences.of([sentence], splitting_for([sentence], self._splitting))
        [preordering] = preorderings(one, self.permutations(one, jobs=1))
        return preordering

    def permutations(
        self, sentences: Sentences | Iterable[Sentence], *, jobs: int | None = None
    ) -> Permutations:
        """The new place of every word of a corpus within its sentence, on `jobs` threads."""
        sentences = Sentences.of(sentences, self._splitting)
        warn_of_long(lines_over(sentences.lengths, MAX_WORDS), MAX_WORDS)
        return self._permutations(sentences, jobs)

    @takes(bitext=a_bitext, links=corpus_links, jobs=positive)
    def evaluate(
        self, bitext: Bitext, links: Links, *, position: Position = "first", jobs: int | None = None
    ) -> Discordance:
        """Count discordant pairs before and after preordering, best on text not trained on."""
        reference = ReferenceOrder.of(bitext, links, position)
        return reference.compare(self.permutations(bitext.source, jobs=jobs), jobs)

    def __repr__(self) -> str:
        return f"<Preorderer that knows {len(self._lexicon):,} words>"

    @classmethod
    def _from_state(cls, state: State) -> "Preorderer":
        weights = checked(state["weights"], np.float16, (None, ROLES))
        if len(weights).bit_count() != 1 or not np.isfinite(weights).all():
            raise ValueError("its weights are not a table of 2ⁿ rows of numbers")
        if state["reach"] not in range(MAX_WORDS + 1):
            raise ValueError("its reach is out of range")
        splitting = state.get("splitting", "spaces")
        check_choice("way to split text", splitting, get_args(Splitting))
        return cls(Lexicon.from_state(state), weights, int(state["reach"]), splitting)

    def _permutations(self, sentences: Sentences, jobs: int | None) -> Permutations:
        symbols = self._lexicon.symbols(sentences)
        order = partial(_order, TEMPLATES, self._weights, self._reach, symbols)
        return order_in_pieces(sentences.offsets, MAX_WORDS, order, jobs)


@kernel
def _order(
    templates: Templates, weights: Floats, reach: int, symbols: Ints, bounds: Ints, ranks: Ints
) -> None:
    """Minimum Bayes risk decoding: a swap pays if it is more likely than not."""
    for piece in range(len(bounds) - 1):
        start, end = bounds[piece], bounds[piece + 1]
        rows = feature_rows(templates, symbols[start:end], len(weights))
        swaps = posteriors(span_scores(weights, rows, reach))[:, :, SWAP]
        best_order(swaps - 0.5, ranks[start:end])
