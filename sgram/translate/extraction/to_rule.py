"""Spelling out an extracted rule, with its words and links."""

from functools import lru_cache
from itertools import count, pairwise

from sgram.core.tokens import Link
from sgram.corpus.bitext import Bitext
from sgram.grammar.rule import Gap, Rule
from sgram.translate.extraction.corpus import Corpus
from sgram.translate.extraction.hiero import PADDING
from sgram.translate.extraction.scoring import FEATURES, ExtractedRules


def to_rule(bitext: Bitext, corpus: Corpus, found: ExtractedRules, row: int) -> Rule:
    sources = [symbol for symbol in found.sources[row].tolist() if symbol != PADDING]
    targets = [symbol for symbol in found.targets[row].tolist() if symbol != PADDING]
    gaps = count()
    source = tuple(bitext.source.vocabulary[~s] if s < 0 else Gap("X", next(gaps)) for s in sources)
    target = tuple(bitext.target.vocabulary[~s] if s < 0 else Gap("X", s) for s in targets)
    features = dict(zip(FEATURES, map(_rounded, found.values[row].tolist()), strict=False))
    links = _links(corpus, found.places[row].tolist(), targets)
    return Rule("X", source, target, 1.0, features, links)


@lru_cache(maxsize=1 << 16)
def _rounded(value: float) -> float:
    return round(value, 5) + 0.0  # Never -0.0.


def _links(corpus: Corpus, place: list[int], targets: list[int]) -> tuple[Link, ...]:
    """The links where the rule was seen, from positions in the corpus to places in its sides."""
    *runs, before, after, position = place
    bounds = [runs[0] - before, *runs, runs[-1] + after]  # Gaps and runs in turn.
    source_places: dict[int, int] = {}
    gap_ends: list[int] = []  # In the target.
    for turn, (start, end) in enumerate(pairwise(bounds)):
        if turn % 2:
            for word in range(start, end):
                source_places[word] = len(source_places) + len(gap_ends)
        elif start < end:
            gap_ends.append(max(corpus.source.highs[start:end].tolist()))
    target_places = {}
    for number, symbol in enumerate(targets):
        target_places[position] = number
        position = position + 1 if symbol < 0 else gap_ends[symbol]
    return tuple(
        (i, target_places[j]) for word, i in source_places.items() for j in corpus.links.row(word)
    )
