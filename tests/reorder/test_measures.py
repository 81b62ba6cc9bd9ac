from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sgram
from sgram.corpus.link_table import LinkTable
from sgram.reorder.policies import to_permutations

permutations = st.integers(2, 9).flatmap(lambda n: st.permutations(range(n)))
links = st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=7)


@given(permutations)
def test_measures_follow_their_definitions(ranks):
    found, n = sgram.measure_permutation([rank + 1 for rank in ranks]), len(ranks)
    order = np.argsort(ranks).tolist()
    signs = [np.sign(b - a) for a, b in combinations(ranks, 2)]
    steps = [b - a for a, b in pairwise(order)]
    rises = [
        k for k in range(n + 1) for some in combinations(ranks, k) if list(some) == sorted(some)
    ]
    assert found.kendall_tau == pytest.approx(np.mean(signs))
    assert found.discordant_pairs == found.crossing_links == signs.count(-1)
    assert found.spearman == pytest.approx(np.corrcoef(range(n), ranks)[0, 1])
    assert found.hamming == pytest.approx(np.mean(np.arange(n) == ranks))
    assert found.ulam == pytest.approx((max(rises) - 1) / (n - 1))
    assert found.fuzzy == pytest.approx(steps.count(1) / (n - 1))
    assert (found.monotone, found.swap) == (steps.count(1), steps.count(-1))
    assert found.discontinuous == sum(abs(step) > 1 for step in steps)
    jumps = [order[0]] + [abs(step - 1) for step in steps]
    assert (found.jumps, found.max_jump) == ({k: jumps.count(k) for k in jumps}, max(jumps))
    assert found.window == max(sorted(order[k:]).index(order[k]) + 1 for k in range(n))
    assert found.max_arity == sgram.factorize(ranks).max_arity
    assert (found.bracketing == 1) == sgram.factorize(ranks).is_itg


def test_tree_scores_of_the_australia_sentence():
    found = sgram.measure_permutation("1 6 5 4 3 2")
    assert (found.straight_nodes, found.inverted_nodes, found.prime_nodes) == (1, 4, 0)
    assert found.straightness == pytest.approx(1 / 5)


@pytest.mark.parametrize("ranks", [[], [1]])
def test_nothing_to_reorder_scores_one(ranks):
    assert sgram.measure_permutation(ranks).kendall_tau == 1


@given(links)
def test_crossing_links(links):
    crossings = sum((i - k) * (j - m) < 0 for (i, j), (k, m) in combinations(links, 2))
    assert sgram.measure_links(links).crossing_links == crossings


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ({}, [0, 1, 2]),
        ({"position": "last"}, [2, 0, 1]),
        ({"position": "mean"}, [1, 0, 2]),
        ({"position": "last", "unlinked": "previous"}, [3, 4, 5, 0, 1, 2]),
        ({"position": "last", "unlinked": "next"}, [4, 5, 0, 1, 2, 3]),
    ],
)
def test_policies(options, ranks):
    assert sgram.to_permutation("1-0 1-4 3-1 4-3", 6, **options) == ranks


@given(st.lists(links, max_size=4), st.sampled_from(["drop", "previous", "next"]))
def test_a_corpus_gets_the_permutations_of_its_sentences(corpus, unlinked):
    table, lengths = LinkTable.from_lists(corpus), np.full(len(corpus), 7)
    expected = [rank for k in corpus for rank in sgram.to_permutation(k, 7, unlinked=unlinked)]
    assert to_permutations(table, lengths, "first", unlinked).ranks.tolist() == expected


@given(permutations)
def test_the_forest_holds_every_binarization(ranks):
    forest = sgram.binarizations(ranks)
    assert forest.count() == sgram.factorize(ranks).count_binarizations()
    assert forest.best().permutation == ranks


def test_a_profile_gives_a_record_for_each_pair():
    bitext = sgram.Bitext.from_pairs([("a b", "y x"), ("c", "z")])
    profile = sgram.ReorderingProfile(bitext, ["0-1 1-0", ""])
    swapped, unlinked = profile.records()
    assert list(swapped) == next(profile.rows())
    assert (swapped["line"], swapped["kendall_tau"], swapped["target"]) == (1, -1, "y x")
    assert (unlinked["line"], unlinked["kendall_tau"]) == (2, None)
