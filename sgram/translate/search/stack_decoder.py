"""Phrase-based decoding from left to right, with a stack for each number of covered words.

A hypothesis is its coverage, its last phrase, and a state for each language model; equal ones
recombine. It is ranked by its score plus the best score that its uncovered spans could have (Koehn
2004). Each stack pops its best `pop_limit` extensions, trying a span's phrases best first.
"""

import heapq
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.compiled import inline_kernel, kernel
from sgram.core.hashing import intern_row
from sgram.lm.automaton import advance, sentence_start
from sgram.lm.ngrams import END
from sgram.translate.log_linear import LanguageScorer
from sgram.translate.search.hypotheses import Arcs
from sgram.translate.search.jumps import (
    BLOCK_BACKWARD,
    BLOCK_FORWARD,
    FORWARD,
    JUMP_LEFT,
    JUMP_RIGHT,
    MONOTONE,
    SWAP,
    Distortion,
    Reordering,
    early_distortion,
    orientation_of,
)

# The columns of a state: the last phrase's source span and option, and how many words of a forced
# translation are written. Coverage takes four, of 30 bits each, and the models' states follow.
PHRASE_START, PHRASE_STOP, OPTION, WRITTEN, COVERAGE, MODELS = 0, 1, 2, 3, 4, 8
_BITS = 30
MAX_COVERED_WORDS = (MODELS - COVERAGE) * _BITS
# For reordering by blocks, the last three are a stack: the span of its top block, and the
# hypothesis whose stack lies under that.
_BLOCK_START, _BLOCK_STOP, _BELOW = -3, -2, -1

OPENING, CLOSING = -2, -1  # In place of an option, on the first and last arcs of a path.
_NO_TAIL = -1


class Options(NamedTuple):
    """Translation options. Those of words i:j start at `offsets[i * (n + 1) + j]`, best first."""

    offsets: Ints
    targets: Ragged
    scores: Floats
    orientations: Floats  # [option, column]: ln p(orientation), as `Reordering` lays them out.
    future: Floats  # [i, j]: the future cost, as the best score for those words alone.


class Settings(NamedTuple):
    edge_weights: Floats
    distortion: Distortion
    reordering: Reordering
    has_blocks: bool
    pop_limit: int
    is_forced: bool
    forced: Ints  # Then, the only translation allowed, as symbols.


class Lattice(NamedTuple):
    """Hypothesis 0 is empty, and the last is the goal. An arc's origin is its option."""

    scores: Floats
    states: Ints
    arcs: Arcs
    edge_values: Floats

    @classmethod
    def with_room(cls, room: int, models: int, settings: Settings) -> "Lattice":
        states = np.zeros((room, MODELS + models + 3 * settings.has_blocks), np.int32)
        if settings.has_blocks:
            states[0, [_BLOCK_START, _BELOW]] = -1, _NO_TAIL
        edge_values = np.zeros((room, len(settings.edge_weights)))
        return cls(np.empty(room), states, Arcs.with_room(room, room), edge_values)


class _OpenSpan(NamedTuple):
    """Uncovered words that a hypothesis may translate next."""

    start: int
    stop: int
    future: float  # The estimate for all that would still be uncovered.


class _Extension(NamedTuple):
    """A hypothesis and an option to add to it. A heap pops the least, by these fields in turn."""

    cost: float  # The negated sum of the score and `future`.
    tail: int
    start: int
    stop: int
    option: int
    future: float


@kernel
def fill_stacks(
    options: Options, scorer: LanguageScorer, settings: Settings, lattice: Lattice, slots: Ints
) -> tuple[int, int]:
    """Returns how many hypotheses and arcs: none if no path ends, and all if room runs out.

    `slots` is an empty hash table with room for one stack.
    """
    scores, states, arcs, values = lattice
    n, automaton = len(options.future) - 1, scorer.automaton
    scores[0], states[0, PHRASE_START], states[0, OPTION] = 0, -1, OPENING
    for model in range(len(automaton.roots)):
        states[0, MODELS + model] = sentence_start(automaton, automaton.roots[model])
    _add_arc(arcs, 0, 0, OPENING, _NO_TAIL, 0.0)
    heaps = [_empty_heap() for _ in range(n + 1)]  # What may enter each stack.
    size = count = 1  # Of hypotheses, and of arcs.
    first = 0  # The current stack is the hypotheses `first:size`.

    def offer(covered: int, tail: int, start: int, stop: int, option: int, future: float) -> None:
        """Queue the span's first phrase from `option` on that can follow `tail`."""
        while option < options.offsets[start * (n + 1) + stop + 1]:
            weight = _extend(
                options, scorer, settings, states, tail, start, stop, option, size, values[count]
            )
            if weight > -np.inf:
                cost = -scores[tail] - weight - future
                heapq.heappush(heaps[covered], _Extension(cost, tail, start, stop, option, future))
                break
            option += 1

    for covered in range(n + 1):
        # Fill this stack with the best extensions.
        for _ in range(settings.pop_limit):
            if not heaps[covered]:
                break
            best = heapq.heappop(heaps[covered])
            tail, start, stop, option = best.tail, best.start, best.stop, best.option
            weight = _extend(
                options, scorer, settings, states, tail, start, stop, option, size, values[count]
            )
            head = intern_row(slots, states, size, first)  # Equal states recombine.
            if head == size:
                scores[head], size = -np.inf, size + 1
            scores[head] = max(scores[head], scores[tail] + weight)
            _add_arc(arcs, count, head, option, tail, weight)
            count += 1
            if 2 * count + 2 >= len(scores):  # Every hypothesis may yet need a closing arc.
                return size, len(scores)
            offer(covered, tail, start, stop, option + 1, best.future)
        heaps[covered].clear()
        if covered == n:
            break

        # Offer its hypotheses to the later stacks, each with the best option of every open span.
        for tail in range(first, size):
            for start, stop, future in _open_spans(options, settings.distortion, states[tail]):
                option = options.offsets[start * (n + 1) + stop]
                offer(covered + stop - start, tail, start, stop, option, future)
        first = size

    # Join the last stack to the goal.
    before_closing = count
    for tail in range(first, size):
        if not settings.is_forced or states[tail, WRITTEN] == len(settings.forced):
            weight = _finish(options, scorer, settings, states[tail], values[count])
            _add_arc(arcs, count, size, CLOSING, tail, weight)
            count += 1
    return (size + 1, count) if count > before_closing else (0, 0)


@kernel
def _empty_heap() -> list[_Extension]:
    heap = [_Extension(0.0, 0, 0, 0, 0, 0.0)]  # Numba takes a list's type from its items.
    heap.clear()
    return heap


@kernel
def _open_spans(options: Options, distortion: Distortion, state: Ints) -> list[_OpenSpan]:
    """The spans that have options and start within the limit of the last phrase's end.

    A span may not end more than the window past the first gap, or the jump back would be too long.
    """
    future, n = options.future, len(options.future) - 1
    gaps = []  # The runs of uncovered words.
    left = 0
    for word in range(n + 1):
        if word == n or _is_covered(state, word):
            if left < word:
                gaps.append((left, word))
            left = word + 1
    total = 0.0
    for left, right in gaps:
        total += future[left, right]
    spans = []
    last_stop, limit, window = state[PHRASE_STOP], distortion.limit, distortion.window
    for left, right in gaps:
        first_uncovered, _ = gaps[0]
        for start in range(max(left, last_stop - limit), min(right, last_stop + limit + 1)):
            for stop in range(start + 1, right + 1):
                span = start * (n + 1) + stop
                can_return = start == first_uncovered or stop - first_uncovered <= window
                if can_return and options.offsets[span] < options.offsets[span + 1]:
                    rest = total - future[left, right] + future[left, start] + future[stop, right]
                    spans.append(_OpenSpan(start, stop, rest))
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
    state[PHRASE_START], state[PHRASE_STOP] = start, stop
    if len(settings.reordering.directions):  # Or else the option has no bearing on what follows.
        state[OPTION] = option
    if settings.has_blocks:
        _push_block(states, tail, new)
    weight = _score_order(options, settings, old, option, start, stop, values)
    weight += options.scores[option]
    for model in range(len(scorer.weights)):
        weight, state[MODELS + model] = _score_phrase(
            scorer, model, state[MODELS + model], options.targets, option, weight
        )
    return weight


@inline_kernel
def _score_phrase(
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
    n = len(options.future) - 1
    weight = _score_order(options, settings, state, CLOSING, n, n + 1, values)
    for model in range(len(scorer.weights)):
        weight += scorer.weights[model] * advance(scorer.automaton, state[MODELS + model], END)[0]
    return weight


@inline_kernel
def _is_covered(state: Ints, word: int) -> bool:
    return state[COVERAGE + word // _BITS] >> word % _BITS & 1 != 0


@inline_kernel
def _push_block(states: Ints, tail: int, new: int) -> None:
    """Put the new phrase on its tail's stack, joining it with each block that it touches."""
    start, stop, below = states[new, PHRASE_START], states[new, PHRASE_STOP], tail
    while below != _NO_TAIL and (
        states[below, _BLOCK_STOP] == start or states[below, _BLOCK_START] == stop
    ):
        start, stop = min(start, states[below, _BLOCK_START]), max(stop, states[below, _BLOCK_STOP])
        below = states[below, _BELOW]
    states[new, _BLOCK_START], states[new, _BLOCK_STOP], states[new, _BELOW] = start, stop, below


@inline_kernel
def _orientation(direction: int, old: Ints, start: int, stop: int) -> int:
    if direction == BLOCK_BACKWARD:
        return orientation_of(old[_BLOCK_START], old[_BLOCK_STOP], start, stop)
    orientation = orientation_of(old[PHRASE_START], old[PHRASE_STOP], start, stop)
    if direction == BLOCK_FORWARD:  # The words that are jumped may yet join the new phrase.
        if orientation == JUMP_RIGHT and not _is_covered(old, old[PHRASE_STOP]):
            return MONOTONE
        if orientation == JUMP_LEFT and not _is_covered(old, old[PHRASE_START] - 1):
            return SWAP
    return orientation


@inline_kernel
def _words_jumped(distortion: Distortion, old: Ints, option: int, start: int, stop: int) -> int:
    if option == CLOSING and not distortion.counts_last_jump:
        return 0
    if not distortion.is_early:
        return abs(start - old[PHRASE_STOP])
    first_gap = 0
    while _is_covered(old, first_gap):
        first_gap += 1
    return early_distortion(first_gap, old[PHRASE_STOP], start, stop)


@inline_kernel
def _score_order(
    options: Options,
    settings: Settings,
    old: Ints,
    option: int,
    start: int,
    stop: int,
    values: Floats,
) -> float:
    """The edge features of going from one phrase to the next, and their score."""
    distortion, reordering = settings.distortion, settings.reordering
    weight = 0.0
    for column in range(len(values)):
        values[column] = 0
    if distortion.sign:
        values[-1] = distortion.sign * _words_jumped(distortion, old, option, start, stop)
    is_scored = option != CLOSING or reordering.scores_last_phrase
    for model in range(len(reordering.directions) * is_scored):
        direction = reordering.directions[model]
        phrase = old[OPTION] if direction == FORWARD or direction == BLOCK_FORWARD else option  # noqa: SIM109
        if phrase >= 0:
            column = reordering.columns[model, _orientation(direction, old, start, stop)]
            values[column] = options.orientations[phrase, column]
    for column in range(len(values)):
        weight += settings.edge_weights[column] * values[column]
    return weight


@inline_kernel
def _add_arc(arcs: Arcs, arc: int, head: int, option: int, tail: int, weight: float) -> None:
    offsets, tails = arcs.tails
    arcs.heads[arc], arcs.origins[arc], arcs.weights[arc] = head, option, weight
    tails[offsets[arc]], offsets[arc + 1] = tail, offsets[arc] + (tail != _NO_TAIL)


@kernel
def estimate_alone(targets: Ragged, scorer: LanguageScorer) -> Floats:
    """The models' score for each phrase with nothing before it."""
    estimates = np.zeros(len(targets.offsets) - 1)
    for option in range(len(estimates)):
        for model, root in enumerate(scorer.automaton.roots):
            estimates[option], _ = _score_phrase(
                scorer, model, root, targets, option, estimates[option]
            )
    return estimates
