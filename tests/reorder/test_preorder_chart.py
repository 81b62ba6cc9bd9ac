"""The preorderer's dynamic programs, against enumerating every tree."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgram import Bitext, SgramWarning, SyncTree, factorize, oracle_preorderings, to_permutation
from sgram.reorder.preorder.chart import LEFT, RIGHT, ROLES, SWAP, WHOLE, best_order, posteriors
from sgram.reorder.preorder.oracle import UNLINKED
from sgram.reorder.preorder.training import gradient


def trees(i, k):
    """Each tree over a span, as its words in target order and the scores that it uses."""
    if k - i == 1:
        yield [i], []
    for j in range(i + 1, k):
        for left, left_uses in trees(i, j):
            for right, right_uses in trees(j, k):
                for o, order in enumerate([left + right, right + left]):
                    uses = [(i, k, WHOLE + o), (i, j, LEFT + o), (j, k, RIGHT + o)]
                    uses += [(a, b + 1, SWAP) for a in left for b in right if o]
                    yield order, left_uses + right_uses + uses


def discordant(order, wanted):
    ranks = [wanted[word] for word in order if wanted[word] != UNLINKED]
    return sum(a > b for a, b in combinations(ranks, 2))


@pytest.mark.parametrize("n", range(1, 7))
@pytest.mark.parametrize("scale", [1, 500])
def test_posteriors(n, scale):
    scores = np.random.default_rng(n).normal(0, scale, (n + 1, n + 1, ROLES))
    all_uses = [uses for _, uses in trees(0, n)]
    totals = np.array([sum(scores[use] for use in uses) for uses in all_uses])
    expected = np.zeros_like(scores)
    for uses, chance in zip(all_uses, np.exp(totals - np.logaddexp.reduce(totals)), strict=True):
        for use in uses:
            expected[use] += chance
    assert np.allclose(posteriors(scores), expected)


@pytest.mark.parametrize("n", range(1, 7))
def test_best_order(n):
    rng, ranks = np.random.default_rng(n), np.empty(n, np.int32)
    orders = {tuple(order) for order, _ in trees(0, n)}
    assert len(orders) == [1, 2, 6, 22, 90, 394][n - 1]  # The large Schröder numbers.
    for gains in rng.normal(size=(10, n + 1, n + 1)):
        best_order(gains, ranks)
        totals = {o: sum(gains[a, b + 1] for b, a in combinations(o, 2) if a < b) for o in orders}
        assert tuple(ranks.argsort()) == max(totals, key=totals.get)


def test_the_gradient_is_that_of_the_objective():
    wanted = np.array([1, 3, UNLINKED, 0, 2], np.int32)
    scores, direction = np.random.default_rng(0).normal(size=(2, 6, 6, ROLES))
    losses = np.array([discordant(order, wanted) for order, _ in trees(0, 5)])

    def objective(scores):
        totals = np.array([sum(scores[use] for use in uses) for _, uses in trees(0, 5)])
        return np.logaddexp.reduce(totals - losses) - np.logaddexp.reduce(totals)

    slope = (objective(scores + 1e-5 * direction) - objective(scores - 1e-5 * direction)) / 2e-5
    assert (gradient(scores, wanted) * direction).sum() == pytest.approx(slope)


@given(st.lists(st.sets(st.integers(0, 5), max_size=2), min_size=1, max_size=6))
def test_the_oracle_has_the_fewest_discordant_pairs_and_then_the_fewest_swaps(targets):
    n, links = len(targets), [(i, j) for i, each in enumerate(targets) for j in each]
    ranks = iter(to_permutation(links))
    wanted = [next(ranks) if each else UNLINKED for each in targets]

    def cost(order):
        return discordant(order, wanted), discordant(order, range(n))

    [result] = oracle_preorderings(Bitext.from_pairs([(list("012345"[:n]), ["x"] * 6)]), [links])
    assert cost(list(map(int, result.words))) == min(cost(order) for order, _ in trees(0, n))
    tree = result.tree
    assert (tree.source, tree.target) == (result.source, result.words)
    assert tree.permutation == result.permutation
    assert SyncTree.from_text(str(tree)) == tree


def test_the_oracle_mends_the_inside_out_order_with_one_swap():
    links = [(0, 1), (1, 3), (2, 0), (3, 2)]
    [result] = oracle_preorderings(Bitext.from_pairs([("a b c d", "w x y z")]), [links])
    assert factorize(result.permutation).is_itg
    assert discordant(np.argsort(result.permutation), [1, 3, 0, 2]) == 1


def test_the_oracle_takes_a_very_long_sentence_in_pieces():
    bitext = Bitext.from_pairs([("a", "a"), (["a"] * 1002, ["x"] * 1002)])
    with pytest.warns(SgramWarning, match=r"1 sentence over 1,000 words.*line 2"):
        _, result = oracle_preorderings(bitext, [[], [(i, 1001 - i) for i in range(1002)]])
    assert result.permutation == [*range(500, -1, -1), *range(1001, 500, -1)]
