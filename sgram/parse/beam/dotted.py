"""Rules with words among their gaps, or with more than two gaps, within a beam.

As in Earley's deduction, such a rule is matched from the left of its source side. A *dotted item*
has a cell for each gap so far, and has passed the words after the last of them. For each rule, gap
and source span, only the N best are kept, so the cost is O(n³ N²) for each gap, at any rank.
Items are kept only while their start is the one being parsed.
"""

import heapq
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged, offsets_of, row_numbers
from sgram.core.compiled import empty_list_like, inline_kernel, kernel
from sgram.parse.beam.candidates import LEFT_OUT, Beam
from sgram.parse.beam.cells import Cells, cells_of
from sgram.parse.beam.estimate import Estimates, outside_estimate
from sgram.parse.chart.items import encode, span_number
from sgram.parse.chart.rules import ChartRules

NONE = -1


class Words(NamedTuple):
    """The words on one side of the rules, in runs before and after each gap."""

    symbols: Ints
    sentence: Ints
    positions: Ints  # [gap]: where it is among the symbols
    before: Ints  # [gap]: how many words there are, up to the next gap or the end
    after: Ints

    @classmethod
    def of(cls, sides: Ragged, sentence: Ints, order: Ints | slice) -> "Words":
        """`order` takes the gaps from their order on this side to that of the source."""
        positions = np.flatnonzero(sides.values >= 0)
        rules = row_numbers(sides.offsets)[positions]
        starts = np.maximum(sides.offsets[rules], np.append(0, positions + 1)[:-1])
        ends = np.minimum(sides.offsets[rules + 1], np.append(positions, len(sides.values))[1:])
        runs = positions - starts, ends - positions - 1
        return cls(sides.values, sentence, positions[order], runs[0][order], runs[1][order])


class LongRules(NamedTuple):
    """Gaps are numbered through all the rules, in source order."""

    productions: Ints
    heads: Ints
    log_weights: Floats
    gap_offsets: Ints  # [rule]
    labels: Ints  # [gap]
    target_places: Ints  # [gap]: among its rule's gaps
    source: Words
    target: Words

    @classmethod
    def of(cls, rules: ChartRules) -> "LongRules":
        productions, problem = rules.other, rules.problem
        sources, targets = rules.source_sides(productions), rules.target_sides(productions)
        ranks = problem.productions.shapes.ranks[productions]
        offsets = offsets_of(ranks)
        firsts = offsets[:-1].repeat(ranks)
        order = np.argsort(firsts + targets.values[targets.values >= 0])
        return cls(
            productions,
            rules.heads(productions),
            problem.log_weights[productions],
            offsets,
            labels=sources.values[sources.values >= 0],
            target_places=order - firsts,
            source=Words.of(sources, rules.sentences[0], slice(None)),
            target=Words.of(targets, rules.sentences[1], order),
        )


class DottedItem(NamedTuple):
    """Items sort worst first."""

    merit: float
    log_weight: float
    rule: int
    previous: int  # The item that it extends, or NONE.
    cell: int  # That of its last gap,
    start: int  # which covers source words start:end.
    end: int


class Agenda(NamedTuple):
    """The items of one start, in linked lists."""

    items: list[DottedItem]
    links: list[int]  # [item]: the next in its list
    by_gap: Ints  # [gap]: the first item that has just filled it
    by_end: Ints  # [t]: the first complete item that ends there


@kernel
def new_agenda(rules: LongRules, n: int) -> Agenda:
    items = empty_list_like(DottedItem(0.0, 0.0, 0, 0, 0, 0, 0))
    by_gap, by_end = np.full(len(rules.labels), NONE), np.full(n + 1, NONE)
    return Agenda(items, empty_list_like(0), by_gap, by_end)


@kernel
def advance(
    rules: LongRules, agenda: Agenda, beam: Beam, s: int, t: int, has_own_cells: bool
) -> None:
    """Fill the gaps that end at t.

    It is called twice for a span: for gaps narrower than the span, and when that `has_own_cells`.
    """
    source, items, first_new = rules.source, agenda.items, len(agenda.items)
    cells, estimates, inside, width = beam.plan.cells, beam.estimates, beam.inside, beam.width
    n, best_merits = cells.layout.source_length, beam.best_merits
    furthest, is_pruned = s + beam.plan.regimes.max_span, False
    best = empty_list_like(DottedItem(0.0, 0.0, 0, 0, 0, 0, 0))
    if has_own_cells:
        best_merits[span_number(n, s, t)] = _best_merit(cells, inside, estimates, s, t)
    for rule in range(len(rules.heads)):
        first_gap, last_gap = rules.gap_offsets[rule], rules.gap_offsets[rule + 1] - 1
        opening = s + source.before[first_gap]
        if opening > t or not _fits_before(source, first_gap, opening):
            continue
        for gap in range(first_gap, last_gap + 1):
            if t + source.after[gap] > furthest or not _fits_after(source, gap, t):
                continue
            previous = NONE if gap == first_gap else agenda.by_gap[gap - 1]
            while previous != NONE or gap == first_gap:
                if previous == NONE:
                    base = DottedItem(0.0, rules.log_weights[rule], rule, NONE, NONE, opening, t)
                else:
                    item = items[previous]
                    k = item.end + source.after[gap - 1]
                    base = DottedItem(item.merit, item.log_weight, rule, previous, NONE, k, t)
                is_due = base.start == s or (has_own_cells and previous >= first_new)
                if base.start > t or is_due != has_own_cells:
                    pass
                elif len(best) == width and (
                    base.merit + best_merits[span_number(n, base.start, t)] <= best[0].merit
                ):
                    is_pruned = True
                else:
                    is_pruned |= _extend(
                        rules, items, gap, base, cells, inside, estimates, best, width
                    )
                if previous == NONE:
                    break
                previous = agenda.links[previous]

            end = t + source.after[gap]
            lists, which = (agenda.by_end, end) if gap == last_gap else (agenda.by_gap, gap)
            # An edge that comes after its span's cells were chosen is too late for them.
            is_pruned |= len(best) > 0 and has_own_cells and gap == last_gap and end == t
            while best:
                agenda.links.append(lists[which])
                lists[which] = len(items)
                items.append(best.pop())
    beam.counts[LEFT_OUT] += is_pruned


@inline_kernel
def _best_merit(cells: Cells, inside: Floats, estimates: Estimates, s: int, t: int) -> float:
    best, (first, last), stride = -np.inf, cells_of(cells, s, t), cells.layout.stride
    for cell in range(first, last):
        around = outside_estimate(estimates, s, t, cells.starts[cell], cells.layout.cell_ends[cell])
        for place in range(cell * stride, (cell + 1) * stride):
            best = max(best, inside[place] + around)
    return best


@kernel(inline="always")
def _extend(
    rules: LongRules,
    items: list[DottedItem],
    gap: int,
    base: DottedItem,
    cells: Cells,
    inside: Floats,
    estimates: Estimates,
    best: list[DottedItem],
    width: int,
) -> bool:
    """Try each cell for a gap, keeping a heap of the `best`. Returns whether any was left out."""
    n, _, stride, first_cells, ends = cells.layout
    least_u, most_u, least_v, most_v = _target_bounds(rules, items, gap, base.previous, cells)
    if least_u > most_u:
        return False
    span, is_pruned = span_number(n, base.start, base.end), False
    for cell in range(first_cells[span, least_u], first_cells[span, most_u + 1]):
        u, v, value = cells.starts[cell], ends[cell], inside[cell * stride + rules.labels[gap]]
        if value == -np.inf or not least_v <= v <= most_v:
            continue
        if _fits_before(rules.target, gap, u) and _fits_after(rules.target, gap, v):
            merit = base.merit + value + outside_estimate(estimates, base.start, base.end, u, v)
            is_pruned |= len(best) == width
            if len(best) < width or merit > best[0].merit:
                _, log_weight, rule, previous, _, start, end = base
                number = int(np.int64(cell))
                new = DottedItem(merit, log_weight + value, rule, previous, number, start, end)
                heapq.heappush(best, new)
                if len(best) > width:
                    heapq.heappop(best)
    return is_pruned


@kernel(inline="always")
def _target_bounds(
    rules: LongRules, items: list[DottedItem], gap: int, item: int, cells: Cells
) -> tuple[int, int, int, int]:
    """The least and greatest u, and v, that fit with the cells of the earlier gaps."""
    target, other = rules.target, gap - 1
    least_u, most_u, least_v, most_v = 0, cells.target_length, 0, cells.target_length
    while item != NONE:
        cell, distance = items[item].cell, rules.target_places[gap] - rules.target_places[other]
        if distance > 0:
            u = cells.layout.cell_ends[cell] + target.after[other]
            least_u, most_u = max(least_u, u), min(most_u, u) if distance == 1 else most_u
        else:
            v = cells.starts[cell] - target.before[other]
            least_v, most_v = max(least_v, v) if distance == -1 else least_v, min(most_v, v)
        item, other = items[item].previous, other - 1
    return least_u, min(most_u, most_v), least_v, most_v


@kernel
def complete_items(
    rules: LongRules, agenda: Agenda, t: int, cells: Cells
) -> list[tuple[int, int, int]]:
    """Those that end at t, each with its u and v."""
    items, found, item = agenda.items, empty_list_like((0, 0, 0)), agenda.by_end[t]
    while item != NONE:
        part, gap = item, rules.gap_offsets[items[item].rule + 1] - 1
        u, v = cells.target_length, 0
        while part != NONE:
            u = min(u, cells.starts[items[part].cell] - rules.target.before[gap])
            v = max(v, cells.layout.cell_ends[items[part].cell] + rules.target.after[gap])
            part, gap = items[part].previous, gap - 1
        found.append((item, u, v))
        item = agenda.links[item]
    return found


@kernel
def add_tails(
    rules: LongRules, items: list[DottedItem], item: int, cells: Cells, tails: list[int]
) -> None:
    """Append the codes of a complete item's tails."""
    rule = items[item].rule
    for _ in range(rules.gap_offsets[rule], rules.gap_offsets[rule + 1]):
        tails.append(0)
    gap, place = rules.gap_offsets[rule + 1] - 1, len(tails) - 1
    while item != NONE:
        _, _, _, previous, cell, start, end = items[item]
        u, v = cells.starts[cell], cells.layout.cell_ends[cell]
        tails[place] = encode(np.int64(rules.labels[gap]), start, end, u, v)
        item, gap, place = previous, gap - 1, place - 1


@inline_kernel
def _fits_before(words: Words, gap: int, start: int) -> bool:
    count = words.before[gap]
    return _match(words, words.positions[gap] - count, start - count, count)


@inline_kernel
def _fits_after(words: Words, gap: int, end: int) -> bool:
    return _match(words, words.positions[gap] + 1, end, words.after[gap])


@inline_kernel
def _match(words: Words, in_symbols: int, in_sentence: int, count: int) -> bool:
    if in_sentence < 0 or in_sentence + count > len(words.sentence):
        return False
    for k in range(count):
        if words.symbols[in_symbols + k] != words.sentence[in_sentence + k]:
            return False
    return True
