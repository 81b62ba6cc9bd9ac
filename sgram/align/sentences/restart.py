"""A second start, for documents that share no spelling and do not cover the same text.

The first round then has neither anchors nor the true ratio of lengths. So excerpts are tried, from
the start and from the end, at several ratios. If the likeliest is a translation, its beads are the
first that the whole is trained on.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from sgram.align.sentences.control import FEWEST_SENTENCES, Control
from sgram.align.sentences.interface import Text
from sgram.align.sentences.search import SOURCE_ONLY, TARGET_ONLY, Beads
from sgram.align.sentences.self_training import self_train
from sgram.core.progress import quietly
from sgram.formats.dictionary import Entry

_RATIOS = 1.2 ** np.arange(-3, 4)  # Of target sentences to source sentences.
_MOST_SENTENCES = 200
_TRAINED = 2  # How many of the likeliest excerpts are.


def paths_from_an_excerpt(
    documents: Sequence[tuple[Text, Text]], known: list[Entry], jobs: int | None
) -> list[Beads] | None:
    """They pair only that excerpt, which is of the longest document."""
    sizes = [(len(source.sentences), len(target.sentences)) for source, target in documents]
    longest = sizes.index(max(sizes, key=min))
    source, target = documents[longest]

    def train(spans: tuple[range, range], rounds: int | None = None) -> Control:
        excerpt = [(source.part(spans[0]), target.part(spans[1]))]
        model, paths = self_train(excerpt, known, jobs, quietly, most_rounds=rounds)
        return Control(excerpt, model, paths, known, jobs)

    def first_evidence(spans: tuple[range, range]) -> float:
        return float(train(spans, rounds=1).paths[0].scores.sum()) / sum(map(len, spans))

    for spans in sorted(_excerpts(*sizes[longest]), key=first_evidence, reverse=True)[:_TRAINED]:
        if (trained := train(spans)).passes(0):
            paths = [_leaving_out(n, m) for n, m in sizes]
            n, m = sizes[longest]
            before = _leaving_out(spans[0].start, spans[1].start)
            after = _leaving_out(n - spans[0].stop, m - spans[1].stop)
            paths[longest] = before.followed_by(trained.paths[0]).followed_by(after)
            return paths
    return None


def _excerpts(n: int, m: int) -> Iterator[tuple[range, range]]:
    for ratio, is_at_end in product(_RATIOS, (False, True)):
        size = min(n, m / ratio, _MOST_SENTENCES)
        a, b = int(size), int(size * ratio)
        if min(a, b) >= FEWEST_SENTENCES:
            yield (range(n - a, n), range(m - b, m)) if is_at_end else (range(a), range(b))


def _leaving_out(n: int, m: int) -> Beads:
    steps = np.arange(n + m + 1)
    shapes = np.repeat([SOURCE_ONLY, TARGET_ONLY], [n, m])
    return Beads(steps.clip(max=n), (steps - n).clip(0), shapes, np.zeros(n + m, np.float32))
