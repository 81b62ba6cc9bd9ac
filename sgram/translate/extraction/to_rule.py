"""Spelling out an extracted rule, with its words and links."""

from functools import lru_cache
from itertools import count

import numpy as np

from sgram.core.arrays import Ints, with_enough_room
from sgram.core.compiled import borrowing_kernel
from sgram.corpus.bitext import Bitext
from sgram.grammar.rule import Gap, Rule
from sgram.grammar.table.writer import DECIMALS, MAX_SIDE, PADDING
from sgram.translate.extraction.corpus import MAX_PHRASE, Corpus
from sgram.translate.extraction.matching import RUNS
from sgram.translate.extraction.scoring import FEATURES, ExtractedRules

assert MAX_PHRASE <= MAX_SIDE, "a link is held as one number"

_BEFORE, _AFTER, _TARGET_START = range(2 * RUNS, 2 * RUNS + 3)  # The last columns of `places`.


def to_rule(bitext: Bitext, corpus: Corpus, found: ExtractedRules, row: int) -> Rule:
    sources = [symbol for symbol in found.sources[row].tolist() if symbol != PADDING]
    targets = [symbol for symbol in found.targets[row].tolist() if symbol != PADDING]
    gaps = count()
    source = tuple(bitext.source.vocabulary[~s] if s < 0 else Gap("X", next(gaps)) for s in sources)
    target = tuple(bitext.target.vocabulary[~s] if s < 0 else Gap("X", s) for s in targets)
    features = dict(zip(FEATURES, map(_rounded, found.values[row].tolist()), strict=False))
    [links] = rule_links(corpus, found.places[row : row + 1], found.targets[row : row + 1]).tolist()
    pairs = tuple(divmod(link, MAX_SIDE) for link in links if link != PADDING)
    return Rule("X", source, target, 1.0, features, pairs)


@lru_cache(maxsize=1 << 16)
def _rounded(value: float) -> float:
    return round(value, DECIMALS) + 0.0  # Never -0.0.


def rule_links(corpus: Corpus, places: Ints, targets: Ints) -> Ints:
    """The links where each rule was seen, between places in its sides, as in a `RuleBatch`."""
    scratch = np.empty(MAX_SIDE + RUNS + 1, np.int32)

    def fill(room: int) -> tuple[Ints, list[int]]:
        links = np.full((len(places), room), PADDING, np.int32)
        most = _fill_links(corpus.source.highs, *corpus.links, places, targets, scratch, links)
        return links[:, :most], [most]

    return with_enough_room(fill, MAX_SIDE // 2, growth=1)


@borrowing_kernel
def _fill_links(
    highs: Ints,
    offsets: Ints,
    linked: Ints,
    places: Ints,
    targets: Ints,
    scratch: Ints,
    links: Ints,
) -> int:
    """Returns the most links that a rule has, whether or not they fit."""
    target_places, gap_ends, most = scratch[:MAX_SIDE], scratch[MAX_SIDE:], 0
    for rule in range(len(places)):
        place = places[rule]
        # Find where each gap ends in the target. One may come before each run, and after the last.
        gaps, start = 0, place[0] - place[_BEFORE]
        for run in range(RUNS + 1):
            end = place[2 * run] if run < RUNS else start + place[_AFTER]
            gap_ends[gaps] = 0
            for word in range(start, end):
                gap_ends[gaps] = max(gap_ends[gaps], highs[word])
            gaps, start = gaps + (start < end), place[2 * run + 1]

        position = first = place[_TARGET_START]
        for j, symbol in enumerate(targets[rule]):
            if symbol != PADDING:
                target_places[position - first] = j
                position = position + 1 if symbol < 0 else gap_ends[symbol]

        size, i = 0, int(place[_BEFORE] > 0)
        for run in range(RUNS):
            for word in range(place[2 * run], place[2 * run + 1]):
                for link in range(offsets[word], offsets[word + 1]):
                    if size < links.shape[1]:
                        links[rule, size] = i * MAX_SIDE + target_places[linked[link] - first]
                    size += 1
                i += 1
            i += 1  # For the gap after it.
        most = max(most, size)
    return most
