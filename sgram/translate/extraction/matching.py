"""Finding where the source side of a rule occurs (Lopez 2007).

A *pattern* is one to three runs of words with a gap between each two. A *match* says where each
run stands: `match[run, START]:match[run, END]`. The runs that a pattern lacks are empty, at its
end, so a match always reaches from `match[FIRST, START]` to `match[LAST, END]`.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numba import int64

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import inline_kernel, kernel
from sgram.translate.extraction.corpus import BREAK

RUNS = 3
FIRST, MIDDLE, LAST = range(RUNS)
START, END = range(2)

_TRIES_PER_SAMPLE = 20
_END_OF_RUN = -2  # In a hash, where it differs from every word and from BREAK.


class Limits(NamedTuple):
    longest: int  # Words on each side of the phrase that a rule comes from.
    symbols: int  # Words and gaps on the source side.
    gaps: int


def shapes(limits: Limits, span: int) -> Ints:
    """Every match that starts at 0 and ends within `span`, shortest first."""
    found: list[list[tuple[int, int]]] = []

    def add(*runs: tuple[int, int]) -> None:
        end = runs[-1][END]
        if end <= span:
            found.append([*runs, *[(end, end)] * (RUNS - len(runs))])

    for size in range(1, limits.symbols + 1):
        add((0, size))
    sizes, gaps = range(1, limits.symbols), range(1, span)
    for first_size, gap, middle_size in product(sizes, gaps, sizes) if limits.gaps else ():
        spare_symbols = limits.symbols - (first_size + 1 + middle_size)
        if spare_symbols < 0:
            continue
        first, middle = (0, first_size), (first_size + gap, first_size + gap + middle_size)
        add(first, middle)
        for next_gap, last_size in (
            product(gaps, range(1, spare_symbols)) if limits.gaps > 1 else ()
        ):
            start = middle[END] + next_gap
            add(first, middle, (start, start + last_size))
    return np.array(sorted(found, key=lambda shape: shape[LAST][END]), np.int32)


@kernel
def matches_at(words: Ints, starts: Ints, shapes: Ints) -> Ints:
    """Each shape at each start, wherever it fits in the sentence."""
    matches, count = np.empty((len(starts) * len(shapes), RUNS, 2), np.int32), 0
    for start in starts:
        end = start
        while end - start < shapes[-1, LAST, END] and words[end] != BREAK:
            end += 1
        for shape in range(len(shapes)):
            if start + shapes[shape, LAST, END] > end:
                break
            for run in range(RUNS):
                matches[count, run, START] = start + shapes[shape, run, START]
                matches[count, run, END] = start + shapes[shape, run, END]
            count += 1
    return matches[:count]


@inline_kernel
def mix(code: int, symbol: int) -> int:
    """Add a symbol to a hash. Saved systems hold these hashes, so it must never change."""
    code = ((code + 0x3C6EF372FE94F82B) * 0x61C8864680B583EB + symbol) * 0x2545F4914F6CDD1D
    return code ^ code >> 32 & 0xFFFFFFFF


@kernel
def pattern_keys(words: Ints, matches: Ints) -> Ints:
    """A 64-bit hash of each match's words and gaps."""
    keys = np.empty(len(matches), np.int64)
    for match in range(len(matches)):
        key = 1
        for run in range(RUNS):
            for place in range(matches[match, run, START], matches[match, run, END]):
                key = mix(key, words[place])
            key = mix(key, _END_OF_RUN)
        keys[match] = key
    return keys


class Index(NamedTuple):
    """The source side of a corpus, to be searched."""

    words: Ints
    suffixes: Ints
    # For each suffix, bit `word & 63` of every word in its sentence. Most sentences that have one
    # run of a pattern lack another, and this tells so without reading them.
    signatures: Ints

    @classmethod
    def of(cls, words: Ints, suffixes: Ints) -> "Index":
        is_break = words == BREAK
        bits = np.where(is_break, 0, 1 << (words & 63).astype(np.int64))
        signatures = np.bitwise_or.reduceat(bits, np.flatnonzero(is_break))
        return cls(words, suffixes, signatures[is_break.cumsum(dtype=np.int32)[suffixes] - 1])


@kernel(locals={"count": int64, "anchor": int64})  # Or callees compile for a literal 0 too.
def sample_matches(
    index: Index, sentence: Ints, patterns: Ints, span: int, sample: int
) -> tuple[Ints, Floats]:
    """About `sample` matches at most of each pattern of a sentence, and how many each stands for.

    The occurrences of a pattern's rarest run are tried in a fixed, scattered order.
    """
    words, suffixes, signatures = index
    room = sample + span * span
    matches = np.empty((len(patterns) * room, RUNS, 2), np.int32)
    scales, count = np.empty(len(matches)), 0
    lows = np.full((len(sentence), len(sentence)), -1)  # [start, end]: the suffixes of a run.
    highs = np.empty_like(lows)
    for pattern in patterns:
        anchor, first, size, signature = 0, 0, len(words) + 1, 0
        for run in range(RUNS):
            start, end = pattern[run, START], pattern[run, END]
            for place in range(start, end):
                signature |= 1 << (sentence[place] & 63)
            if start < end:
                if lows[start, end] < 0:
                    lows[start, end] = _bisect(words, suffixes, sentence[start:end], 0)
                    highs[start, end] = _bisect(words, suffixes, sentence[start:end], 1)
                if highs[start, end] - lows[start, end] < size:
                    anchor, first = run, lows[start, end]
                    size = highs[start, end] - first
        # A step near the golden section, with no factor in common, visits each occurrence once.
        step = int(size * 0.618) + 1
        while np.gcd(step, size) > 1 and size:
            step += 1
        found_before, tries, offset = count, 0, 0
        while tries < min(size, _TRIES_PER_SAMPLE * sample) and count - found_before < sample:
            if signatures[first + offset] & signature == signature:
                place = suffixes[first + offset]
                count = _match_around(words, sentence, pattern, anchor, place, span, matches, count)
            tries, offset = tries + 1, offset + step - size * (offset + step >= size)
        for match in range(found_before, count):
            scales[match] = size / tries
    return matches[:count], scales[:count]


@inline_kernel
def _bisect(words: Ints, suffixes: Ints, wanted: Ints, past_equal: int) -> int:
    """Where the suffixes that start with `wanted` begin; or, if `past_equal` is 1, end."""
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
    while anchor > FIRST and place - left < span and words[left - 1] != BREAK:
        left -= 1
    while right - place < span and words[right] != BREAK:
        right += 1
    sizes = (
        pattern[FIRST, END] - pattern[FIRST, START],
        pattern[MIDDLE, END] - pattern[MIDDLE, START],
        pattern[LAST, END] - pattern[LAST, START],
    )

    def starts(run: int, after: int, end: int) -> range:
        """Where a run may start, within `after:end`. An empty one needs no gap before it."""
        if sizes[run] == 0:
            return range(after - 1, after)
        if run == anchor:
            return range(max(place, after), min(place, end - sizes[run]) + 1)
        return range(after, min(end - sizes[run], place if run < anchor else end) + 1)

    def holds(run: int, start: int) -> bool:
        same = 0
        while same < sizes[run] and words[start + same] == sentence[pattern[run, START] + same]:
            same += 1
        return same == sizes[run]

    def put(run: int, start: int) -> None:
        matches[count, run, START], matches[count, run, END] = start, start + sizes[run]

    for first in starts(FIRST, left, right):
        if not holds(FIRST, first):
            continue
        end = min(right, first + span)
        for middle in starts(MIDDLE, first + sizes[FIRST] + 1, end):
            if not holds(MIDDLE, middle):
                continue
            for last in starts(LAST, middle + sizes[MIDDLE] + 1, end):
                if holds(LAST, last):
                    put(FIRST, first)
                    put(MIDDLE, middle)
                    put(LAST, last)
                    count += 1
    return count
