"""The rules that a match gives (Och and Ney 2004; Chiang 2007).

A rule is a phrase pair, perhaps with smaller phrase pairs cut out as gaps. Besides the gaps inside
its pattern, it may have one before and one after. It keeps at least one link. A rule without gaps
may also take in the unlinked target words beside it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Ints
from sgram.core.compiled import borrowing_kernel, inline_kernel, kernel
from sgram.translate.extraction.corpus import BREAK, FAR, Corpus, Side, hull, is_phrase
from sgram.translate.extraction.matching import Limits, mix

INSTANCE = np.dtype(
    [
        ("target_key", "i8"),  # A hash of the target side.
        ("match", "i4"),
        ("before", "i4"),  # The widths of the gaps at its ends, or 0.
        ("after", "i4"),
        ("low", "i4"),  # Its target span.
        ("high", "i4"),
        ("source_cost", "f4"),
        ("target_cost", "f4"),
        ("unlinked_source", "i2"),
        ("unlinked_target", "i2"),
    ]
)
PADDING = -FAR
MONOTONE, SWAP, DISCONTINUOUS = range(3)

Instances = NDArray[Any]


def find_instances(corpus: Corpus, limits: Limits, matches: Ints) -> Instances:
    """Each different rule of each match, once."""
    room, scratch = 2 * len(matches), np.empty(limits.longest, np.int32)
    while True:
        instances = np.empty(room + limits.longest**2, INSTANCE)
        count = _extract(corpus, limits, matches, scratch, instances)
        if count <= room:
            return instances[:count]
        room *= 3


@borrowing_kernel
def _extract(
    corpus: Corpus, limits: Limits, matches: Ints, scratch: Ints, instances: Instances
) -> int:
    """Returns the number of instances, which is all the room if that ran out."""
    count = 0
    for number in range(len(matches)):
        match = matches[number]
        start, end = match[0], match[5]
        gaps, words, unlinked, cost = _read_source(corpus, match)
        if unlinked == words:
            continue
        if count + limits.longest**2 > len(instances):
            return len(instances)
        first, spare_words = count, limits.longest - (end - start)
        spare_gaps = min(limits.gaps - gaps, limits.symbols - gaps - words)
        for before in range(spare_words + 1 if spare_gaps else 1):
            if before and not is_phrase(corpus.phrases, start - before, start):
                continue
            for after in range(spare_words - before + 1 if spare_gaps > (before > 0) else 1):
                if after and not is_phrase(corpus.phrases, end, end + after):
                    continue
                if not is_phrase(corpus.phrases, start - before, end + after):
                    continue
                low, high = hull(corpus.source, start - before, end + after)
                least, most = low, high
                if gaps + before + after == 0:
                    least = _nearest_linked(corpus.target, low - 1, -1) + 1
                    most = _nearest_linked(corpus.target, high, 1)
                for left in range(max(least, high - limits.longest), low + 1):
                    for right in range(high, min(most, left + limits.longest) + 1):
                        new = instances[count]
                        new.match, new.before, new.after = number, before, after
                        new.low, new.high = left, right
                        new.source_cost, new.unlinked_source = cost, unlinked
                        _read_target(corpus, match, new, scratch)
                        count += not _repeats(instances, first, count)
    return count


@inline_kernel
def _read_source(corpus: Corpus, match: Ints) -> tuple[int, int, int, float]:
    """A match's gaps, words, unlinked words and cost; all 0 unless each gap is a phrase."""
    gaps = words = unlinked = 0
    cost = 0.0
    for run in range(3):
        if run and match[2 * run] < match[2 * run + 1]:
            if not is_phrase(corpus.phrases, match[2 * run - 1], match[2 * run]):
                return 0, 0, 0, 0.0
            gaps += 1
        for place in range(match[2 * run], match[2 * run + 1]):
            words += 1
            unlinked += corpus.source.highs[place] == 0
            cost += corpus.source.costs[place]
    return gaps, words, unlinked, cost


@inline_kernel
def _nearest_linked(side: Side, place: int, step: int) -> int:
    """The first linked word or sentence break from `place` on, going by `step`."""
    while side.highs[place] == 0 and side.words[place] != BREAK:
        place += step
    return place


@inline_kernel
def _repeats(instances: Instances, first: int, last: int) -> bool:
    new, found = instances[last], False
    for other in range(first, last):
        old = instances[other]
        found |= old.target_key == new.target_key and (old.before > 0) == (new.before > 0)
    return found


@inline_kernel
def _read_target(corpus: Corpus, match: Ints, instance: Any, symbols: Ints) -> None:
    """Write the target side into `symbols`, and its hash and costs into the instance."""
    target = corpus.target
    size, key, cost, unlinked = 0, 1, 0.0, 0
    for place in range(instance.low, instance.high):
        linked_to = target.lows[place]
        gap = _gap_at(match, instance, linked_to)
        if linked_to == FAR and size and symbols[size - 1] >= 0:  # It may be inside the last gap.
            following = place + 1
            while following < instance.high and target.lows[following] == FAR:
                following += 1
            if _gap_at(match, instance, target.lows[following]) == symbols[size - 1]:
                continue
        if gap < 0:
            cost, unlinked = cost + target.costs[place], unlinked + (linked_to == FAR)
        if gap < 0 or size == 0 or symbols[size - 1] != gap:
            symbols[size] = gap if gap >= 0 else ~target.words[place]
            key, size = mix(key, symbols[size]), size + 1
    instance.target_key, instance.target_cost, instance.unlinked_target = key, cost, unlinked


@inline_kernel
def _gap_at(match: Ints, instance: Any, position: int) -> int:
    """The number of the gap that holds a source position, or -1."""
    earlier = int(instance.before > 0)
    if position < match[0]:
        return 0
    if match[1] <= position < match[2]:
        return earlier
    earlier += match[1] < match[2]
    if match[3] <= position < match[4]:
        return earlier
    return earlier + (match[3] < match[4]) if match[5] <= position < FAR else -1


@kernel
def rule_sides(
    corpus: Corpus, limits: Limits, matches: Ints, instances: Instances
) -> tuple[Ints, Ints]:
    """[instance, place] symbols of each side, padded. A source gap is 0, for the one label."""
    sources = np.full((len(instances), limits.symbols), PADDING, np.int32)
    targets = np.full((len(instances), limits.longest), PADDING, np.int32)
    for row in range(len(instances)):
        instance = instances[row]
        match, size = matches[instance.match], 0
        _read_target(corpus, match, instance, targets[row])
        for run in range(3):
            if match[2 * run] < match[2 * run + 1] and (run or instance.before):
                sources[row, size], size = 0, size + 1
            for place in range(match[2 * run], match[2 * run + 1]):
                sources[row, size], size = ~corpus.source.words[place], size + 1
        if instance.after:
            sources[row, size] = 0
    return sources, targets


@kernel
def orientations(corpus: Corpus, matches: Ints, instances: Instances) -> Ints:
    """[instance, 2]: how a phrase stands to the linked target word before it, and the one after."""
    source, target, _, _ = corpus
    found = np.empty((len(instances), 2), np.int32)
    for row in range(len(instances)):
        match, instance = matches[instances[row].match], instances[row]
        left = _nearest_linked(source, match[0] - 1, -1)
        right = _nearest_linked(source, match[5], 1)
        before = _nearest_linked(target, instance.low - 1, -1)
        after = _nearest_linked(target, instance.high, 1)
        for side, place in enumerate((before, after)):
            on_left, on_right = target.highs[place] - 1 == left, target.lows[place] == right
            if target.words[place] == BREAK:
                on_left = side == 0 and source.words[left] == BREAK
                on_right = side == 1 and source.words[right] == BREAK
            in_order, reversed_ = (on_right, on_left) if side else (on_left, on_right)
            found[row, side] = MONOTONE if in_order else SWAP if reversed_ else DISCONTINUOUS
    return found
