"""Choosing an encoder's layer and weights with no gold links.

The trained HMM stands in for gold. On a sample of pairs, a layer's *fit* is the mean log K of the
links that both directions of the HMM believe, at the temperature where that is greatest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgram.align.encoder.interface import Encoder, Progress, Vectors, lasting_name, usual_layer
from sgram.align.encoder.scorer import EncoderScorer, Weights, encoded
from sgram.align.encoder.similarity import log_ratios, similarities
from sgram.align.interface import Model
from sgram.align.lengths import fitting
from sgram.core.arrays import Floats, Ints, offsets_of
from sgram.core.errors import warn
from sgram.core.files import FilePath
from sgram.core.parallel import Jobs
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext

_SAMPLE = 48  # Pairs, each with
_FEWEST_WORDS, _MOST_WORDS = 4, 60  # this many words a side.
_FEWEST_PAIRS = 200  # An HMM that has seen fewer knows too little to judge by,
_FEWEST_LINKS = 50  # as does one that is sure of fewer links in the sample.
_SURE = 0.75
_TEMPERATURES = 0.025 * 1.25 ** np.arange(11)
#: The HMM is surest of easy links, and of those that spelling gives away. So the layer is the
#: highest whose fit is within this share of the best, and its softmax is made this much softer.
_NEARLY, _SOFTER = 0.97, 1.6
_FULL_TRUST = 0.4  # An encoder is trusted fully if its fit is this share of a perfect one.
_LITTLE_TRUST = 0.25  # Of full trust.


class Fit(NamedTuple):
    layer: int
    weights: Weights


def calibrated(
    encoder: Encoder,
    name: FilePath,
    model: Model,
    text: Bitext,
    aligned: int,
    jobs: Jobs,
    report: Report,
) -> EncoderScorer:
    """`model` was trained on `text`, whose first `aligned` pairs are likely to be aligned next."""
    fit = Fit(usual_layer(encoder), Weights())
    sample, known = _sample(text, aligned), {}
    links = _sure_links(model, text, sample) if len(sample) else []
    if sum(each.sum() for each in links) >= _FEWEST_LINKS:
        pairs, layers = [text[pair] for pair in sample.tolist()], range(1, encoder.depth + 1)
        progress = Progress(report, "choosing a layer", 0, _SAMPLE, _SAMPLE)
        similar = [similarities(*each) for each in encoded(encoder, pairs, layers, jobs, progress)]
        fit = best_fit(similar, links)
        if fit.weights.power < _LITTLE_TRUST * Weights().power:
            warn(f"{name}: this encoder knows little of these languages, so it has little say")
        known = {pair: own[fit.layer - 1].copy() for pair, own in zip(pairs, similar, strict=True)}
    return EncoderScorer(lasting_name(name), encoder.fingerprint, *fit, encoder, known)


def best_fit(similar: Sequence[Vectors], links: Sequence[Floats]) -> Fit:
    """Given each pair's similarities [layer, i, j], and the weight [i, j] of each of its links."""
    fits, perfect = np.zeros((len(_TEMPERATURES), len(similar[0]))), 0.0
    for own, weights in zip(similar, links, strict=True):
        by_temperature = own / _TEMPERATURES.astype(np.float32)[:, None, None, None]
        fits += (log_ratios(by_temperature, 1) * weights).sum(axis=(0, 3, 4))
        perfect += weights.sum() * np.log(weights.size)
    by_layer = fits.max(axis=0).clip(0)
    layer = int(np.flatnonzero(by_layer >= _NEARLY * by_layer.max())[-1])
    temperature = float(_SOFTER * _TEMPERATURES[fits[:, layer].argmax()])
    trust = min(float(by_layer[layer] / perfect) / _FULL_TRUST, 1)
    return Fit(layer + 1, Weights(temperature).trusted(trust))


def _sample(text: Bitext, aligned: int) -> Ints:
    """Spread over the pairs that will be aligned, whose vectors then serve twice."""
    shorter = np.minimum(text.source.lengths, text.target.lengths)
    pairs = np.flatnonzero(fitting(text, _MOST_WORDS) & (shorter >= _FEWEST_WORDS))
    if len(pairs) < _FEWEST_PAIRS:
        return pairs[:0]
    among = max(int(pairs.searchsorted(aligned)), _SAMPLE)
    return pairs[np.arange(_SAMPLE) * among // _SAMPLE]


def _sure_links(model: Model, text: Bitext, sample: Ints) -> list[Floats]:
    n, m, cells, _ = model.link_posteriors(model.batcher(text, "both")(sample))
    matrices = np.split(cells * (cells > _SURE), offsets_of(n * m)[1:-1])
    return [each.reshape(rows, -1) for each, rows in zip(matrices, n, strict=True)]
