"""Finding where the source side of a rule occurs (Lopez 2007).

A *pattern* is one to three runs of words with a gap between each two. A *match* is a row of six
positions, the start and end of each run; the runs that a pattern lacks are empty, at its end.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numba import int64

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import inline_kernel, kernel
from sgram.translate.extraction.corpus import BREAK

_TRIES_PER_SAMPLE = 20


class Limits(NamedTuple):
    longest: int  # Words on each side of the phrase that a rule comes from.
    symbols: int  # Words and gaps on the source side.
    gaps: int


def shapes(limits: Limits, span: int) -> Ints:
    """Every match that starts at 0 and ends within `span`."""
    found = [(0, size, size, size, size, size) for size in range(1, min(limits.symbols, span) + 1)]
    sizes, gaps = range(1, limits.symbols), range(1, span)
    for first, gap, second in product(sizes, gaps, sizes) if limits.gaps else ():
        two = 0, first, first + gap, first + gap + second
        if first + second < limits.symbols and two[3] <= span:
            found.append((*two, two[3], two[3]))
            thirds = range(1, limits.symbols - first - second - 1) if limits.gaps > 1 else ()
            ends = ((two[3] + skip, two[3] + skip + third) for skip, third in product(gaps, thirds))
            found += ((*two, start, end) for start, end in ends if end <= span)
    return np.array(sorted(found, key=lambda shape: shape[5]), np.int32)


@kernel
def matches_at(words: Ints, starts: Ints, shapes: Ints) -> Ints:
    """Each shape at each start, wherever it fits in the sentence."""
    matches, count = np.empty((len(starts) * len(shapes), 6), np.int32), 0
    for start in starts:
        end = start
        while end - start < shapes[-1, 5] and words[end] != BREAK:
            end += 1
        for shape in range(len(shapes)):
            if start + shapes[shape, 5] > end:
                break
            for column in range(6):
                matches[count, column] = start + shapes[shape, column]
            count += 1
    return matches[:count]


@inline_kernel
def mix(code: int, symbol: int) -> int:
    code = ((code + 0x3C6EF372FE94F82B) * 0x61C8864680B583EB + symbol) * 0x2545F4914F6CDD1D
    return code ^ code >> 32 & 0xFFFFFFFF


@kernel
def pattern_keys(words: Ints, matches: Ints) -> Ints:
    """A 64-bit hash of each match's words and gaps."""
    keys = np.empty(len(matches), np.int64)
    for match in range(len(matches)):
        key = 1
        for run in range(3):
            for place in range(matches[match, 2 * run], matches[match, 2 * run + 1]):
                key = mix(key, words[place])
            key = mix(key, -2)
        keys[match] = key
    return keys


@kernel(locals={"count": int64, "anchor": int64})  # Or callees compile for a literal 0 too.
def search(
    words: Ints, suffixes: Ints, sentence: Ints, patterns: Ints, span: int, sample: int
) -> tuple[Ints, Floats]:
    """About `sample` matches at most of each pattern of a sentence, and how many each stands for.

    The occurrences of a pattern's rarest run are tried in a fixed, scattered order.
    """
    room = sample + span * span
    matches, scales, count = (
        np.empty((len(patterns) * room, 6), np.int32),
        np.empty(len(patterns) * room),
        0,
    )
    for pattern in patterns:
        anchor, first, size = 0, 0, len(words) + 1
        for run in range(3):
            if pattern[2 * run] < pattern[2 * run + 1]:
                wanted = sentence[pattern[2 * run] : pattern[2 * run + 1]]
                low = _bisect(words, suffixes, wanted, 0)
                high = _bisect(words, suffixes, wanted, 1)
                if high - low < size:
                    anchor, first, size = run, low, high - low
        step = int(size * 0.618) + 1
        while np.gcd(step, size) > 1 and size:
            step += 1
        start, tries = count, 0
        while tries < min(size, _TRIES_PER_SAMPLE * sample) and count - start < sample:
            place = suffixes[first + tries * step % size]
            count = _match_around(words, sentence, pattern, anchor, place, span, matches, count)
            tries += 1
        for match in range(start, count):
            scales[match] = size / tries
    return matches[:count], scales[:count]


@inline_kernel
def _bisect(words: Ints, suffixes: Ints, wanted: Ints, past_equal: int) -> int:
    low, high = 0, len(suffixes)
    while low < high:
        middle, same = (low + high) // 2, 0
        while same < len(wanted) and words[suffixes[middle] + same] == wanted[same]:
            same += 1
        is_before = (
            past_equal == 1
            if same == len(wanted)
            else words[suffixes[middle] + same] < wanted[same]
        )
        low, high = (middle + 1, high) if is_before else (low, middle)
    return low


@inline_kernel
def _match_around(
    words: Ints,
    sentence: Ints,
    pattern: Ints,
    anchor: int,
    place: int,
    span: int,
    matches: Ints,
    count: int,
) -> int:
    """Add every match that has the run `anchor` at `place`."""
    left, right = place, place
    while anchor > 0 and place - left < span and words[left - 1] != BREAK:
        left -= 1
    while right - place < span and words[right] != BREAK:
        right += 1
    sizes = pattern[1] - pattern[0], pattern[3] - pattern[2], pattern[5] - pattern[4]

    def starts(run: int, after: int, end: int) -> range:
        if sizes[run] == 0:
            return range(after - 1, after)
        if run == anchor:
            return range(max(place, after), min(place, end - sizes[run]) + 1)
        return range(after, min(end - sizes[run], place if run < anchor else end) + 1)

    def holds(run: int, start: int) -> bool:
        same = 0
        while same < sizes[run] and words[start + same] == sentence[pattern[2 * run] + same]:
            same += 1
        return same == sizes[run]

    for first in starts(0, left, right):
        end = min(right, first + span)
        for second in starts(1, first + sizes[0] + 1, end) if holds(0, first) else range(0):
            for third in starts(2, second + sizes[1] + 1, end) if holds(1, second) else range(0):
                if holds(2, third):
                    matches[count, 0], matches[count, 1] = first, first + sizes[0]
                    matches[count, 2], matches[count, 3] = second, second + sizes[1]
                    matches[count, 4], matches[count, 5] = third, third + sizes[2]
                    count += 1
    return count
