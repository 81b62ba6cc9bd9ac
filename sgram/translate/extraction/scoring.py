"""Turning the instances of rules into rules with features. Costs are -log10, as in cdec."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.core.errors import counted, warn
from sgram.grammar.dialects.features import COLUMN_PREFIXES
from sgram.grammar.rule import Rule
from sgram.translate.extraction.corpus import Corpus
from sgram.translate.extraction.hiero import find_instances, orientations, rule_sides
from sgram.translate.extraction.matching import Limits, pattern_keys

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
_ORIENTATION_PRIOR = 0.5


class ExtractedRules(NamedTuple):
    """Rules, by pattern and best first. `places` says where each was seen."""

    patterns: Ints
    sources: Ints
    targets: Ints
    places: Ints  # Its match; then the widths of its outer gaps, and its target start.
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
        new, new_counts = np.unique(seen, return_counts=True)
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
    instances = find_instances(corpus, limits, matches)
    outer_gaps = 2 * (instances["before"] > 0) + (instances["after"] > 0)
    source_of = 4 * pattern_of[instances["match"]] + outer_gaps
    rule_of = group(instances["target_key"] + source_of * 0x61C8864680B583EB)
    costs = instances["source_cost"] + instances["target_cost"]
    chosen, counts = _cheapest(rule_of, costs), np.bincount(rule_of)

    order = np.lexsort((costs[chosen], -counts, source_of[chosen]))
    sides = source_of[chosen[order]]
    kept = order[np.arange(len(order)) - sides.searchsorted(sides) < (most or len(order))]
    best, counts, sides = instances[chosen[kept]], counts[kept], source_of[chosen[kept]]
    sources, targets = rule_sides(corpus, limits, matches, best)

    source_counts = np.bincount(source_of)[sides]
    in_corpus = counts * scales[best["match"]]
    first_gaps = targets[np.arange(len(targets)), (targets >= 0).argmax(axis=1)]
    columns = [
        np.log10(source_counts / counts),
        np.log10(np.maximum(target_counts.look_up(best["target_key"]) / in_corpus, 1)),
        best["target_cost"],
        best["source_cost"],
        np.log10(1 + counts),
        np.log10(1 + source_counts),
        np.log10(np.bincount(pattern_of)[sides // 4] / source_counts),
        counts == 1,
        source_counts == 1,
        np.ones(len(best)),
        first_gaps >= 0,
        first_gaps > 0,
        best["unlinked_source"],
        best["unlinked_target"],
    ]
    for side in orientations(corpus, matches, instances).T if not limits.gaps else ():
        seen = np.bincount(3 * rule_of + side, minlength=3 * len(chosen)).reshape(-1, 3)[kept]
        columns += list(np.log((seen.T + _ORIENTATION_PRIOR) / (counts + 3 * _ORIENTATION_PRIOR)))
    places = np.column_stack([matches[best["match"]], best["before"], best["after"], best["low"]])
    return ExtractedRules(
        keys[best["match"]], sources, targets, places, np.array(columns, np.float32).T.copy()
    )


def with_columns(rule: Rule) -> Rule:
    """The rule with Moses's four scores as its columns, in Moses's order."""
    features = dict(rule.features)
    scores = (features.pop(name) for name in ("FGivenE", "LexFGivenE", "EGivenF", "LexEGivenF"))
    columns = {
        f"{COLUMN_PREFIXES['moses']}{k}": -cost * math.log(10) for k, cost in enumerate(scores)
    }
    return replace(rule, features=columns | features)


@kernel
def group(keys: Ints) -> Ints:
    """Number the different hashes in order of first appearance."""
    mask = 2 ** int(np.log2(len(keys) + 1) + 2) - 1
    firsts, groups, count = np.full(mask + 1, -1, np.int32), np.empty(len(keys), np.int64), 0
    for place, key in enumerate(keys):
        slot = key >> 20 & mask
        while firsts[slot] >= 0 and keys[firsts[slot]] != key:
            slot = (slot + 1) & mask
        if firsts[slot] < 0:
            firsts[slot], groups[place], count = place, count, count + 1
        groups[place] = groups[firsts[slot]]
    return groups


@kernel
def _cheapest(groups: Ints, costs: Floats) -> Ints:
    chosen, count = np.empty(len(groups), np.int64), 0
    for place, number in enumerate(groups):
        if number == count or costs[place] < costs[chosen[number]]:
            chosen[number], count = place, max(count, number + 1)
    return chosen[:count]
