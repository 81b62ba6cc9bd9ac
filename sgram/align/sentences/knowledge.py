"""Turning what is known beforehand into counts of links between words."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add

from sgram.align.sentences.interface import Knowledge
from sgram.align.train import train_aligner
from sgram.core.progress import Report
from sgram.core.tokens import Tokens
from sgram.corpus.bitext import Bitext
from sgram.corpus.tokenizer import split_raw
from sgram.formats.dictionary import Entry

_LINKS_FOR_AN_ENTRY = 3.0  # Of a dictionary, or a sure one of an aligner's lexicon.
_MOST_PAIRS = 50_000


def known_links(knowledge: Knowledge, jobs: int | None, report: Report) -> list[Entry]:
    """In the tokens that documents have."""
    entries = [
        Entry(_split(source), _split(target), _LINKS_FOR_AN_ENTRY * weight)
        for source, target, weight in knowledge.dictionary
    ]
    entries += (
        Entry(split_raw(source), split_raw(target), _LINKS_FOR_AN_ENTRY * math.sqrt(there * back))
        for source, target, there, back in knowledge.lexicon
    )
    return [*entries, *_links_in(knowledge.pairs, jobs, report)]


def _links_in(texts: Sequence[Bitext], jobs: int | None, report: Report) -> Iterator[Entry]:
    if not (size := sum(map(len, texts))):
        return
    spread_out = reduce(add, texts)[:: math.ceil(size / _MOST_PAIRS)]
    pairs = ((_split(source), _split(target)) for source, target in spread_out if source and target)
    text = Bitext._collect(pairs, "spaces", texts[0].name)
    if not len(text):
        return
    counts = Counter(
        (each.source[i], each.target[j])
        for each in train_aligner(text, "hmm", jobs=jobs, report=report).align_all(text, jobs=jobs)
        for i, j in each.links
    )
    yield from (Entry((source,), (target,), count) for (source, target), count in counts.items())


def _split(words: Tokens) -> Tokens:
    return split_raw(" ".join(words))
