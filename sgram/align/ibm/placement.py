"""Where Models 3, 4 and 5 put the words that each source word generates: its tablet.

A model's distortion table is one flat array. Placing an alignment finds for each target word an
event, its index in that array, and a factor, its probability. So search and counting are the same
for all three models. NULL's words fill the gaps that are left, and have no event.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import borrowing_kernel, kernel

#: A pair with a longer side is left to the HMM.
MAX_CLIMBED_WORDS = 100
#: In Models 4 and 5 the table is [context, class of the target word, MAX_CLIMBED_WORDS + jump].
JUMPS = 2 * MAX_CLIMBED_WORDS + 1
#: Model 4's contexts are one for later words, then one for heads after each source class.
LATER, HEAD = 0, 1
#: Model 5's are the room for a later word, then ROOMS + the room for a head.
ROOMS = MAX_CLIMBED_WORDS + 1
NO_EVENT = -1


class Distortions(NamedTuple):
    model: int
    values: Floats
    cumulative: Floats  # Model 5: the running sum of `values` along each row of jumps
    starts: Ints  # Model 3: where each pair's block starts
    target_classes: int


class Placement(NamedTuple):
    """What placing needs to know of one pair, room to work, and the result."""

    pair: int
    source_classes: Ints  # [i]
    target_classes: Ints  # [j]
    heads: Ints  # [i]: the first word of its tablet, or -1
    successors: Ints  # [j]: the next word of the same tablet, or -1
    vacancies: Ints  # [j]: how many of the positions up to j, inclusive, are vacant
    events: Ints  # [j]
    factors: Floats  # [j]


@kernel
def new_placement(pair: int, source_classes: Ints, target_classes: Ints) -> Placement:
    m = len(target_classes)
    return Placement(
        pair,
        source_classes,
        target_classes,
        heads=np.zeros(len(source_classes), np.int32),
        successors=np.zeros(m, np.int32),
        vacancies=np.zeros(m, np.int32),
        events=np.zeros(m, np.int32),
        factors=np.zeros(m),
    )


@borrowing_kernel
def place(table: Distortions, a: Ints, fertilities: Ints, out: Placement) -> float:
    """Find the events of the alignment `a`, and return the log of their probability."""
    for i in range(len(out.heads)):
        out.heads[i] = -1
    for j in range(len(a) - 1, -1, -1):
        out.successors[j], out.heads[a[j]] = out.heads[a[j]], j
        out.events[j], out.factors[j] = NO_EVENT, 1.0
    if table.model == 3:
        _place_absolutely(table, a, out)
    elif table.model == 4:
        _place_relatively(table, fertilities, out)
    else:
        _place_in_vacancies(table, fertilities, out)
    return _log_product(out.factors)


@borrowing_kernel
def _place_absolutely(table: Distortions, a: Ints, out: Placement) -> None:
    """Model 3: d(j | i, l, m)."""
    for j in range(len(a)):
        if a[j]:
            out.events[j] = table.starts[out.pair] + j * len(out.heads) + a[j]
            out.factors[j] = table.values[out.events[j]]


@borrowing_kernel
def _place_relatively(table: Distortions, fertilities: Ints, out: Placement) -> None:
    """Model 4: a tablet's head by d1(j - centre | A(e), B(f_j)), for the centre and word e of the
    last tablet; each later word by d>1(j - j' | B(f_j)), for the word j' before it.
    """
    centre, last = -1, 0
    for i in range(1, len(out.heads)):
        if not fertilities[i]:
            continue
        j, origin, context, total = out.heads[i], centre, HEAD + out.source_classes[last], 0
        while j >= 0:
            out.events[j] = _no_jump(table, context, out.target_classes[j]) + j - origin
            out.factors[j] = table.values[out.events[j]]
            j, origin, context, total = out.successors[j], j, LATER, total + j
        centre, last = _centre(total, fertilities[i]), i


@borrowing_kernel
def _place_in_vacancies(table: Distortions, fertilities: Ints, out: Placement) -> None:
    """Model 5: as Model 4, but a jump counts vacant positions only, and depends on the room: how
    many of them leave space for the rest of the tablet. It is normalized over those, so that no
    probability goes to impossible strings. O(m²).
    """
    vacancies = out.vacancies
    for j in range(len(vacancies)):
        vacancies[j] = j + 1
    centre = -1
    for i in range(1, len(out.heads)):
        if not fertilities[i]:
            continue
        j, total = out.heads[i], 0
        origin = vacancies[centre] if centre >= 0 else 0
        passed, context = 0, ROOMS  # A head may take any vacancy; a later word, only later ones.
        for to_come in range(fertilities[i] - 1, -1, -1):
            furthest = vacancies[-1] - to_come
            row = _no_jump(table, context + furthest - passed, out.target_classes[j]) - origin
            possible = table.cumulative[row + furthest] - table.cumulative[row + passed]
            out.events[j] = row + vacancies[j]
            out.factors[j] = table.values[out.events[j]] / possible
            rest = vacancies[j:]
            for k in range(len(rest)):
                rest[k] -= 1
            origin = passed = vacancies[j]
            j, context, total = out.successors[j], 0, total + j
        centre = _centre(total, fertilities[i])


@borrowing_kernel
def _no_jump(table: Distortions, context: int, target_class: int) -> int:
    return (context * table.target_classes + target_class) * JUMPS + MAX_CLIMBED_WORDS


@borrowing_kernel
def _centre(total: int, fertility: int) -> int:
    """The mean of a tablet's positions, rounded up."""
    return total if fertility == 1 else (total + fertility - 1) // fertility


@borrowing_kernel
def _log_product(factors: Floats) -> float:
    log, product = 0.0, 1.0
    for factor in factors:
        product *= factor
        if product < 1e-200:
            log, product = log + np.log(product), 1.0
    return log + np.log(product)
