import math
from collections import Counter
from itertools import product

import numpy as np
import pytest

from sgram import Bitext
from sgram.parse.bracketing.canonical import CanonicalChart
from sgram.parse.bracketing.chart import Chart
from sgram.parse.bracketing.inside import Sum, count_trees
from sgram.parse.bracketing.matrices import LOG, REAL
from sgram.parse.bracketing.viterbi import Best
from sgram.parse.bracketing.weights import MAX_EXACT_WORDS, Weights


def random_weights(n, m, spread, seed=0):
    rng = np.random.default_rng(seed)
    links, source, target = (rng.normal(0, spread, shape) for shape in ((n, m), n, m))
    return Weights.of_links(links, source, target, -0.3, -1.2)


def bracketings(leaves):
    return math.comb(2 * leaves - 2, leaves - 1) // leaves * 2 ** (leaves - 1)


def trees_with_nulls(n, m):
    """Each bracketing, times the orders of its d links and its nulls of either side."""
    return sum(
        bracketings(n + m - d) * math.comb(n + m - d, d) * math.comb(n + m - 2 * d, n - d)
        for d in range(min(n, m) + 1)
    )


@pytest.mark.parametrize(("n", "m"), [(1, 0), (0, 9), (3, 8), (16, 7), (30, 30)])
def test_counts_with_nulls_follow_the_formula(n, m):
    assert count_trees(random_weights(n, m, 1).map(np.ones_like)) == trees_with_nulls(n, m)


def test_counts_of_many_duplicates_do_not_overflow():
    ways = random_weights(9, 9, 1).map(np.ones_like)._replace(straight=1e9 + 1, inverted=1e9 + 1)
    ways = ways._replace(source_nulls=np.zeros(9), target_nulls=np.zeros(9))
    assert count_trees(ways) == bracketings(9) * (10**9 + 1) ** 8


def test_the_canonical_form_counts_schroeder_numbers():
    totals = [Sum(Weights.of_links(np.zeros((n, n))), canonical=True) for n in range(1, 9)]
    counts = [round(math.exp(total.log_total)) for total in totals]
    assert counts == [1, 2, 6, 22, 90, 394, 1806, 8558]


def test_the_canonical_form_counts_each_partial_alignment_once():
    weights = random_weights(5, 9, 1).map(np.zeros_like)
    orders = [1, 1, 2, 6, 22, 90]
    expected = sum(math.comb(5, d) * math.comb(9, d) * orders[d] for d in range(6))
    assert math.exp(Sum(weights, canonical=True).log_total) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("canonical", [False, True])
@pytest.mark.parametrize("spread", [1, 30, 1000])
def test_balanced_sums_agree_with_sums_in_logs(spread, canonical):
    weights = random_weights(11, 17, spread)
    found, logs = (
        Sum(weights, canonical=canonical),
        (Chart, CanonicalChart)[canonical](LOG, weights),
    )
    assert found.chart.ring == REAL
    assert found.log_total == pytest.approx(logs.total, rel=1e-13)
    expected = np.exp(weights.leaves + logs.leaf_outsides() - logs.total)
    assert found.leaf_posteriors() == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("canonical", [False, True])
def test_posteriors_are_derivatives_of_the_total(canonical):
    weights, step = random_weights(9, 10, 1), 1e-5
    nudge = np.random.default_rng(1).normal(0, step, len(weights.leaves))
    up, down = (
        Sum(weights._replace(leaves=weights.leaves + each), canonical=canonical).log_total
        for each in (nudge, -nudge)
    )
    slope = Sum(weights, canonical=canonical).leaf_posteriors() @ nudge
    assert slope == pytest.approx((up - down) / 2, rel=1e-6)


@pytest.mark.parametrize("canonical", [False, True])
def test_a_sum_that_balancing_cannot_save_is_done_in_logs(canonical):
    links = np.full((4, 4), -2000.0)
    links[[0, 1, 2, 3], [1, 3, 0, 2]] = 0  # No tree has this order, or three links of it.
    found = Sum(Weights.of_links(links), canonical=canonical)
    assert found.chart.ring == LOG
    assert -4000 < found.log_total < -3996
    assert found.leaf_posteriors().reshape(4, 4).sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize("log_weight", [-700.0, 700.0])
def test_uniform_extreme_weights_at_the_greatest_length(log_weight):
    n = MAX_EXACT_WORDS
    found = Sum(Weights.of_links(np.full((n, n), log_weight), None, None, -300.0, -300.0))
    assert found.chart.ring == REAL
    expected = math.log(bracketings(n)) + n * log_weight - 300 * (n - 1)
    assert found.log_total == pytest.approx(expected, abs=1e-8)


def test_a_real_lexicon_at_sixty_words(shared_data):
    pairs = list(Bitext.read(shared_data / "align/kftt/test.txt"))
    source, target = next((e, f) for e, f in pairs if 58 <= len(e) <= 62 and 45 <= len(f) <= 55)
    counts = Counter(link for e, f in pairs for link in product({*e} & {*source}, {*f} & {*target}))
    joint = np.log([[counts[e, f] for f in target] for e in source]) * 3 - 35
    weights = Weights.of_links(joint, np.full(len(source), -30.0), np.full(len(target), -30.0))
    found, best = Sum(weights), Best(weights).log_weight
    assert found.chart.ring == REAL
    assert best < found.log_total < best + math.log(trees_with_nulls(*joint.shape)) < -745
    posteriors = found.leaf_posteriors().reshape(joint.shape)
    assert posteriors.sum(axis=1).max() < 1 + 1e-9
    assert posteriors.sum(axis=0) == pytest.approx(1, abs=1e-6)  # Two nulls cost far more.
    mirrored = Weights.of_links(joint.T[::-1], weights.target_nulls, weights.source_nulls)
    assert Sum(mirrored).log_total == pytest.approx(found.log_total, abs=1e-9)
