"""How well the words of a bead explain each other, under IBM Model 1.

In each direction, a bead scores the sum over its generated words f of

    log(u + (1 - u) · mean over its given words e of R(e, f))

where u is the chance that a word is unexplained, and R = t(f | e) / p(f) backs off through word
prefixes to spelling as in `joint.lexicon`. So 0 is no evidence. R is linear in the link counts, so
one given sentence's sum over e is one pass over some sparse rows, and then a look-up for each f.

The counts are leave-one-out: they lose the links of both sentences that are being compared.
Otherwise each round would only confirm the last.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.align.sentences.band import Band
from sgram.align.sentences.settings import BACKOFF, WORD_WEIGHT
from sgram.core.arrays import Floats, Indexes, Ints
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.core.parallel import ordered_map
from sgram.core.tokens import Span

SPELLING_LEVEL = 0  # The other levels are those of `joint.language`, from coarse to fine.
LEVELS = 1 + len(BACKOFF)
_WORDS_AT_ONCE = 20_000
_LARGE = 1e100  # Products are turned into logs before they pass this.


class Tokens(NamedTuple):
    """One side. Token k has the links `link_offsets[k]:link_offsets[k + 1]`."""

    classes: Indexes  # [token, level]: no two levels share a number
    inverse_unigram: Floats  # [class]
    link_offsets: Ints
    owners: Indexes  # [link]: its token on this side,
    partners: Indexes  # and on the other.
    counts: Floats  # [link]


class Direction(NamedTuple):
    """Given class e has the entries `rows[e]:rows[e + 1]`, each a class f and c(e, f) / p(f)."""

    given: Tokens
    generated: Tokens
    rows: Indexes
    columns: Indexes
    values: Floats
    totals: Floats  # [given class]: c(e)
    backoff: Floats  # [level]
    unexplained: float


class _Room(NamedTuple):
    """The arrays by class are 0 between uses."""

    own_totals: Floats  # [given class]: the given sentence's part of c(e)
    weights: Floats  # [given class]: what a count of it adds to the sum of R
    explained: Floats  # [generated class]: the sum of R, but for its constant part
    left_out: Floats  # [generated class]: the generated sentence's part of that, times p(f)
    is_spread: NDArray[np.bool_]  # [given class]
    sums: Floats  # [sentence modulo the largest group, generated token in the row]
    group_sums: Floats  # [generated token in the row]
    logs: Floats  # [size of a given group - 1, generated sentence in the row]


class Grid(NamedTuple):
    """Sentences, or blocks of them, by their token offsets; with a row for each given one."""

    given: Ints
    generated: Ints
    band: Band
    shapes: Ints  # [shape, given or generated]
    places: Ints  # [node]: its row in the scores


def add_evidence(
    directions: tuple[Direction, Direction],
    source_offsets: Ints,
    target_offsets: Ints,
    band: Band,
    shapes: Ints,
    scores: Floats,
    jobs: int | None,
) -> None:
    """Add to the score of each bead, of the sentences or blocks that have these token offsets."""
    transposed, places = band.transposed()
    grids = (
        Grid(source_offsets, target_offsets, band, shapes, np.arange(band.size)),
        Grid(target_offsets, source_offsets, transposed, shapes[:, ::-1].copy(), places),
    )
    for direction, grid in zip(directions, grids, strict=True):
        rows = range(len(grid.given))
        size = max(len(rows) * _WORDS_AT_ONCE // (grid.given[-1] - grid.given[0]), 1)
        parts = (rows[start : start + size] for start in rows[::size])
        for _ in ordered_map(partial(_add_part, direction, grid, scores), parts, jobs):
            pass


def _add_part(direction: Direction, grid: Grid, scores: Floats, rows: range) -> None:
    """For the beads that end in these rows."""
    most, band = int(grid.shapes.max()), grid.band
    needed = np.arange(max(rows.start - most + 1, 0), rows.stop)
    firsts = (band.starts[needed] - most).clip(0)
    lasts = band.stops[(needed + most).clip(max=len(band.stops)) - 1] - 1
    given_classes, generated_classes = (
        len(direction.totals),
        len(direction.generated.inverse_unigram),
    )
    widest = (grid.generated[lasts] - grid.generated[firsts]).max()
    room = _Room(
        own_totals=np.zeros(given_classes, np.float32),
        weights=np.zeros(given_classes, np.float32),
        explained=np.zeros(generated_classes, np.float32),
        left_out=np.zeros(generated_classes, np.float32),
        is_spread=np.zeros(given_classes, np.bool_),
        sums=np.empty((most, widest), np.float32),
        group_sums=np.empty(widest, np.float32),
        logs=np.empty((most, (lasts - firsts).max() + 1), np.float32),
    )
    _add_rows(direction, grid, rows.start, rows.stop, room, scores)


@borrowing_kernel
def _add_rows(
    direction: Direction, grid: Grid, start: int, stop: int, room: _Room, scores: Floats
) -> None:
    band, shapes, most = grid.band, grid.shapes, len(room.logs)
    for i in range(max(start - most + 1, 1), stop):
        # The sentence before row i is in beads that end in this row and the next few.
        first = max(band.starts[i] - most, 0)
        last = band.stops[min(i + most, len(band.stops)) - 1] - 1
        _sum_ratios(direction, grid, i - 1, first, last, room)
        if i < start:
            continue
        _take_logs(direction, grid, i, first, room)
        for j in range(band.starts[i], band.stops[i]):
            place = grid.places[band.offsets[i] + j - band.starts[i]]
            for shape in range(len(shapes)):
                if 0 < shapes[shape, 0] <= i and shapes[shape, 1] <= j:
                    total = 0.0
                    for sentence in range(j - shapes[shape, 1], j):
                        total += room.logs[shapes[shape, 0] - 1, sentence - first]
                    scores[place, shape] += WORD_WEIGHT * total


@borrowing_kernel
def _take_logs(direction: Direction, grid: Grid, i: int, first: int, room: _Room) -> None:
    """Fill `room.logs`, for the groups of given sentences that end at row i."""
    most, last, offsets = len(room.logs), grid.band.stops[i] - 1, grid.generated
    origin, group = offsets[first], room.group_sums
    for token in range(offsets[last] - origin):
        group[token] = 0
    for size in range(1, min(most, i) + 1):
        sums = room.sums[(i - size) % most]
        shift = np.uint64(origin - offsets[max(grid.band.starts[i - size + 1] - most, 0)])
        for token in range(offsets[last] - origin):
            group[token] += sums[shift + np.uint64(token)]
        share = (1 - direction.unexplained) / (grid.given[i] - grid.given[i - size])
        for j in range(first, last):
            total, product = 0.0, 1.0
            for token in range(offsets[j] - origin, offsets[j + 1] - origin):
                product *= direction.unexplained + share * group[np.uint64(token)]
                if not 1 / _LARGE < product < _LARGE:
                    total, product = total + math.log(product), 1.0
            room.logs[size - 1, j - first] = total + math.log(product)


@borrowing_kernel
def _sum_ratios(
    direction: Direction, grid: Grid, sentence: int, first: int, last: int, room: _Room
) -> None:
    """Fill a row of `room.sums`: Σ R(e, f) over a given sentence, for each f of `first:last`."""
    start, stop = grid.given[sentence], grid.given[sentence + 1]
    constant = np.float32(_weigh_classes(direction, start, stop, room))
    _spread_rows(direction, start, stop, room)
    generated, explained, left_out = direction.generated, room.explained, room.left_out
    sums, origin = room.sums[sentence % len(room.sums)], grid.generated[first]
    for j in range(first, last):
        tokens = grid.generated[j], grid.generated[j + 1]
        _leave_out(direction, tokens, start, stop, room)
        for f in range(*tokens):
            total = constant
            for level in range(LEVELS):
                own = generated.classes[np.uint64(f), level]
                ratio = explained[own] - left_out[own] * generated.inverse_unigram[own]
                total += max(ratio, np.float32(0))
            sums[np.uint64(f - origin)] = total
        for f in range(*tokens):
            for level in range(1, LEVELS):
                left_out[generated.classes[np.uint64(f), level]] = 0
    _clear(direction, start, stop, room)


@inline_kernel
def _leave_out(direction: Direction, tokens: Span, start: int, stop: int, room: _Room) -> None:
    """Weigh the links of some generated tokens, but for those that the given ones have lost."""
    given, generated = direction.given, direction.generated
    for link in range(
        np.uint64(generated.link_offsets[tokens[0]]), np.uint64(generated.link_offsets[tokens[1]])
    ):
        e, f = generated.partners[link], generated.owners[link]
        count = generated.counts[link] * np.float32(not start <= e < stop)
        for level in range(1, LEVELS):
            room.left_out[generated.classes[f, level]] += (
                room.weights[given.classes[e, level]] * count
            )


@inline_kernel
def _weigh_classes(direction: Direction, start: int, stop: int, room: _Room) -> float:
    """Unroll the back-off of the given tokens into `weights`. Returns the constant part of Σ R."""
    given = direction.given
    constant = 0.0
    for e in range(start, stop):
        for link in range(given.link_offsets[e], given.link_offsets[e + 1]):
            for level in range(1, LEVELS):
                room.own_totals[given.classes[e, level]] += given.counts[link]
    for e in range(start, stop):
        remaining = 1.0
        for level in range(LEVELS - 1, SPELLING_LEVEL, -1):
            own = given.classes[e, level]
            total = max(direction.totals[own] - room.own_totals[own], 0) + direction.backoff[level]
            room.weights[own] += remaining / total
            remaining *= direction.backoff[level] / total
        room.weights[given.classes[e, SPELLING_LEVEL]] += remaining
        constant += remaining
    return constant


@inline_kernel
def _spread_rows(direction: Direction, start: int, stop: int, room: _Room) -> None:
    """Add each given class's row to `explained`, less the given sentence's own links."""
    given, generated = direction.given, direction.generated
    for e in range(start, stop):
        for level in range(LEVELS):
            own = given.classes[e, level]
            weight = room.weights[own]
            if not room.is_spread[own]:
                room.is_spread[own] = True
                for entry in range(direction.rows[own], direction.rows[own + 1]):
                    room.explained[direction.columns[entry]] += weight * direction.values[entry]
            for link in range(given.link_offsets[e], given.link_offsets[e + 1] if level else 0):
                other = generated.classes[given.partners[link], level]
                room.explained[other] -= (
                    weight * given.counts[link] * generated.inverse_unigram[other]
                )


@inline_kernel
def _clear(direction: Direction, start: int, stop: int, room: _Room) -> None:
    classes = direction.given.classes
    for e in range(start, stop):
        for level in range(LEVELS):
            own = classes[e, level]
            if room.is_spread[own]:
                room.is_spread[own], room.weights[own], room.own_totals[own] = False, 0, 0
                for entry in range(direction.rows[own], direction.rows[own + 1]):
                    room.explained[direction.columns[entry]] = 0
