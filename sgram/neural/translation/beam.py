"""Beam search, from left to right. A beam of 1 is greedy, and one without a limit is exhaustive."""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from sgram.neural.translation.network import Network, select_states
from sgram.neural.translation.subwords import COPY, END, FIRST_ORDINARY, UNKNOWN


class Hypothesis(NamedTuple):
    pieces: list[int]  # Without END.
    log_probability: float  # ln p(y | x) = Σ_t ln p(y_t | y_1 ... y_t-1, x), with END.


def beam_search(network: Network, source: list[int], width: int, longest: int) -> list[Hypothesis]:
    """Up to `width` translations of 1 to `longest` pieces, each with the source's placeholders.

    Each step extends every prefix by every piece, and keeps the likeliest. One that ends takes its
    place in the beam with it, so short translations cannot crowd out long ones.
    """
    finished: list[Hypothesis] = []
    device, states = network.device, None
    annotations = network.encode(torch.tensor([source], device=device))
    prefixes = torch.tensor([[END]], device=device)
    log_probabilities = torch.zeros(1, device=device)
    while len(prefixes):
        decoded = network.decode(annotations, prefixes[:, -1:], states)
        extended = log_probabilities[:, None] + network.logits(decoded.outputs[:, 0]).log_softmax(1)
        _forbid(extended, prefixes, source.count(COPY), longest)
        best, places = extended.flatten().topk(min(width - len(finished), extended.numel()))
        best, places = best[best > -math.inf], places[best > -math.inf]
        parents, pieces = places // extended.shape[1], places % extended.shape[1]

        ends = pieces == END
        finished += map(Hypothesis, prefixes[parents[ends], 1:].tolist(), best[ends].tolist())
        prefixes = torch.column_stack([prefixes[parents[~ends]], pieces[~ends]])
        log_probabilities, states = best[~ends], select_states(decoded.states, parents[~ends])
    return finished


def _forbid(extended: Tensor, prefixes: Tensor, copies: int, longest: int) -> None:
    """Rule out each next piece after which a prefix could not end well."""
    length = prefixes.shape[1] - 1
    copies_left = copies - (prefixes == COPY).sum(dim=1)
    extended[copies_left == 0, COPY] = -math.inf
    extended[(copies_left > 0) | (length == 0), END] = -math.inf
    extended[:, UNKNOWN] = -math.inf
    is_out_of_room = copies_left == longest - length
    extended[is_out_of_room, FIRST_ORDINARY:] = -math.inf
