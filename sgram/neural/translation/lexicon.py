"""The word aligner's lexicon as a bias on a network's output (after Arthur et al. 2016).

A network needs many examples of a word before it knows its translation, and counting needs one.
So the logit of piece y gains  g_t Σ_i a_ti ln(1 + p(y | x_i) / ε),  where a is the attention, p
is the lexicon, and the gate g_t = softplus(w · o_t + b) is how far the network trusts it just then.
"""

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn

from sgram.core.arrays import Floats, Ragged, row_numbers

_TRANSLATIONS = 10  # Of each source piece. The others have p = 0, and so no bias.
_EPSILON = 0.01


class LexiconBias(nn.Module):
    pieces: Tensor  # [source piece, translation]
    scores: Tensor  # Likewise: ln(1 + p / ε).

    def __init__(self, source_pieces: int, width: int) -> None:
        super().__init__()
        self.gate = nn.Linear(width, 1)
        self.register_buffer("pieces", torch.zeros(source_pieces, _TRANSLATIONS, dtype=torch.int64))
        self.register_buffer("scores", torch.zeros(source_pieces, _TRANSLATIONS))

    def fill(self, probabilities: sparse.csr_array) -> None:
        """From p as [source piece, target piece]."""
        rows = row_numbers(probabilities.indptr)
        order = np.lexsort((probabilities.indices, -probabilities.data, rows))
        ranks = np.arange(len(rows)) - probabilities.indptr[rows]
        is_kept = ranks < _TRANSLATIONS
        kept, places = order[is_kept], (rows[is_kept], ranks[is_kept])
        self.pieces.numpy()[places] = probabilities.indices[kept]
        self.scores.numpy()[places] = np.log1p(probabilities.data[kept] / _EPSILON)

    def add_to(self, logits: Tensor, outputs: Tensor, attention: Tensor, source: Tensor) -> Tensor:
        """All are [row, ...], with a row for each target position. One source may serve all."""
        weights = nn.functional.softplus(self.gate(outputs)) * attention
        biases = (weights[:, :, None] * self.scores[source]).flatten(1)
        pieces = self.pieces[source].flatten(1).expand_as(biases)
        return logits.scatter_add_(1, pieces, biases.to(logits.dtype))


def piece_lexicon(
    links: sparse.csr_array, word_counts: Floats, source: Ragged, target: Ragged
) -> sparse.csr_array:
    """p(y | x) for pieces, from the link counts of words and each word's pieces.

    It is the links over one more than the uses of x, so that one example is not a certainty.
    """

    def as_matrix(splits: Ragged) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(splits.values)), splits.values, splits.offsets))

    in_source = as_matrix(source).T
    counts = in_source @ links @ as_matrix(target)
    return sparse.csr_array(counts / (in_source @ word_counts + 1)[:, None])
