import math
from functools import cache
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgram import InputError, factorize, factorize_links


@cache
def binary_trees(order):
    if max(order) - min(order) >= len(order):
        return 0
    splits = range(1, len(order))
    return sum(binary_trees(order[:k]) * binary_trees(order[k:]) for k in splits) if splits else 1


def tight_phrases(links):
    found = set()
    sources = sorted({i for i, _ in links})
    for first, last in combinations(sorted(sources * 2), 2):
        targets = [j for i, j in links if first <= i <= last]
        if all(first <= i <= last for i, j in links if min(targets) <= j <= max(targets)):
            found.add((first, last + 1))
    return found


def phrases_of(tree):
    found = set()
    for node in tree.nodes():
        found.add(node.source_span)
        if node.kind in ("straight", "inverted"):
            assert all(child.kind != node.kind for child in node.children)
            assert list(node.pattern) == sorted(node.pattern, reverse=node.kind == "inverted")
            spans = [child.source_span for child in node.children]
            found.update((first[0], last[1]) for first, last in combinations(spans, 2))
    return found


@pytest.mark.parametrize(
    ("n", "itg", "prime"),
    [
        (1, 1, 0),
        (2, 2, 0),
        (3, 6, 0),
        (4, 22, 2),
        (5, 90, 6),
        (6, 394, 46),
        (7, 1806, 338),
        (8, 8558, 2926),
    ],
)
def test_every_short_permutation(n, itg, prime):
    for order in permutations(range(n)):
        tree = factorize(order)
        itg -= tree.is_itg
        prime -= tree.max_arity == n > 2
        assert binary_trees(order) == (tree.count_binarizations() if tree.is_itg else 0)
        if not tree.is_itg:
            pattern, positions = tree.witness
            assert sorted(positions) == list(positions)
            assert (
                "".join(map(str, np.argsort(np.argsort([order[p] for p in positions])) + 1))
                == pattern
            )
        if n < 8:
            assert phrases_of(tree) == tight_phrases(list(enumerate(order)))
    assert (itg, prime) == (0, 0)


@given(st.sets(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=10))
@settings(max_examples=500)
def test_a_tree_of_links_holds_just_the_tight_phrase_pairs(links):
    tree = factorize_links(links)
    assert phrases_of(tree) == tight_phrases(links)
    for node in tree.nodes():
        targets = [j for _, j in node.links]
        assert node.target_span == (min(targets), max(targets) + 1)


@pytest.mark.parametrize("seed", range(30))
def test_links_that_span_many_words(seed):
    rng = np.random.default_rng(seed)
    order = np.arange(60)
    for start, end in np.sort(rng.integers(61, size=(6, 2))):
        order[start:end] = np.roll(order[start:end][::-1], rng.integers(9))
    links = {(i, 7 * j + int(rng.integers(7))) for i, j in enumerate(order.tolist())}
    links |= {(int(rng.integers(60)), int(rng.integers(420))) for _ in range(seed % 3)}
    assert phrases_of(factorize_links(links)) == tight_phrases(links)


@pytest.mark.parametrize(
    ("order", "text", "arity"),
    [
        ("1 6 5 4 3 2", "[1 <6 5 4 3 2>]", 2),
        ("0, 2, 1, 4, 6, 3, 5", "[0 <2 1> {4 6 3 5}]", 4),
        ("1", "1", 1),
        ("", "[]", 0),
    ],
)
def test_printing(order, text, arity):
    assert (str(factorize(order)), factorize(order).max_arity) == (text, arity)


def test_a_discontinuous_word_is_a_prime_node_with_words_of_its_own():
    tree = factorize_links("0-0 1-2 2-1 3-2 4-4 4-5")
    assert str(tree) == "[0-0 {1-2 2-1 3-2} (4-4 4-5)]"
    assert (tree.is_itg, tree.max_arity, tree.witness) == (False, 2, None)


def test_deep_nesting_needs_no_recursion():
    n = 20_000
    order = [k // 2 if k % 2 else n - 1 - k // 2 for k in range(n)]
    tree = factorize(order)
    assert (tree.is_itg, tree.count_binarizations(), str(tree).count("<")) == (True, 1, n // 2)
    assert factorize(range(40)).count_binarizations() == math.comb(78, 39) // 40


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ([1, 2, 2], "2 is repeated, and 3 is missing"),
        ([0, 1, 3], "3 is out of range, and 2 is missing"),
        ([-1, 0], "-1 is out of range"),
        ("1 x", "'x' is not a position"),
        ([1.5], "whole numbers"),
    ],
)
def test_what_is_not_a_permutation_is_named(order, cause):
    with pytest.raises(InputError, match=cause):
        factorize(order)
