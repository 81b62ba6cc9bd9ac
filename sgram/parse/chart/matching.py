"""Listing the edges of rules with words: each match of the source side with each of the target.

A word pins a rule to a few places, so such edges are fewer by a factor of nm than a binary rule's.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, Ragged, offsets_of, with_enough_room
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import check_size
from sgram.parse.chart.items import encode
from sgram.parse.chart.listed import Edges
from sgram.parse.chart.rules import ChartRules

# A match is a row: its rule, its start and end, and the start and end of each gap in its order.
RULE, START, END, FIRST_GAP = range(4)


class Matches(NamedTuple):
    """Where the sides of some productions fit the sentences. RULE counts among those, and rises."""

    productions: Ints
    heads: Ints
    labels: Ragged  # Of each one's gaps.
    target_places: Ragged  # Each gap's place among the gaps of the target side.
    source: Ints
    target: Ints

    @classmethod
    def of(cls, rules: ChartRules, productions: Ints, window: int | None = None) -> "Matches":
        """With a `window`, only within so many words from the start of each sentence."""
        sources, targets = rules.source_sides(productions), rules.target_sides(productions)
        ranks = rules.problem.productions.shapes.ranks[productions]
        offsets, (source, target) = offsets_of(ranks), (side[:window] for side in rules.sentences)
        firsts = offsets[:-1].repeat(ranks)
        places = np.empty(offsets[-1], np.int32)
        places[firsts + targets.values[targets.values >= 0]] = np.arange(offsets[-1]) - firsts
        width = FIRST_GAP + 2 * int(ranks.max(initial=0))
        return cls(
            productions,
            rules.heads(productions),
            Ragged(offsets, sources.values[sources.values >= 0]),
            Ragged(offsets, places),
            _match(sources, source, min(rules.regimes.max_span, len(source)), width),
            _match(targets, target, len(target), width),
        )

    def with_sources(self, kept: Bools) -> "Matches":
        return self._replace(source=self.source[kept])

    def edge_counts(self) -> Ints:
        """For each production."""
        size = len(self.productions)
        source, target = (np.bincount(side[:, RULE], minlength=size) for side in self[-2:])
        return source * target

    def edges(self) -> Edges:
        counts = self.edge_counts()
        check_size(int(counts.sum()))
        ranks = np.diff(self.labels.offsets).repeat(counts)
        tails = Ragged(offsets_of(ranks), np.empty(ranks.sum(), np.int64))
        edges = Edges(np.empty(len(ranks), np.int64), self.productions.repeat(counts), tails)
        by_rule = offsets_of(np.bincount(self.target[:, RULE], minlength=len(counts)))
        _cross(self, by_rule, edges)
        return edges


def _match(sides: Ragged, sentence: Ints, widest: int, width: int) -> Ints:
    def fill(room: int) -> tuple[Ints, list[int]]:
        check_size(2 * room)
        matches = np.empty((room, width), np.int32)
        count = _find_matches(sides, sentence, widest, matches)
        return matches[:count], [count]

    return with_enough_room(fill, min(len(sides.offsets) * (len(sentence) + 1), 1 << 20), growth=3)


@kernel
def _find_matches(sides: Ragged, sentence: Ints, widest: int, matches: Ints) -> int:
    """Backtracks over the ends of the gaps. Returns how many matches, or all the room."""
    offsets, symbols = sides
    ends = np.empty(len(symbols) + 1, np.int64)  # [k]: where the first k symbols of a side end
    count = 0
    for rule in range(len(offsets) - 1):
        side = symbols[offsets[rule] : offsets[rule + 1]]
        for start in range(len(sentence) + 1):
            furthest = min(len(sentence), start + widest)
            ends[0], matched = start, 0
            while matched >= 0:
                here = ends[matched]
                if matched < len(side):
                    is_gap = side[matched] >= 0
                    if is_gap or (here < furthest and sentence[here] == side[matched]):
                        matched += 1
                        ends[matched] = here if is_gap else here + 1
                        continue
                else:
                    _write_match(rule, side, ends, matches[count])
                    count += 1
                    if count == len(matches):
                        return count
                while matched > 0 and (side[matched - 1] < 0 or ends[matched] == furthest):
                    matched -= 1
                if matched == 0:
                    break
                ends[matched] += 1
    return count


@kernel(inline="always")
def _write_match(rule: int, side: Ints, ends: Ints, match: Ints) -> None:
    match[RULE], match[START], match[END] = rule, ends[0], ends[len(side)]
    column = FIRST_GAP
    for k in range(len(side)):
        if side[k] >= 0:
            match[column], match[column + 1] = ends[k], ends[k + 1]
            column += 2


@kernel
def _cross(matches: Matches, target_offsets: Ints, edges: Edges) -> None:
    source, target = matches.source, matches.target
    edge = tail = 0
    for i in range(len(source)):
        rule = source[i, RULE]
        first, last = matches.labels.offsets[rule], matches.labels.offsets[rule + 1]
        for j in range(target_offsets[rule], target_offsets[rule + 1]):
            s, t, u, v = source[i, START], source[i, END], target[j, START], target[j, END]
            edges.heads[edge] = encode(matches.heads[rule], s, t, u, v)
            edge += 1
            for gap in range(first, last):
                column = FIRST_GAP + 2 * (gap - first)
                other = FIRST_GAP + 2 * matches.target_places.values[gap]
                s, t, u, v = (
                    source[i, column],
                    source[i, column + 1],
                    target[j, other],
                    target[j, other + 1],
                )
                edges.tails.values[tail] = encode(np.int64(matches.labels.values[gap]), s, t, u, v)
                tail += 1
