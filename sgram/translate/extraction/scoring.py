"""Turning the instances of rules into rules with features. Costs are -log10, as in cdec."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Floats, Ints, with_enough_room
from sgram.core.compiled import borrowing_kernel, kernel
from sgram.core.errors import counted, warn
from sgram.core.hashing import empty_slots, intern_row, next_slot
from sgram.translate.extraction.corpus import Corpus
from sgram.translate.extraction.hiero import extract_rules, rule_sides
from sgram.translate.extraction.matching import RUNS, Limits, pattern_keys
from sgram.translate.extraction.reordering import ORIENTATIONS, orientations

FEATURES = (
    "EGivenF",  # -log10 p(target | source), by relative frequency
    "FGivenE",
    "LexEGivenF",  # -log10 of the lexical weight (Koehn et al. 2003)
    "LexFGivenE",
    "Count",  # log10(1 + count)
    "SourceCount",
    "Coherence",  # -log10 of how many rules a match of the source side gives
    "Singleton",  # 1 if it was seen once
    "SingletonSource",
    "RuleCount",
    "HasGaps",
    "Inverted",
    "UnlinkedSource",  # How many of its words have no link
    "UnlinkedTarget",
)
_MOST_TARGETS = 1 << 23
_TALLY = np.dtype([("key", "i8"), ("count", "i4")])
_ORIENTATION_PRIOR = 0.5
_SIDES_PER_PATTERN = 4  # With or without each of the two outer gaps.


class ExtractedRules(NamedTuple):
    """Rules, by pattern and best first. `places` says where each was seen."""

    patterns: Ints
    sources: Ints
    targets: Ints
    places: Ints  # Its match, flattened; then the widths of its outer gaps, and its target start.
    values: Floats  # FEATURES; then, for phrases, ln p(orientation) before it and after it.


class TargetCounts(NamedTuple):
    """How often each target side is extracted, by sorted hash, for those seen more than once."""

    keys: Ints
    counts: Ints

    @classmethod
    def of(cls, batches: Iterable[Ints]) -> "TargetCounts":
        """Past a fixed number of sides, the rarest are forgotten, which keeps memory bounded."""
        total, forgotten = cls(np.empty(0, np.int64), np.empty(0, np.int64)), 0
        for keys in _merged_batches(batches, _MOST_TARGETS // 2):
            grown = total._with(keys)
            total = grown._commonest(_MOST_TARGETS)
            forgotten += len(grown.keys) - len(total.keys)
        if forgotten:
            warn(
                f"the corpus has more than {_MOST_TARGETS:,} different target sides, so "
                f"{counted(forgotten, 'count')} of the rarest were dropped; FGivenE is too "
                "favourable to their rules"
            )
        keys, counts = total
        return cls(keys[counts > 1], counts[counts > 1])

    def look_up(self, keys: Ints) -> Ints:
        if not len(self.keys):
            return np.zeros_like(keys)
        places = np.minimum(self.keys.searchsorted(keys), len(self.keys) - 1)
        return np.where(self.keys[places] == keys, self.counts[places], 0)

    def _with(self, seen: Ints) -> "TargetCounts":
        new, new_counts = _tally(seen)
        places, is_known = self.keys.searchsorted(new), self.look_up(new) > 0
        counts = self.counts.copy()
        counts[places[is_known]] += new_counts[is_known]
        keys = np.insert(self.keys, places[~is_known], new[~is_known])
        return TargetCounts(keys, np.insert(counts, places[~is_known], new_counts[~is_known]))

    def _commonest(self, most: int) -> "TargetCounts":
        if len(self.keys) <= most:
            return self
        kept = self.counts > np.partition(self.counts, -most)[-most]
        return TargetCounts(self.keys[kept], self.counts[kept])


def _tally(hashes: Ints) -> tuple[Ints, Ints]:
    """The different hashes in order, and their counts. Most repeat, so this beats a sort."""

    def fill(room: int) -> tuple[NDArray[Any], list[int]]:
        bits = (room * 5 // 4).bit_length()
        table = np.zeros(1 << bits, _TALLY)
        return table, [_count_into(table, hashes, 64 - bits, room)]

    table = with_enough_room(fill, len(hashes) // 3 + 1, growth=3)
    table = table[np.flatnonzero(table["count"])]
    table = table[table["key"].argsort(kind="stable")]
    return table["key"].copy(), table["count"].astype(np.int64)


@borrowing_kernel
def _count_into(table: NDArray[Any], hashes: Ints, shift: int, room: int) -> int:
    """Returns how many are different, or `room` if that ran out.

    A hash is filed by its top bits, which leaves the table nearly sorted.
    """
    size = 0
    for key in hashes:
        slot = (key >> shift) + len(table) // 2
        while table[slot].count and table[slot].key != key:
            slot = next_slot(slot, len(table))
        size += table[slot].count == 0
        if size == room:
            break
        table[slot].key = key
        table[slot].count += 1
    return size


def _merged_batches(batches: Iterable[Ints], size: int) -> Iterator[Ints]:
    """The same keys, in arrays that are just over `size` but for the last."""
    waiting: list[Ints] = []
    for keys in batches:
        waiting.append(keys)
        if sum(map(len, waiting)) > size:
            merged, waiting = np.concatenate(waiting), []
            yield merged
    if waiting:
        yield np.concatenate(waiting)


def score_rules(
    corpus: Corpus,
    limits: Limits,
    target_counts: TargetCounts,
    matches: Ints,
    scales: Floats,
    most: int | None,
) -> ExtractedRules:
    """The rules of some matches, at `most` so many for a source side. `scales` undo sampling."""
    keys = pattern_keys(corpus.source.words, matches)
    pattern_of = group(keys)
    instances = extract_rules(corpus, limits, matches)
    outer_gaps = 2 * (instances["before"] > 0) + (instances["after"] > 0)
    source_of = _SIDES_PER_PATTERN * pattern_of[instances["match"]] + outer_gaps
    rule_of = group(instances["target_key"] + source_of * 0x61C8864680B583EB)
    costs = instances["source_cost"] + instances["target_cost"]
    chosen, counts = _cheapest(rule_of, costs), np.bincount(rule_of)

    # Rank the rules of each source side by count and then lexical weight, and keep the best.
    order = np.lexsort((costs[chosen], -counts, source_of[chosen]))
    sides = source_of[chosen[order]]
    ranks = np.arange(len(order)) - sides.searchsorted(sides)
    kept = order[ranks < (most or len(order))]
    best, counts, sides = instances[chosen[kept]], counts[kept], source_of[chosen[kept]]
    sources, targets = rule_sides(corpus, limits, matches, best)

    source_counts = np.bincount(source_of)[sides]
    in_corpus = counts * scales[best["match"]]
    first_gaps = targets[np.arange(len(targets)), (targets >= 0).argmax(axis=1)]
    features = {
        "EGivenF": np.log10(source_counts / counts),
        "FGivenE": np.log10(np.maximum(target_counts.look_up(best["target_key"]) / in_corpus, 1)),
        "LexEGivenF": best["target_cost"],
        "LexFGivenE": best["source_cost"],
        "Count": np.log10(1 + counts),
        "SourceCount": np.log10(1 + source_counts),
        "Coherence": np.log10(np.bincount(pattern_of)[sides // _SIDES_PER_PATTERN] / source_counts),
        "Singleton": counts == 1,
        "SingletonSource": source_counts == 1,
        "RuleCount": np.ones(len(best)),
        "HasGaps": first_gaps >= 0,
        "Inverted": first_gaps > 0,
        "UnlinkedSource": best["unlinked_source"],
        "UnlinkedTarget": best["unlinked_target"],
    }
    columns = [features[name] for name in FEATURES]
    if not limits.gaps:
        for toward_neighbour in orientations(corpus, matches, instances).T:
            cells = ORIENTATIONS * rule_of + toward_neighbour
            seen = np.bincount(cells, minlength=ORIENTATIONS * len(chosen))
            smoothed = seen.reshape(-1, ORIENTATIONS)[kept].T + _ORIENTATION_PRIOR
            columns += list(np.log(smoothed / (counts + ORIENTATIONS * _ORIENTATION_PRIOR)))
    runs = matches[best["match"]].reshape(-1, 2 * RUNS)
    places = np.column_stack([runs, best["before"], best["after"], best["target_start"]])
    return ExtractedRules(
        keys[best["match"]], sources, targets, places, np.array(columns, np.float32).T.copy()
    )


def group(keys: Ints) -> Ints:
    """Number the different hashes in order of first appearance."""
    return _group(keys.reshape(-1, 1), empty_slots(len(keys)))


@kernel
def _group(rows: Ints, slots: Ints) -> Ints:
    groups, count = np.empty(len(rows), np.int64), 0
    for row in range(len(rows)):
        first = intern_row(slots, rows, row, 0)
        if first == row:
            groups[row], count = count, count + 1
        else:
            groups[row] = groups[first]
    return groups


@kernel
def _cheapest(groups: Ints, costs: Floats) -> Ints:
    """The place of the least cost in each group, where groups are numbered as by `group`."""
    chosen, count = np.empty(len(groups), np.int64), 0
    for place, number in enumerate(groups):
        if number == count or costs[place] < costs[chosen[number]]:
            chosen[number], count = place, max(count, number + 1)
    return chosen[:count]
