"""Phrase-based decoding from left to right, with a stack for each number of covered words.

A hypothesis is its coverage, its last phrase, and a state for each language model; equal ones
recombine. It is ranked by its score plus the best score that its uncovered spans could have (Koehn
2004). Each stack pops its best `limit` extensions, trying a span's phrases best first.
"""

import heapq
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.compiled import inline_kernel, kernel
from sgram.lm.automaton import advance, sentence_start
from sgram.lm.ngrams import END
from sgram.translate.extraction.hiero import DISCONTINUOUS, MONOTONE, SWAP
from sgram.translate.log_linear import LanguageScorer
from sgram.translate.search.hypotheses import Arcs, recombine

# The columns of a state. Coverage takes four, of 30 bits each, and the models' states follow.
START, STOP, OPTION, WRITTEN, COVERAGE, MODELS = 0, 1, 2, 3, 4, 8
_BITS = 30
MAX_COVERED_WORDS = (MODELS - COVERAGE) * _BITS
DISTORTION = 6  # The edge feature after the six orientations.


class Options(NamedTuple):
    """The phrases for words i:j are `offsets[i * (n + 1) + j]` and on, best first."""

    offsets: Ints
    targets: Ragged
    scores: Floats
    orientations: Floats  # [option, 6]: ln p(orientation) toward the one before, then after.
    future: Floats  # [i, j]: the best estimate for translating those words alone.


class Settings(NamedTuple):
    edge_weights: Floats
    distortion_limit: int
    pop_limit: int
    is_forced: bool
    forced: Ints  # Then, the only translation allowed, as symbols.


class Lattice(NamedTuple):
    """Hypothesis 0 is empty, and the last is the goal. An arc's origin is its option, or -1."""

    scores: Floats
    states: Ints
    arcs: Arcs
    edge_values: Floats


@kernel
def fill_stacks(
    options: Options, scorer: LanguageScorer, settings: Settings, lattice: Lattice
) -> tuple[int, int]:
    """Returns how many hypotheses and arcs: none if no path ends, and all if room runs out."""
    scores, states, arcs, values = lattice
    n, automaton = len(options.future) - 1, scorer.automaton
    scores[0], states[0, START], states[0, OPTION] = 0, -1, -1
    for model in range(len(automaton.roots)):
        states[0, MODELS + model] = sentence_start(automaton, automaton.roots[model])
    _record(arcs, 0, 0, -1, -1, 0.0)
    slots = np.full(2 ** int(np.log2(settings.pop_limit) + 2), -1, np.int32)
    heaps = [[(0.0, 0, 0, 0, 0, 0.0)][:0] for _ in range(n + 1)]
    size = count = 1
    first = 0

    def offer(covered: int, tail: int, start: int, stop: int, option: int, rest: float) -> None:
        """Queue the span's first phrase from `option` on that can follow `tail`."""
        while option < options.offsets[start * (n + 1) + stop + 1]:
            weight = _extend(
                options, scorer, settings, states, tail, start, stop, option, size, values[count]
            )
            if weight > -np.inf:
                cost = -scores[tail] - weight - rest
                heapq.heappush(heaps[covered], (cost, tail, start, stop, option, rest))
                break
            option += 1

    for covered in range(n + 1):
        for _ in range(settings.pop_limit):
            if not heaps[covered]:
                break
            _, tail, start, stop, option, rest = heapq.heappop(heaps[covered])
            weight = _extend(
                options, scorer, settings, states, tail, start, stop, option, size, values[count]
            )
            head = recombine(slots, states, first, size)
            if head == size:
                scores[head], size = -np.inf, size + 1
            scores[head] = max(scores[head], scores[tail] + weight)
            _record(arcs, count, head, option, tail, weight)
            count += 1
            if 2 * count + 2 >= len(scores):
                return size, len(scores)
            offer(covered, tail, start, stop, option + 1, rest)
        heaps[covered].clear()
        for tail in range(first, size if covered < n else 0):
            for start, stop, rest in _open_spans(options, settings.distortion_limit, states[tail]):
                best = options.offsets[start * (n + 1) + stop]
                offer(covered + stop - start, tail, start, stop, best, rest)
        first = size if covered < n else first
    ended = count
    for tail in range(first, size):
        if not settings.is_forced or states[tail, WRITTEN] == len(settings.forced):
            weight = _finish(options, scorer, settings, states[tail], values[count])
            _record(arcs, count, size, -1, tail, weight)
            count += 1
    return (size + 1, count) if count > ended else (0, 0)


@kernel
def _open_spans(options: Options, limit: int, state: Ints) -> list[tuple[int, int, float]]:
    """The spans that may come next, each with the estimate for what it would leave uncovered.

    A span may not end more than `limit` past the first gap, or the jump back would be too long.
    """
    future, n = options.future, len(options.future) - 1
    gaps, total = [(0, 0)][:0], 0.0
    for word in range(n):
        if not state[COVERAGE + word // _BITS] >> word % _BITS & 1:
            left = gaps.pop()[0] if gaps and gaps[-1][1] == word else word
            gaps.append((left, word + 1))
    for left, right in gaps:
        total += future[left, right]
    spans = []
    for left, right in gaps:
        for start in range(max(left, state[STOP] - limit), min(right, state[STOP] + limit + 1)):
            for stop in range(start + 1, right + 1):
                span = start * (n + 1) + stop
                can_return = start == gaps[0][0] or stop - gaps[0][0] <= limit
                if can_return and options.offsets[span] < options.offsets[span + 1]:
                    rest = total - future[left, right] + future[left, start] + future[stop, right]
                    spans.append((start, stop, rest))
    return spans


@inline_kernel
def _extend(
    options: Options,
    scorer: LanguageScorer,
    settings: Settings,
    states: Ints,
    tail: int,
    start: int,
    stop: int,
    option: int,
    new: int,
    values: Floats,
) -> float:
    """Fill in the state `new` and the edge features, and return the arc's weight."""
    old, state = states[tail], states[new]
    offsets, symbols = options.targets
    for column in range(len(state)):
        state[column] = old[column]
    for place in range(offsets[option], offsets[option + 1] if settings.is_forced else 0):
        if (
            state[WRITTEN] == len(settings.forced)
            or settings.forced[state[WRITTEN]] != symbols[place]
        ):
            return -np.inf
        state[WRITTEN] += 1
    for word in range(start, stop):
        state[COVERAGE + word // _BITS] |= 1 << word % _BITS
    state[START], state[STOP], state[OPTION] = start, stop, option
    orientation = MONOTONE if start == old[STOP] else SWAP if stop == old[START] else DISCONTINUOUS
    weight = _turn(options, settings, old, option, orientation, start, values)
    weight += options.scores[option]
    for model in range(len(scorer.weights)):
        weight, state[MODELS + model] = _write(
            scorer, model, state[MODELS + model], options.targets, option, weight
        )
    return weight


@inline_kernel
def _write(
    scorer: LanguageScorer, model: int, state: int, targets: Ragged, option: int, total: float
) -> tuple[float, int]:
    """`total` plus one model's weighted score for a phrase, and that model's state after it."""
    offsets, symbols = targets
    for place in range(offsets[option], offsets[option + 1]):
        score, ngram = advance(scorer.automaton, state, scorer.words[model, ~symbols[place]])
        state = scorer.automaton.nodes[ngram].state
        total += scorer.weights[model] * score
    return total, state


@inline_kernel
def _finish(
    options: Options, scorer: LanguageScorer, settings: Settings, state: Ints, values: Floats
) -> float:
    orientation = MONOTONE if state[STOP] == len(options.future) - 1 else DISCONTINUOUS
    weight = _turn(options, settings, state, -1, orientation, state[STOP], values)
    for model in range(len(scorer.weights)):
        weight += scorer.weights[model] * advance(scorer.automaton, state[MODELS + model], END)[0]
    return weight


@inline_kernel
def _turn(
    options: Options,
    settings: Settings,
    old: Ints,
    option: int,
    orientation: int,
    start: int,
    values: Floats,
) -> float:
    """The edge features of going from one phrase to the next, and their score."""
    weight = 0.0
    for column in range(len(values)):
        values[column] = 0
    values[DISTORTION] = abs(start - old[STOP])
    if option >= 0:
        values[orientation] = options.orientations[option, orientation]
    if old[OPTION] >= 0:
        values[3 + orientation] = options.orientations[old[OPTION], 3 + orientation]
    for column in range(len(values)):
        weight += settings.edge_weights[column] * values[column]
    return weight


@inline_kernel
def _record(arcs: Arcs, arc: int, head: int, option: int, tail: int, weight: float) -> None:
    offsets, tails = arcs.tails
    arcs.heads[arc], arcs.origins[arc], arcs.weights[arc] = head, option, weight
    tails[offsets[arc]], offsets[arc + 1] = tail, offsets[arc] + (tail >= 0)


@kernel
def estimate_alone(targets: Ragged, scorer: LanguageScorer) -> Floats:
    """The models' score for each phrase with nothing before it."""
    estimates = np.zeros(len(targets.offsets) - 1)
    for option in range(len(estimates)):
        for model, root in enumerate(scorer.automaton.roots):
            estimates[option], _ = _write(scorer, model, root, targets, option, estimates[option])
    return estimates
