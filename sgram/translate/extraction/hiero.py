"""Hiero rule extraction (Chiang 2007). With no gaps, it is phrase extraction (Och and Ney 2004).

The *initial phrase pairs* are those consistent with the alignment (`corpus.find_phrases`). Then:

1. If <f, e> is an initial phrase pair, X -> <f, e> is a rule.
2. If X -> <f1 f f2, e1 e e2> is a rule and <f, e> is an initial phrase pair, then
   X -> <f1 X f2, e1 X e2> is a rule, whose two new nonterminals (*gaps*) are linked.

Chiang's constraints keep the grammar small:

- An initial phrase has at most `limits.longest` words on each side.
- A rule has at most `limits.symbols` words and gaps on the source side.
- It has at most `limits.gaps` gaps, which are not adjacent on the source side.
- It keeps at least one link.

He also allows no unlinked word at the edge of a phrase. Here source sides may have them, and so may
the target side of a rule without gaps.

Rules are extracted on demand, so the definition is run backward, from a match of a rule's source
words (see `matching`). The holes between its runs are its *inner* gaps, and it may be given an
*outer* gap before and after. That is a rule if each gap, and the whole, is an initial phrase.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Ints, with_enough_room
from sgram.core.compiled import borrowing_kernel, inline_kernel, kernel
from sgram.core.tokens import Span
from sgram.grammar.table.writer import PADDING
from sgram.translate.extraction.corpus import (
    BREAK,
    FAR,
    Corpus,
    Side,
    is_phrase,
    nearest_linked,
    target_span,
)
from sgram.translate.extraction.matching import END, FIRST, LAST, MIDDLE, RUNS, START, Limits, mix

# One occurrence of a rule in the corpus.
INSTANCE = np.dtype(
    [
        ("target_key", "i8"),  # A hash of the target side.
        ("match", "i4"),
        ("before", "i4"),  # The widths of its outer gaps, or 0.
        ("after", "i4"),
        ("target_start", "i4"),
        ("target_end", "i4"),
        ("first_gap_start", "i4"),  # In the target, as in `_Gaps`.
        ("first_gap_end", "i4"),
        ("second_gap_start", "i4"),
        ("second_gap_end", "i4"),
        ("source_cost", "f4"),  # -log10 of each side's lexical weight.
        ("target_cost", "f4"),
        ("unlinked_source", "i2"),
        ("unlinked_target", "i2"),
    ]
)
_NOWHERE = FAR, 0  # The target span of no links.

Instances = NDArray[Any]
_Gaps = tuple[Span, Span]  # The target spans of a rule's gaps in source order, or `_NOWHERE`.


class _SourceWords(NamedTuple):
    """Totals over the words of a match."""

    size: int
    unlinked: int
    cost: float


def extract_rules(corpus: Corpus, limits: Limits, matches: Ints) -> Instances:
    """Each different rule of each match, once."""
    scratch = np.empty(limits.longest, np.int32)

    def fill(room: int) -> tuple[Instances, list[int]]:
        instances = np.empty(room, INSTANCE)
        count = _extract_rules(corpus, limits, matches, scratch, instances)
        return instances[:count], [count]

    return with_enough_room(fill, 2 * len(matches) + limits.longest**2, growth=3)


@borrowing_kernel
def _extract_rules(
    corpus: Corpus, limits: Limits, matches: Ints, scratch: Ints, instances: Instances
) -> int:
    """Returns the number of instances, which is all the room if that ran out."""
    source, phrases, count = corpus.source, corpus.phrases, 0
    for number in range(len(matches)):
        match = matches[number]
        if not _inner_gaps_are_phrases(corpus, match):
            continue
        words = _read_source(corpus, match)
        if words.unlinked == words.size:  # It would keep no link.
            continue
        if count + limits.longest**2 > len(instances):
            return len(instances)

        start, end, first_of_match = match[FIRST, START], match[LAST, END], count
        inner_gaps = _has_gap_before(match, MIDDLE) + _has_gap_before(match, LAST)
        spare_gaps = min(limits.gaps - inner_gaps, limits.symbols - inner_gaps - words.size)
        middle, span_before = target_span(source, start, end), _NOWHERE
        for before in range(limits.longest - (end - start) + 1 if spare_gaps else 1):
            if before:
                if source.words[start - before] == BREAK:
                    break
                span_before = _widened(span_before, source, start - before)
                if not is_phrase(phrases, start - before, start):
                    continue
            # Bit n is set if both a gap of n words after the match, and the whole, are phrases.
            afters = (phrases[end] if spare_gaps > (before > 0) else 0) | 1
            afters &= phrases[start - before] >> (before + end - start)
            if not afters:
                continue
            earlier_gaps = _with_inner_gaps((span_before, _NOWHERE), source, match)
            after, span_after = 0, _NOWHERE
            while afters:
                while not afters >> after & 1:
                    span_after, after = _widened(span_after, source, end + after), after + 1
                afters ^= 1 << after
                gaps = _with_gap(earlier_gaps, span_after)

                # Only a phrase without gaps may take in the unlinked target words at its edges.
                tight_start = loose_start = min(
                    span_before[START], middle[START], span_after[START]
                )
                tight_end = loose_end = max(span_before[END], middle[END], span_after[END])
                if inner_gaps + before + after == 0:
                    loose_start = nearest_linked(corpus.target, tight_start - 1, -1) + 1
                    loose_end = nearest_linked(corpus.target, tight_end, 1)
                for left in range(max(loose_start, tight_end - limits.longest), tight_start + 1):
                    for right in range(tight_end, min(loose_end, left + limits.longest) + 1):
                        new = instances[count]
                        new.match, new.before, new.after = number, before, after
                        new.target_start, new.target_end = left, right
                        new.first_gap_start, new.first_gap_end = gaps[0]
                        new.second_gap_start, new.second_gap_end = gaps[1]
                        new.source_cost, new.unlinked_source = words.cost, words.unlinked
                        _read_target(corpus.target, new, scratch)
                        count += not _repeats(instances, first_of_match, count)
    return count


@inline_kernel
def _widened(span: Span, source: Side, place: int) -> Span:
    """A target span, with the links of one more source word."""
    return min(span[START], source.lows[place]), max(span[END], source.highs[place])


@inline_kernel
def _with_gap(gaps: _Gaps, span: Span) -> _Gaps:
    if gaps[0] == _NOWHERE:
        return span, _NOWHERE
    return gaps[0], span if gaps[1] == _NOWHERE else gaps[1]


@inline_kernel
def _with_inner_gaps(gaps: _Gaps, source: Side, match: Ints) -> _Gaps:
    for run in range(MIDDLE, RUNS):
        gaps = _with_gap(gaps, target_span(source, match[run - 1, END], match[run, START]))
    return gaps


@inline_kernel
def _has_gap_before(match: Ints, run: int) -> bool:
    """Whether an inner gap lies between this run and the one before."""
    return run != FIRST and match[run, START] < match[run, END]


@inline_kernel
def _inner_gaps_are_phrases(corpus: Corpus, match: Ints) -> bool:
    for run in range(MIDDLE, RUNS):
        gap_start, gap_end = match[run - 1, END], match[run, START]
        if gap_start < gap_end and not is_phrase(corpus.phrases, gap_start, gap_end):
            return False
    return True


@inline_kernel
def _read_source(corpus: Corpus, match: Ints) -> _SourceWords:
    size = unlinked = 0
    cost = 0.0
    for run in range(RUNS):
        for place in range(match[run, START], match[run, END]):
            size += 1
            unlinked += corpus.source.highs[place] == 0
            cost += corpus.source.costs[place]
    return _SourceWords(size, unlinked, cost)


@inline_kernel
def _read_target(target: Side, instance: Any, symbols: Ints) -> None:
    """Write the target side into `symbols`, and its hash and costs into the instance."""
    size, key, cost, unlinked = 0, 1, 0.0, 0
    place = instance.target_start
    while place < instance.target_end:
        if place == instance.first_gap_start:
            symbol, place = 0, instance.first_gap_end
        elif place == instance.second_gap_start:
            symbol, place = 1, instance.second_gap_end
        else:
            cost, unlinked = cost + target.costs[place], unlinked + (target.lows[place] == FAR)
            symbol, place = ~target.words[place], place + 1
        symbols[size] = symbol
        key, size = mix(key, symbol), size + 1
    instance.target_key, instance.target_cost, instance.unlinked_target = key, cost, unlinked


@inline_kernel
def _repeats(instances: Instances, first: int, last: int) -> bool:
    """Whether the instance `last` is the same rule as one of `first:last`, of the same match."""
    new, found = instances[last], False
    for other in range(first, last):
        old = instances[other]
        found |= old.target_key == new.target_key and (old.before > 0) == (new.before > 0)
    return found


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
        _read_target(corpus.target, instance, targets[row])
        if instance.before:
            sources[row, size], size = 0, size + 1
        for run in range(RUNS):
            if _has_gap_before(match, run):
                sources[row, size], size = 0, size + 1
            for place in range(match[run, START], match[run, END]):
                sources[row, size], size = ~corpus.source.words[place], size + 1
        if instance.after:
            sources[row, size] = 0
    return sources, targets
