"""What a network makes of translations that are given: their probabilities, and its attention."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import torch

from sgram.core.arrays import Bools, Floats, Ints, offsets_of
from sgram.neural.translation.network import RIGHT_TO_LEFT, Network, select_states
from sgram.neural.translation.subwords import END

_ROWS_STEP = 4  # Rows are padded to a multiple of this, as each new shape is compiled anew.
_RANK_PENALTY = 0.5


def log_probabilities(
    network: Network,
    source: list[int],
    targets: Sequence[list[int]],
    direction: int,
    beam: int | None = None,
) -> Floats:
    """ln p(target | source) of each. A prefix that several share is read once, as in a trie.

    With a `beam`, only so many prefixes of each length are read on, and targets that start with
    another get -inf. Earlier targets are then favoured a little, so give the likeliest first.
    """
    device, states = network.device, None
    annotations = network.encode(torch.tensor([source], device=device))
    pieces = np.full((len(targets), max(map(len, targets), default=0) + 1), END)
    for row, target in zip(pieces, targets, strict=True):
        row[: len(target)] = target[::-1] if direction == RIGHT_TO_LEFT else target
    totals, unfinished = np.zeros(len(targets)), np.arange(len(targets))
    prefix_of = np.zeros(len(targets), int)  # For each unfinished target.
    last_pieces = torch.tensor([END], device=device)  # For each different prefix.
    for column in pieces.T:
        decoded = network.decode(annotations, last_pieces[:, None], states, direction)
        next_piece = network.logits(decoded.outputs[:, 0]).log_softmax(1, dtype=torch.float32)
        totals[unfinished] += next_piece.numpy(force=True)[prefix_of, column[unfinished]]

        goes_on, size = column[unfinished] != END, next_piece.shape[1]
        unfinished, longer = unfinished[goes_on], (prefix_of * size + column[unfinished])[goes_on]
        if beam is not None:
            promise = totals[unfinished] - _RANK_PENALTY * np.log1p(unfinished)
            is_kept = _in_best_groups(longer, promise, beam)
            totals[unfinished[~is_kept]] = -np.inf
            unfinished, longer = unfinished[is_kept], longer[is_kept]
        if not len(unfinished):
            break
        different, prefix_of = np.unique(longer, return_inverse=True)
        padded = np.resize(different, len(different) + -len(different) % _ROWS_STEP)
        parents, last_pieces = torch.tensor(np.stack(np.divmod(padded, size)), device=device)
        states = select_states(decoded.states, parents)
    return totals


def _in_best_groups(groups: Ints, scores: Floats, count: int) -> Bools:
    """Which members are in the `count` groups that have the best members."""
    order = np.argsort(-scores, kind="stable")
    best = list(dict.fromkeys(groups[order].tolist()))[:count]
    return (groups[:, None] == np.array(best, int)).any(axis=1)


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
