"""The approximate E step of Models 3 to 6: hill climbing, then counting over the peak's neighbours.

    p(f, a | e) = C(m - φ0, φ0) p0^(m - 2 φ0) p1^φ0 · Π_i n(φ_i | e_i) · Π_j t(f_j | e_{a_j}) · D(a)

D is the probability of the placement. A neighbour differs by one change to a word j: change k
moves it to source position k if k <= l, and otherwise swaps it with target word k - l - 1. All
factors but D change in O(1), which rules out most neighbours before they are placed.

Model 6 is p4^(1 - w) · p_HMM^w. The two share t, which so keeps the power 1. The HMM's
transitions are scored with D, in O(m) for each neighbour.
"""

# ruff: noqa: E741 (l is the source length, as in the literature)

from typing import NamedTuple

import numpy as np

from sgram.align.ibm.batch import Batch, cells_of, lengths_of
from sgram.align.ibm.hmm import transitions
from sgram.align.ibm.placement import (
    MAX_CLIMBED_WORDS,
    NO_EVENT,
    Distortions,
    Placement,
    new_placement,
    place,
)
from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.compiled import borrowing_kernel, kernel

MAX_FERTILITY = 9
P0, P1 = 0, 1
_BETTER = 1 + 1e-9  # A smaller gain may be rounding, and the climb might never end.


class HmmFactor(NamedTuple):
    """The HMM's part in Model 6. In the other models its `weight` w is 0."""

    weight: float
    jumps: Floats
    null: float
    uniform: float


class BatchParameters(NamedTuple):
    """A model's parameters, looked up for a batch."""

    t: Floats  # [cell]
    n: Floats  # [source token, φ]; in Model 3 times φ!, for the orders of a tablet
    p1: float
    distortions: Distortions
    hmm: HmmFactor
    source_classes: Ints  # [source token]
    target_classes: Ints  # [target token]
    least: float  # A neighbour that is less likely than this, relative to the peak, is left out.


class ExpectedCounts(NamedTuple):
    """The E step's results. They start as the HMM's, which stay for pairs not climbed."""

    alignment: Ints  # [target token]
    posteriors: Floats  # [cell]
    log_probabilities: Floats  # [pair]
    climbed: Bools  # [pair]
    fertilities: Floats  # [source token, φ]
    null_counts: Floats  # [P0 or P1]
    events: Floats  # [entry of the distortion table]


class _Climber(NamedTuple):
    """One pair's parameters, and its current alignment."""

    t: Floats  # [j, i]
    n: Floats  # [i, φ], where row 0 is the whole factor for NULL; 0 for impossible fertilities
    a: Ints  # [j]
    fertilities: Ints  # [i]
    hmm_weight: float
    log_moves: Floats  # [i', i]: the HMM's log p(i | i', l), if it has any weight


@kernel
def climb_all(
    batch: Batch,
    parameters: BatchParameters,
    counted: Distortions,
    climbing: bool,
    expected: ExpectedCounts,
) -> None:
    """Count the events of the `counted` model. Without `climbing`, just those of the start."""
    hmm = parameters.hmm
    for pair in range(len(expected.climbed)):
        l, m = lengths_of(batch, pair)
        if max(l, m) > MAX_CLIMBED_WORDS or m > MAX_FERTILITY * l + m // 2:
            continue
        source = slice(batch.source_offsets[pair], batch.source_offsets[pair + 1])
        target = slice(batch.target_offsets[pair], batch.target_offsets[pair + 1])
        n = _fertility_factors(parameters.n[source], parameters.p1, m, 1 - hmm.weight)
        t, posteriors = (
            cells_of(batch, pair, parameters.t),
            cells_of(batch, pair, expected.posteriors),
        )
        a, fertilities = expected.alignment[target], np.zeros(l + 1, np.int32)
        climber = _Climber(t, n, a, fertilities, hmm.weight, _log_moves(hmm, l))
        placement = new_placement(
            pair, parameters.source_classes[source], parameters.target_classes[target]
        )
        ratios = np.zeros((m, l + 1 + m))

        _start(climber, posteriors)
        if climbing:
            _climb(climber, parameters.distortions, placement, parameters.least, ratios)
        peak = _log_probability(climber, parameters.distortions, placement)
        counts = _PairCounts(
            posteriors, expected.fertilities[source], expected.null_counts, expected.events
        )
        total = _count_neighbourhood(climber, counted, placement, ratios, counts)
        expected.log_probabilities[pair], expected.climbed[pair] = peak + np.log(total), True


class _PairCounts(NamedTuple):
    """Where one pair adds to the `ExpectedCounts`."""

    links: Floats  # [j, i]
    fertilities: Floats  # [i, φ]
    null_counts: Floats
    events: Floats


@kernel
def _fertility_factors(n: Floats, p1: float, m: int, power: float) -> Floats:
    factors = np.zeros((len(n), max(MAX_FERTILITY, m // 2) + 2))
    for i in range(1, len(n)):
        for phi in range(MAX_FERTILITY + 1):
            factors[i, phi] = n[i, phi]
    factors[0, 0] = (1 - p1) ** m
    for phi in range(m // 2):
        binomial_ratio = (m - 2 * phi) * (m - 2 * phi - 1) / ((phi + 1) * (m - phi))
        factors[0, phi + 1] = factors[0, phi] * binomial_ratio * p1 / (1 - p1) ** 2
    if power != 1:
        for i in range(factors.shape[0]):
            for phi in range(factors.shape[1]):
                factors[i, phi] **= power
    return factors


@kernel
def _log_moves(hmm: HmmFactor, l: int) -> Floats:
    size = l + 1 if hmm.weight else 0
    logs, moves = np.zeros((size, size)), transitions(hmm.jumps, hmm.null, hmm.uniform, size - 1)
    for last in range(size):
        for i in range(size):
            logs[last, i] = np.log(np.float64(moves[last, i]) if i else hmm.null)
    return logs


@borrowing_kernel
def _log_order(climber: _Climber, table: Distortions, placement: Placement) -> float:
    """The log of all that depends on word order: D, and in Model 6 the HMM's transitions."""
    log_distortion = place(table, climber.a, climber.fertilities, placement)
    if not climber.hmm_weight:
        return log_distortion
    last, log_path = 0, 0.0
    for i in climber.a:
        log_path += climber.log_moves[last, i]
        last = i if i else last
    return (1 - climber.hmm_weight) * log_distortion + climber.hmm_weight * log_path


@borrowing_kernel
def _start(climber: _Climber, posteriors: Floats) -> None:
    """Keep the HMM's alignment, but give words beyond a possible fertility their next best."""
    n, a, fertilities = climber.n, climber.a, climber.fertilities
    for j in range(len(a)):
        if not n[a[j], fertilities[a[j]] + 1]:
            best = -1.0
            for i in range(len(fertilities)):
                if n[i, fertilities[i] + 1] and posteriors[j, i] > best:
                    a[j], best = i, posteriors[j, i]
        fertilities[a[j]] += 1


@borrowing_kernel
def _climb(
    climber: _Climber, table: Distortions, placement: Placement, least: float, ratios: Floats
) -> None:
    """Make each word's best change in turn, until no neighbour is better.

    Then `ratios[j, change]` is each neighbour's probability over the peak's.
    """
    a, fertilities = climber.a, climber.fertilities
    here = _log_order(climber, table, placement)
    j = settled = 0
    while settled < len(a):
        _ratios_unplaced(climber, j, ratios[j])
        best, best_ratio = -1, _BETTER
        for change in range(ratios.shape[1]):
            ratio = ratios[j, change]
            if ratio > least:
                undo = _apply(a, fertilities, j, change)
                ratio *= np.exp(_log_order(climber, table, placement) - here)
                _apply(a, fertilities, j, undo)
                if ratio > best_ratio:
                    best, best_ratio = change, ratio
            ratios[j, change] = ratio if ratio > least else 0.0
        if best >= 0:
            _apply(a, fertilities, j, best)
            here, settled = _log_order(climber, table, placement), 0
        else:
            j, settled = (j + 1) % len(a), settled + 1


@borrowing_kernel
def _ratios_unplaced(climber: _Climber, j: int, ratios: Floats) -> None:
    """How each change to word j scales all factors but D. It swaps only with later words."""
    t, n, a, fertilities = climber.t, climber.n, climber.a, climber.fertilities
    old = a[j]
    leaving = n[old, fertilities[old] - 1] / n[old, fertilities[old]] / t[j, old]
    for i in range(len(fertilities)):
        ratios[i] = leaving * t[j, i] * n[i, fertilities[i] + 1] / n[i, fertilities[i]]
    ratios[old] = 0.0
    for other in range(j + 1, len(a)):
        new = a[other]
        ratio = np.float64(t[j, new]) * t[other, old] / (np.float64(t[j, old]) * t[other, new])
        ratios[len(fertilities) + other] = ratio if new != old else 0.0


@borrowing_kernel
def _apply(a: Ints, fertilities: Ints, j: int, change: int) -> int:
    """Make a change, and return the one that undoes it."""
    old = a[j]
    if change >= len(fertilities):
        other = change - len(fertilities)
        a[j], a[other] = a[other], old
        return change
    a[j] = change
    fertilities[old] -= 1
    fertilities[change] += 1
    return old


@borrowing_kernel
def _log_probability(climber: _Climber, table: Distortions, placement: Placement) -> float:
    t, n, a, fertilities = climber.t, climber.n, climber.a, climber.fertilities
    total = _log_order(climber, table, placement)
    for i in range(len(fertilities)):
        total += np.log(n[i, fertilities[i]])
    for j in range(len(a)):
        total += np.log(np.float64(t[j, a[j]]))
    return total


@borrowing_kernel
def _count_neighbourhood(
    climber: _Climber, table: Distortions, placement: Placement, ratios: Floats, counts: _PairCounts
) -> float:
    """Count the peak and its neighbours. Returns their probability over the peak's."""
    total = 1.0
    for j in range(len(ratios)):
        for ratio in ratios[j]:
            total += ratio
        for i in range(len(climber.fertilities)):
            counts.links[j, i] = 0
    _count(climber, table, placement, 1 / total, counts)
    for j in range(len(ratios)):
        for change in range(ratios.shape[1]):
            if ratios[j, change]:
                undo = _apply(climber.a, climber.fertilities, j, change)
                _count(climber, table, placement, ratios[j, change] / total, counts)
                _apply(climber.a, climber.fertilities, j, undo)
    return total


@borrowing_kernel
def _count(
    climber: _Climber, table: Distortions, placement: Placement, weight: float, counts: _PairCounts
) -> None:
    a, fertilities = climber.a, climber.fertilities
    place(table, a, fertilities, placement)
    for j in range(len(a)):
        counts.links[j, a[j]] += weight
        if placement.events[j] != NO_EVENT:
            counts.events[placement.events[j]] += weight
    for i in range(1, len(fertilities)):
        counts.fertilities[i, fertilities[i]] += weight
    counts.null_counts[P0] += weight * (len(a) - 2 * fertilities[0])
    counts.null_counts[P1] += weight * fertilities[0]
