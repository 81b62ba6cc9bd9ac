"""Giving each sentence a vector from a pretrained encoder, at a layer chosen with no gold.

It is the sum of its pieces' vectors, each less the mean of its document. So the vector of several
sentences is the sum of theirs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgram.align.encoder.interface import Encoder, Progress, Vectors, unit, usual_layer
from sgram.align.lengths import cut_into_runs
from sgram.align.sentences.interface import Text
from sgram.core.progress import Report

_CHARACTERS_AT_ONCE = 250_000
_EXCERPT, _LEAST_EXCERPT = 48, 12  # Sentences a side, from which the layer is chosen.
_PRIOR_PIECES = 100  # A short document's mean leans on that of its whole side, by so many.


class _Pooled(NamedTuple):
    sums: Vectors  # [layer, dimension]
    pieces: int


def with_vectors(
    documents: Sequence[tuple[Text, Text]], encoder: Encoder, jobs: int | None, report: Report
) -> list[tuple[Text, Text]]:
    """There is at least one pair of documents, and none is empty."""
    layer, pooled = _chosen_layer(documents, encoder, jobs, report)
    every = dict.fromkeys(each for pair in documents for text in pair for each in text.sentences)
    rest = [sentence for sentence in every if sentence not in pooled]
    pooled |= _pooled(rest, encoder, [layer], jobs, report, "encoding")
    sources, targets = (_centred(texts, pooled) for texts in zip(*documents, strict=True))
    return list(zip(sources, targets, strict=True))


def _chosen_layer(
    documents: Sequence[tuple[Text, Text]], encoder: Encoder, jobs: int | None, report: Report
) -> tuple[int, dict[str, _Pooled]]:
    """The one of the upper half in which an excerpt's sentences most clearly find partners.

    The excerpt's vectors in that layer come with it.
    """
    longest = max(documents, key=lambda pair: min(len(text.sentences) for text in pair))
    excerpt = [list(dict.fromkeys(text.sentences))[:_EXCERPT] for text in longest]
    if min(map(len, excerpt)) < _LEAST_EXCERPT:
        return usual_layer(encoder), {}
    layers = range(encoder.depth // 2 + 1, encoder.depth + 1)
    pooled = _pooled([*excerpt[0], *excerpt[1]], encoder, layers, jobs, report, "choosing a layer")
    means = (
        np.stack([pooled[each].sums / max(pooled[each].pieces, 1) for each in side], axis=1)
        for side in excerpt
    )
    x, y = (unit(side - side.mean(axis=1, keepdims=True)) for side in means)
    cosines = x @ y.swapaxes(1, 2)  # [layer, i, j]
    nearest = cosines.max(axis=1).mean(axis=1) + cosines.max(axis=2).mean(axis=1)
    best = int(np.argmax(nearest / cosines.std(axis=(1, 2)).clip(1e-6)))
    return layers[best], {key: own._replace(sums=own.sums[[best]]) for key, own in pooled.items()}


def _pooled(
    sentences: list[str],
    encoder: Encoder,
    layers: Sequence[int],
    jobs: int | None,
    report: Report,
    stage: str,
) -> dict[str, _Pooled]:
    """Sentences of like length go together, so that batches are full."""
    sentences = sorted(sentences, key=len)
    characters = np.cumsum([len(sentence) for sentence in sentences], dtype=np.int64)
    found, done, total = {}, 0, int(characters.max(initial=0))
    for chunk in cut_into_runs(np.arange(len(sentences)), characters, _CHARACTERS_AT_ONCE):
        texts = [sentences[number] for number in chunk.tolist()]
        progress = Progress(report, stage, done, sum(map(len, texts)), total)
        encoded = encoder.encode([(text,) for text in texts], layers, jobs, progress)
        for text, pieces in zip(texts, encoded, strict=True):
            found[text] = _Pooled(pieces.vectors.sum(axis=1), len(pieces.words))
        done += progress.size
    return found


def _centred(texts: Sequence[Text], pooled: dict[str, _Pooled]) -> list[Text]:
    """The vectors are in units of the longest before centring."""
    sums = [np.vstack([pooled[each].sums for each in text.sentences]) for text in texts]
    sizes = [np.array([[pooled[each].pieces] for each in text.sentences]) for text in texts]
    totals = [own.sum(axis=0, dtype=np.float64) for own in sums]
    overall = sum(totals) / max(sum(own.sum() for own in sizes), 1)
    scale = max(np.linalg.norm(own, axis=1).max() for own in sums) or 1
    centred = []
    for text, own, pieces, total in zip(texts, sums, sizes, totals, strict=True):
        mean = (total + _PRIOR_PIECES * overall) / (pieces.sum() + _PRIOR_PIECES)
        centred.append(text._replace(vectors=((own - pieces * mean) / scale).astype(np.float32)))
    return centred
