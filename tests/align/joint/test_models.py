"""The lexicon and the models, mostly against a plain statement of their formulas."""

from itertools import product

import numpy as np
import pytest

import sgram
from sgram import Bitext
from sgram.align.joint import hmm, ibm1, itg
from sgram.align.joint.batch import Directions, Inference
from sgram.align.joint.corpus import Corpus, learn_language
from sgram.align.joint.itg_parameters import ItgParameters
from sgram.align.joint.language import BOUNDARY, prefix
from sgram.align.joint.lexicon import UNIT, Lexicon
from sgram.align.joint.settings import Settings
from sgram.align.joint.spelling import SAME, similarities
from sgram.align.lengths import MAX_WORDS, fitting


def prepare(*pairs):
    bitext = Bitext.from_pairs(pairs)
    languages = [
        learn_language(side, fitting(bitext), Settings()) for side in (bitext.source, bitext.target)
    ]
    return Lexicon(*languages), Corpus.of(bitext, *languages).batch(np.arange(len(pairs)))


def random_ratios(batch, rng):
    return Directions(*rng.uniform(0.1, 5, (2, batch.offsets[-1])).astype(np.float32))


@pytest.mark.parametrize(
    ("source", "target", "ratio"),
    [
        ("7", "7", 1),
        ("Moskva", "Москва", 1),
        ("nation", "nación", 5 / 6),
        ("banana", "ananas", 5 / 6),
        ("on", "one", 0.4),
        ("house", "maison", 0.4),
        ("x" * 100, "x" * 100, 1),
    ],
)
def test_spelling(source, target, ratio):
    _, batch = prepare((source, target))
    assert similarities(batch, Settings())[0] / SAME == pytest.approx(
        (ratio - 0.4) / 0.6, abs=0.005
    )


@pytest.mark.parametrize(
    ("word", "starts"),
    [
        ("walking", "wal walki"),
        ("ходить", "ход ходит"),
        ("京都府", "京 京都"),
        ("12月中", "12月 12月"),
    ],
)
def test_a_wide_character_counts_as_three_letters_of_a_prefix(word, starts):
    assert [prefix(word, letters, 3) for letters in (3, 5)] == starts.split()


def test_the_lexicon_follows_its_leave_one_out_recurrence():
    lexicon, batch = prepare(
        ("walks walked the the", "va allait le"), ("the walker walks", "le allant va le")
    )
    links = np.random.default_rng(0).integers(0, 200, batch.offsets[-1]).astype(np.uint8)
    lexicon, settings = lexicon.with_counts(lexicon.count(batch, links, lexicon.levels)), Settings()
    ratios = lexicon.ratios(batch, np.zeros_like(links), links, settings)

    other = batch.grid(links, 1) / UNIT
    for i, j in product(range(4), range(3)):
        forward = reverse = 1
        for e, f, backoff in zip(
            batch.source.classes, batch.target.classes, lexicon.backoff(settings), strict=True
        ):
            rows, columns = e[4:] == e[i], f[3:] == f[j]
            count = other[rows][:, columns].sum()
            forward = count * (len(f) + 1) / sum(f == f[j]) + backoff * forward
            reverse = count * (len(e) + 1) / sum(e == e[i]) + backoff * reverse
            forward /= other[rows].sum() + backoff
            reverse /= other[:, columns].sum() + backoff
        found = [batch.grid(each, 0)[i, j] for each in ratios]
        assert found == pytest.approx([forward, reverse], rel=1e-5)


def test_model_1_posteriors():
    _, batch = prepare(("a b c", "x y"))
    ratios, settings = random_ratios(batch, np.random.default_rng(0)), Settings()
    inference = ibm1.infer(batch, ratios, settings)
    distance = np.abs((np.arange(3)[:, None] + 0.5) / 3 - (np.arange(2) + 0.5) / 2)
    prior = np.exp(-settings.tension * distance)
    for axis in (0, 1):
        joint = (1 - settings.null) * prior / prior.sum(axis, keepdims=True)
        joint *= batch.grid(ratios[axis], 0)
        likelihood = joint.sum(axis, keepdims=True) + settings.null
        assert batch.grid(inference.posteriors[axis], 0) == pytest.approx(joint / likelihood, 1e-5)
        assert inference.scores[axis][0] == pytest.approx(np.log(likelihood).mean(), 1e-5)


def hmm_paths(ratios, moves):
    """Each path's weight and positions, with 0 for an unlinked word."""
    n, m = ratios.shape

    def jump(j, start, end):
        move = end - start + hmm.BACK
        return (moves[j][move] if 0 <= move < hmm.NEAR else 0) + moves[j][hmm.FAR] / (n + 1)

    for path in product(range(n + 1), repeat=m):
        weight, here = 1.0, 0
        for j, there in enumerate([*path, n + 1]):
            null = moves[j][hmm.NULL] / moves[j].sum() if j < m else 0
            if there == 0:
                weight *= null
                continue
            total = sum(jump(j, here, end) for end in range(1, n + 2))
            weight *= (1 - null) * jump(j, here, there) / total
            weight *= ratios[there - 1, j] if j < m else 1
            here = there
        yield weight, path


@pytest.mark.parametrize("direction", [0, 1])
@pytest.mark.parametrize(("n", "m"), [(1, 1), (3, 4), (35, 2)])
def test_hmm_matches_enumeration(n, m, direction, monkeypatch):
    monkeypatch.setattr("sgram.align.joint.language.MIN_CONTEXT_COUNT", 1)
    rng = np.random.default_rng(n)
    sides = [f"e{i}" for i in range(n)], [f"f{j}" for j in range(m)]
    _, batch = prepare(sides[::-1] if direction else sides)
    ratios = random_ratios(batch, rng)
    jumps = rng.uniform(0.1, 1, hmm.no_counts().shape).astype(np.float32)
    inference, counts = hmm.infer(batch, ratios, jumps)

    def grid(cells):
        return batch.grid(cells[direction], 0).T if direction else batch.grid(cells[direction], 0)

    contexts = [BOUNDARY, *batch.views()[direction].generated.contexts, BOUNDARY]
    moves = jumps[direction, hmm.BEFORE, contexts[:-1]] * jumps[direction, hmm.AFTER, contexts[1:]]
    expected = np.zeros((n + 1, m))
    for weight, path in hmm_paths(grid(ratios), moves):
        expected[path, range(m)] += weight
    total = expected[:, 0].sum()
    assert grid(inference.posteriors) == pytest.approx(expected[1:] / total, rel=1e-4)
    assert inference.scores[direction][0] == pytest.approx(np.log(total) / m, rel=1e-4)

    used = counts[direction, hmm.AFTER, contexts[1:]] / hmm.FIXED_POINT
    assert used.sum(axis=1) == pytest.approx(1, abs=1e-3)
    assert used[:-1, hmm.NULL] == pytest.approx(expected[0] / total, abs=1e-4)


def test_the_itg_keeps_some_links_of_a_long_pair_that_no_tree_fits():
    _, batch = prepare((["a"] * MAX_WORDS, ["x"] * MAX_WORDS))
    certain = np.random.default_rng(0).permutation(np.eye(MAX_WORDS, dtype=np.float32)).ravel()
    ratios, posteriors = Directions(*[1 + 1e6 * certain] * 2), Directions(certain, certain)
    inference = Inference(ratios, posteriors, None)
    decision = itg.decide(batch, inference, "both", Settings(), ItgParameters.filled(1.0))
    assert np.isfinite(decision.posteriors).all()
    assert certain[decision.chosen].sum() == decision.chosen.sum() > 20
    assert decision.overflowed.tolist() == [True]


def test_overflow_is_counted_in_a_warning(monkeypatch):
    aligner = sgram.train_aligner(Bitext.from_pairs([("a", "x")]))
    scrambled = np.random.default_rng(0).permutation(np.eye(MAX_WORDS, dtype=np.float32))
    certain = np.append(np.float32(1), scrambled)
    inference = Inference(
        Directions(*[1 + 1e6 * certain] * 2),
        Directions(certain, certain),
        Directions(*np.zeros((2, 2))),
    )
    monkeypatch.setattr(type(aligner._model), "infer", lambda *_: inference)
    pairs = Bitext.from_pairs([("a", "x"), (["a"] * MAX_WORDS, ["x"] * MAX_WORDS)])
    with pytest.warns(sgram.SgramWarning, match=r"1 pair whose ITG weights overflowed.*line 2"):
        list(aligner.align_all(pairs, jobs=1))
