"""What a network makes of translations that are given: their probabilities, and its attention."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import torch

from sgram.core.arrays import Floats, offsets_of
from sgram.neural.translation.network import RIGHT_TO_LEFT, Network, select_states
from sgram.neural.translation.subwords import END


def log_probabilities(
    network: Network, source: list[int], targets: Sequence[list[int]], direction: int
) -> Floats:
    """ln p(target | source) of each. A prefix that several share is read once, as in a trie."""
    device, states = network.device, None
    read = torch.tensor([source], device=device)
    annotations = network.encode(read)
    pieces = np.full((len(targets), max(map(len, targets), default=0) + 1), END)
    for row, target in zip(pieces, targets, strict=True):
        row[: len(target)] = target[::-1] if direction == RIGHT_TO_LEFT else target
    totals, unfinished = np.zeros(len(targets)), np.arange(len(targets))
    prefix_of = np.zeros(len(targets), int)  # For each unfinished target.
    last_pieces = torch.tensor([END], device=device)  # For each different prefix.
    for column in pieces.T:
        decoded = network.decode(annotations, last_pieces[:, None], states, direction)
        next_piece = network.next_piece(decoded, read)
        totals[unfinished] += next_piece.numpy(force=True)[prefix_of, column[unfinished]]

        goes_on = column[unfinished] != END
        unfinished, size = unfinished[goes_on], next_piece.shape[1]
        longer = prefix_of[goes_on] * size + column[unfinished]
        different, prefix_of = np.unique(longer, return_inverse=True)
        parents, last_pieces = torch.tensor(np.stack(np.divmod(different, size)), device=device)
        states = select_states(decoded.states, parents)
    return totals


def word_attention(
    network: Network, source: Sequence[list[int]], target: Sequence[list[int]]
) -> Floats:
    """[source word, target word], from each word's pieces. What a column lacks of 1 went to END.

    A source word gets the sum of its pieces' attention, and a target word gives their mean.
    """
    if not (source and target):
        return np.zeros((len(source), len(target)))
    annotations = network.encode(torch.tensor([[*chain(*source), END]], device=network.device))
    previous = torch.tensor([[END, *chain(*target)]], device=network.device)
    by_piece = network.decode(annotations, previous).attention[0, :-1, :-1].numpy(force=True).T
    rows, columns = (offsets_of(list(map(len, words))) for words in (source, target))
    sums = np.add.reduceat(np.add.reduceat(by_piece, rows[:-1], axis=0), columns[:-1], axis=1)
    return sums / np.diff(columns)
