"""One-to-one search, with and without the ITG constraint, against enumeration."""

from itertools import combinations, permutations

import numpy as np
import pytest

import sgram
from sgram.align.interface import LinkPosteriors
from sgram.align.lengths import MAX_WORDS
from sgram.align.matching import link_worths, match


def matched(matrix, search):
    n, m = (np.array([length]) for length in matrix.shape)
    [links], [fallback] = match(LinkPosteriors(n, m, matrix.ravel(), np.zeros(1, bool)), search)
    return sorted(links), fallback


def is_itg(links):
    fours = combinations([j for _, j in sorted(links)], 4)
    return not any(c < a < d < b or b < d < a < c for a, b, c, d in fours)


def every_matching(n, m):
    for size in range(min(n, m) + 1):
        for rows in combinations(range(n), size):
            for columns in permutations(range(m), size):
                yield list(zip(rows, columns, strict=True))


def test_each_search_finds_the_best_links_that_it_allows():
    rng, constrained = np.random.default_rng(0), 0
    for _ in range(40):
        matrix = rng.random(rng.integers(4, 6, 2)) ** 3
        matrix[range(4), [1, 3, 0, 2]] = rng.random(4) ** 0.3  # Tempting, and no ITG's order.
        worths = link_worths(matrix)
        values = {
            tuple(links): sum(map(worths.item, links)) for links in every_matching(*matrix.shape)
        }
        free, tree = (tuple(matched(matrix, search)[0]) for search in ("matching", "itg"))
        assert values[free] == pytest.approx(max(values.values()))
        assert values[tree] == pytest.approx(max(values[links] for links in filter(is_itg, values)))
        assert is_itg(tree)
        constrained += free != tree
    assert constrained > 10


def test_ties_go_to_the_diagonal_and_unlikely_links_are_left_out():
    assert matched(np.full((3, 3), 0.3), "matching")[0] == [(0, 0), (1, 1), (2, 2)]
    assert matched(np.full((3, 3), 0.05), "itg")[0] == []


def test_a_pair_too_long_to_parse_is_a_fallback_if_it_needed_parsing():
    matrix = np.eye(MAX_WORDS + 1)
    assert not matched(matrix, "itg")[1]
    matrix[:4] = matrix[[1, 3, 0, 2]]
    assert matched(matrix, "itg") == (matched(matrix, "matching")[0], True)


@pytest.mark.parametrize("name", ["hmm", "ibm1", "ibm4"])
def test_link_posteriors_are_those_that_align_gives(name):
    bitext = sgram.Bitext.from_pairs(
        [("a b c", "z x"), ("a b", "x y w"), ("c", "z"), ("a", "x")] * 9
    )
    aligner = sgram.train_aligner(bitext, name, iterations=2)
    found = aligner._model.link_posteriors(aligner._model.batcher(bitext, "both")(np.arange(2)))
    for pair, matrix in enumerate([found.cells[:6].reshape(3, 2), found.cells[6:].reshape(2, 3)]):
        alignment = aligner.align(*bitext[pair])
        assert alignment.links
        assert list(map(matrix.item, alignment.links)) == pytest.approx(alignment.posteriors)
