"""Forests from link scores, against enumeration and the Schröder numbers."""

import math
from collections import Counter

import numpy as np
import pytest
from itg_alignments import alignments, all_boxes, inversions, links_of
from scipy.special import logsumexp

import sgram
from sgram import InputError, LimitError, SyncTree, biparse
from sgram.parse.biparse import search
from sgram.parse.biparse.scores import _leaves

SCHROEDER = [1, 1, 2, 6, 22, 90, 394, 1806, 8558]  # The orders of an ITG (Wu 1997).


def unpruned_beam(scores, max_block=1, inverted=1.0):
    """`biparse` would use the dense chart for so wide a beam."""
    pair = tuple(
        tuple(f"{c}{k}" for k in range(n)) for c, n in zip("ef", scores.shape, strict=True)
    )
    return search.parse_with_beam(_leaves(scores, pair, max_block, inverted), 1000)


def enumerated(scores, max_block=1, inverted=1.0):
    """The log weight of each possible alignment."""
    weights = {}
    for boxes in alignments(all_boxes(*scores.shape, max_block)):
        links, turns = tuple(links_of(boxes)), inversions([box[2] for box in boxes])
        if (inverted or not turns) and all(scores[link] > -np.inf for link in links):
            weights[links] = sum(scores[link] for link in links) + math.log(inverted**turns)
    return weights


@pytest.mark.parametrize("parse", [biparse, unpruned_beam])
@pytest.mark.parametrize(
    ("shape", "max_block", "inverted", "spread"),
    [
        ((1, 1), 1, 1.0, 1),
        ((4, 4), 1, 1.0, 1),
        ((5, 3), 3, 0.3, 1),
        ((3, 5), 2, 0.0, 1),
        ((1, 4), 9, 2.0, 1),
        ((4, 5), 1, 5.0, 30),
        ((4, 4), 2, 1.0, 1000),
    ],
)
def test_every_answer_matches_enumeration(parse, shape, max_block, inverted, spread):
    rng = np.random.default_rng(sum(shape))
    scores = np.where(rng.random(shape) < 0.2, -np.inf, rng.normal(0, spread, shape))
    forest = parse(scores, max_block=max_block, inverted=inverted)
    expected = enumerated(scores, max_block, inverted)
    total = logsumexp(list(expected.values()))
    assert (forest.count(), forest.pruned) == (len(expected), False)
    assert forest.log_inside() == pytest.approx(total)

    trees = list(forest.trees())
    assert {tuple(tree.links): tree.log_weight for tree in trees} == pytest.approx(expected)
    assert [tree.log_weight for tree in trees] == pytest.approx(sorted(expected.values())[::-1])

    posteriors = np.zeros(shape)
    for links, weight in expected.items():
        for link in links:
            posteriors[link] += math.exp(weight - total)
    assert forest.link_posteriors() == pytest.approx(posteriors, abs=1e-9)

    root = ("S", (0, shape[0]), (0, shape[1]))
    assert forest.inside_weights()[root] == pytest.approx(total)
    assert forest.outside_weights()[root] == pytest.approx(0, abs=1e-9)
    assert forest.to_networkx().nodes["n0"]["label"] == "S"
    assert "<svg" in forest._repr_html_()


@pytest.mark.parametrize("parse", [biparse, unpruned_beam])
def test_samples_follow_the_weights(parse):
    scores, rng = np.log([[4.0, 1.0], [2.0, 0.5]]), np.random.default_rng(0)
    forest = parse(scores)
    drawn = Counter(tuple(forest.sample(rng).links) for _ in range(1000))
    for links, weight in enumerated(scores).items():
        assert drawn[links] / 1000 == pytest.approx(math.exp(weight) / 12.5, abs=0.04)


@pytest.mark.parametrize(("n", "m"), [(4, 4), (5, 9), (8, 8), (0, 0), (0, 3), (2, 0)])
def test_counts_follow_the_schroeder_numbers(n, m):
    expected = sum(math.comb(n, k) * math.comb(m, k) * SCHROEDER[k] for k in range(n + 1))
    assert biparse(np.zeros((n, m))).count() == expected
    assert (n, m) != (4, 4) or expected == 207


@pytest.mark.parametrize("score", [-700.0, 700.0, 1e6])
def test_extreme_scores(score):
    forest = biparse(np.full((8, 8), score))
    expected = 8 * score + math.log(SCHROEDER[8]) if score > 0 else 0
    assert forest.log_inside() == pytest.approx(expected, abs=1e-6)
    assert forest.link_posteriors().sum() == pytest.approx(8 * (score > 0), abs=1e-6)


def test_an_order_that_no_tree_has_loses_one_link():
    scores = np.full((4, 4), -2000.0)
    scores[[0, 1, 2, 3], [1, 3, 0, 2]] = 2000
    assert biparse(scores).log_inside() == pytest.approx(6000 + math.log(4))


@pytest.mark.parametrize("beam", [None, 3])
def test_trees_and_counts_have_the_real_words(beam):
    source, target = ["a", "[", "a", "New York"], ["x", "x", "<s>", "ε"]
    scores = np.full((4, 4), -np.inf)
    scores[[0, 2, 3], [1, 0, 3]] = 50
    forest = biparse(scores, source, target, beam)
    best = forest.best()
    assert (list(best.source), list(best.target)) == (source, target)
    assert (best.links, best.log_weight) == ([(0, 1), (2, 0), (3, 3)], 150)
    assert SyncTree.from_text(str(best)).links == best.links
    counts = {str(rule): count for rule, count in forest.expected_counts().items()}
    assert counts == pytest.approx(
        {"A -> a/x": 2, 'A -> "New\\u0020York"/"ε"': 1, "A -> [A A]": 1, "A -> <A A>": 1}
    )


@pytest.mark.parametrize("beam", [None, 2])
def test_ties_go_to_the_diagonal(beam):
    scores = np.tile(np.eye(2), (6, 6))
    assert biparse(scores, beam=beam).best().links == [(i, i) for i in range(12)]


def test_a_beam_takes_two_hundred_words_with_large_scores():
    order = np.arange(200).reshape(-1, 4)[:, ::-1].ravel()
    scores = np.random.default_rng(0).normal(0, 100, (200, 200))
    scores[np.arange(200), order] = 5000
    forest = biparse(scores, beam=3)
    assert forest.pruned
    assert forest.best().links == list(enumerate(order))
    assert forest.log_inside() == pytest.approx(200 * 5000)
    with pytest.raises(LimitError, match="beam="):
        biparse(scores)
    with pytest.raises(LimitError, match="too wide"):
        biparse(scores, beam=10**6)


def test_a_beam_says_whether_it_pruned():
    scores = np.random.default_rng(0).normal(size=(5, 5))
    scores[np.triu_indices(5, 2)] = -np.inf
    forests = [biparse(scores, beam=beam) for beam in range(1, 17)]
    assert [f.pruned for f in forests] == [f.count() < len(enumerated(scores)) for f in forests]
    assert not biparse(np.where(np.eye(2, 9), 0, -np.inf), beam=3).pruned


def test_thinning_edges_keeps_the_best_tree(monkeypatch):
    scores = np.random.default_rng(0).normal(size=(6, 6))
    monkeypatch.setattr(search, "_MOST_EDGES", 0)
    thin, exact = unpruned_beam(scores), biparse(scores)
    assert (thin.best(), thin.pruned) == (exact.best(), True)
    assert thin.count() < exact.count()


def test_a_beam_finds_the_best_tree_of_real_scores(shared_data):
    bitext = sgram.Bitext.read(shared_data / "align/hansards/test.txt")
    shares = {(e, f): p * q for e, f, p, q in sgram.train_aligner(bitext, "hmm").lexicon(0)}
    for source, target in [pair for pair in bitext if 15 <= len(pair[0]) <= 20][:20]:
        table = [[shares.get((e.lower(), f.lower()), 1e-9) for f in target] for e in source]
        exact, pruned = (biparse(np.log(table) / 2 + 5, beam=beam).best() for beam in (None, 20))
        assert pruned.log_weight == pytest.approx(exact.log_weight)


def test_scores_may_be_lists_tensors_or_masked():
    class Tensor:
        detach = cpu = lambda self: self
        double = staticmethod(lambda: np.zeros((2, 2)))

    assert biparse([[0, 0], [0, 0]]).count() == biparse(Tensor()).count() == 7
    assert biparse(np.ma.masked_array(np.zeros((2, 2)), np.eye(2))).count() == 4
    assert biparse(np.float32([[np.finfo(np.float32).min, 0]])).count() == 2
    assert str(biparse([], "", "x y").best()) == "[ε/x ε/y]"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"scores": [[0, math.nan]]}, "0-1 is NaN"),
        ({"scores": [[math.inf]]}, "0-0 is inf"),
        ({"scores": [1, 2]}, "not a matrix"),
        ({"scores": np.zeros((1, 2, 2))}, "not a matrix"),
        ({"scores": [[1], [1, 2]]}, "rows of one length"),
        ({"scores": [["1"]]}, "real numbers"),
        ({"scores": [[1j]]}, "real numbers"),
        ({"source": "a b"}, "2 source and 1 target"),
        ({"target": [3]}, "strings"),
        ({"beam": 0}, "beam"),
        ({"beam": 2.5}, "beam"),
        ({"max_block": 0}, "max_block"),
        ({"inverted": -1}, "not a log"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        biparse(**{"scores": [[0.0]]} | arguments)
