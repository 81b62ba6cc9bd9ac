"""The sentence aligner's dynamic programs and evidence, against enumeration."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from nltk.translate import gale_church

from sgram.align.sentences import settings
from sgram.align.sentences.band import Band
from sgram.align.sentences.evidence import add_evidence
from sgram.align.sentences.gale_church import align_by_length
from sgram.align.sentences.interface import Text
from sgram.align.sentences.lexicon import LexiconLearner, TokenLinks
from sgram.align.sentences.model import SHAPES
from sgram.align.sentences.search import PAIRED, Lattice, best_path, posteriors_of
from sgram.corpus.sentences import Sentences


def random_band(rng, n, m):
    if rng.random() < 0.3:
        return Band.whole(n, m)
    ends = (np.array([0, *np.sort(rng.integers(0, end + 1, 6)), end]) for end in (n, m))
    return Band.around(*ends, rng.integers(2))


def every_path(lattice):
    """Each path's score, and its beads as (i, j, shape)."""
    band, shapes, scores, transitions = lattice
    nodes = {node: k for k, node in enumerate(zip(*map(list, band.nodes()), strict=True))}

    def onward(i, j, state):
        if (i, j) == max(nodes):
            yield 0.0, ()
        for shape, (a, b) in enumerate(shapes):
            if (end := (i + a, j + b)) in nodes:
                own = transitions[state, min(shape, PAIRED)] + scores[nodes[end], shape]
                for score, rest in onward(*end, min(shape, PAIRED)):
                    yield own + score, ((*end, shape), *rest)

    return list(onward(0, 0, PAIRED))


@pytest.mark.parametrize("seed", range(25))
def test_the_best_path_and_the_posteriors_are_those_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    band = random_band(rng, *rng.integers(1, 6, 2))
    scores = rng.normal(size=(band.size, len(SHAPES))).astype(np.float32)
    lattice = Lattice(band, SHAPES, scores, rng.normal(size=(3, 3)))
    paths = every_path(lattice)
    found = best_path(lattice)
    beads = tuple(zip(found.source_ends[1:], found.target_ends[1:], found.shapes, strict=True))
    assert beads == max(paths)[1]

    def named(i, j, shape):
        """A sentence is left out, wherever the other side is then."""
        return (i if shape != 1 else None), (j if shape != 0 else None), shape

    weights = Counter()
    for score, path in paths:
        weights.update({named(*bead): math.exp(score / 2) for bead in path})
    total = sum(math.exp(score / 2) for score, _ in paths)
    expected = [weights[named(*bead)] / total for bead in beads]
    assert posteriors_of(found, lattice, 0.5) == pytest.approx(expected, rel=1e-5)


def plain_log_ratio(given, generated, links, givens, generateds):
    """Of some generated sentences given others, straight from the recurrence."""
    words, others = ([w for sentence in side for w in sentence] for side in (given, generated))
    owners, other_owners = (
        [k for k, sentence in enumerate(side) for _ in sentence] for side in (given, generated)
    )

    def chance(word, letters):
        return sum(w[:letters] == word[:letters] for w in others) / (len(others) + 1)

    def ratio(e, f):
        word, other = words[e], others[f]
        found = 1 + settings.SPELLING * (word[:5] == other[:5]) / chance(other, 5)
        for letters, backoff in zip((3, 5, 99), settings.BACKOFF, strict=True):
            kept = [
                (j, count)
                for i, j, count in links
                if owners[i] != owners[e] and words[i][:letters] == word[:letters]
            ]
            together = sum(
                count
                for j, count in kept
                if other_owners[j] != other_owners[f] and others[j][:letters] == other[:letters]
            )
            total = sum(count for _, count in kept)
            found = (together / chance(other, letters) + backoff * found) / (total + backoff)
        return found

    unexplained, sources = settings.UNEXPLAINED, [e for e, k in enumerate(owners) if k in givens]
    return sum(
        math.log(unexplained + (1 - unexplained) * np.mean([ratio(e, f) for e in sources]))
        for f, k in enumerate(other_owners)
        if k in generateds
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_evidence_is_model_1_with_both_sentences_left_out(seed, monkeypatch):
    monkeypatch.setattr("sgram.align.sentences.evidence._WORDS_AT_ONCE", 5)
    rng = np.random.default_rng(seed)
    vocabulary = ["walk", "walked", "walker", "wall", "a", "on"]
    source, target = (
        [list(rng.choice(vocabulary, rng.integers(1, 4))) for _ in range(n)] for n in (7, 8)
    )
    sides = Sentences.of(source), Sentences.of(target)
    places = (rng.integers(len(side.tokens), size=20) for side in sides)
    links = TokenLinks(*places, rng.random(20, np.float32))
    band = random_band(rng, 7, 8)
    scores = np.zeros((band.size, len(SHAPES)), np.float32)
    directions = LexiconLearner(*sides, []).directions(links)
    add_evidence(directions, sides[0].offsets, sides[1].offsets, band, SHAPES, scores, 2)
    forward = list(zip(*links, strict=True))
    backward = [(j, i, count) for i, j, count in forward]
    for node, (i, j) in list(enumerate(zip(*band.nodes(), strict=True)))[::3]:
        for shape, (a, b) in enumerate(SHAPES):
            if 0 < a <= i and 0 < b <= j:
                sources, targets = range(i - a, i), range(j - b, j)
                expected = plain_log_ratio(source, target, forward, sources, targets)
                expected += plain_log_ratio(target, source, backward, targets, sources)
                assert scores[node, shape] == pytest.approx(expected / 2, abs=1e-4)


def test_the_length_model_agrees_with_nltks_gale_and_church():
    source = [40, 120, 35, 60, 200, 30, 25, 90, 150, 70]
    target = [44, 60, 58, 99, 195, 52, 93, 75, 71, 73]
    assert sum(source) == sum(target)  # Then the lengths are not scaled.
    path = align_by_length(*(Text(["x" * n for n in side], [True]) for side in (source, target)))
    links = [
        (i, j)
        for sources, targets in zip(*map(pairwise, path[:2]), strict=True)
        for i in range(*sources)
        for j in range(*targets)
    ]
    assert links == gale_church.align_blocks(source, target)
