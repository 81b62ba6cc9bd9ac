"""The bracketing kernels, unpruned, against enumeration and against the general parser."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from itg_alignments import alignments, all_boxes, inversions, links_of

import sgram
from sgram.align.joint.itg import find_blocks
from sgram.parse.beam import bracketing
from sgram.parse.beam.bracketing import BLOCK, Search
from sgram.parse.biparse.flat_trees import bracket
from sgram.parse.chart.semiring import Real


def as_blocks(weights):
    boxes = sorted(weights, key=lambda box: box[1])
    return boxes, np.array([(*box, weights[box], 0) for box in boxes], BLOCK)


def parse(weights, n, m, inversion=1.0, gains=None, beam=(1000, 0.0)):
    """The chart, the total weight, and each box's posterior."""
    boxes, blocks = as_blocks(weights)
    gains = np.zeros((n + 1, m + 1)) if gains is None else gains
    orientations = np.column_stack([np.ones(n), np.broadcast_to(inversion, n)])
    chart = bracketing.parse(Real(), blocks, orientations, gains, Search(*beam))
    total = bracketing.set_posteriors(chart, blocks, np.empty((n, 2))) / chart.skip[0, n]
    return chart, total, dict(zip(boxes, blocks["posterior"], strict=True))


@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 4), (3, 2), (4, 4), (5, 4)])
def test_each_alignment_is_counted_once(n, m):
    boxes = all_boxes(n, m)
    distinct = {tuple(links_of(alignment)) for alignment in alignments(boxes)}
    assert parse(dict.fromkeys(boxes, 1.0), n, m)[1] == pytest.approx(len(distinct))


def test_one_to_one_counts_are_the_schroeder_numbers():
    permutations = [1, 1, 2, 6, 22, 90, 394, 1806]
    for n in range(1, 8):
        expected = sum(math.comb(n, k) ** 2 * permutations[k] for k in range(n + 1))
        assert parse(dict.fromkeys(all_boxes(n, n, 1), 1.0), n, n)[1] == pytest.approx(expected)


@settings(max_examples=40)
@given(st.integers(1, 5), st.integers(1, 5), st.integers(0, 1000))
def test_posteriors_and_best_tree_match_enumeration(n, m, seed):
    rng = np.random.default_rng(seed)
    weights = {box: rng.uniform(0.1, 5) for box in all_boxes(n, m) if rng.random() < 0.5}
    gains = np.pad(rng.random((n, m)), ((1, 0), (1, 0))).cumsum(0).cumsum(1)
    chart, total, posteriors = parse(weights, n, m, 0.3, gains)

    expected = {
        chosen: math.prod(map(weights.get, chosen)) * 0.3 ** inversions([box[2] for box in chosen])
        for chosen in alignments(list(weights))
    }
    assert total == pytest.approx(sum(expected.values()))
    for box, posterior in posteriors.items():
        holding = sum(weight for chosen, weight in expected.items() if box in chosen)
        assert posterior == pytest.approx(holding / total)

    values = dict(zip(posteriors, rng.normal(size=len(weights)), strict=True))
    best = bracketing.best_blocks(chart, np.array(list(values.values())))
    found = tuple(list(values)[number] for number in best)
    assert found == max(expected, key=lambda chosen: sum(map(values.get, chosen)))


def test_expected_orientations_are_the_derivatives_of_the_log_total():
    rng = np.random.default_rng(0)
    _, blocks = as_blocks({box: rng.uniform(0.1, 3) for box in all_boxes(4, 4)})
    orientations, counts = rng.uniform(0.2, 1, (4, 2)), np.empty((4, 2))

    def log_total(orientations):
        chart = bracketing.parse(Real(), blocks, orientations, np.zeros((5, 5)), Search(1000, 0.0))
        return math.log(bracketing.set_posteriors(chart, blocks, counts))

    nudged = [log_total(orientations * np.exp(1e-6 * step.reshape(4, 2))) for step in np.eye(8)]
    slopes = (np.array(nudged) - log_total(orientations)) / 1e-6
    assert counts.ravel() == pytest.approx(slopes, abs=1e-4)
    assert counts[:-1].all()


@pytest.mark.parametrize(("n", "m"), [(1, 2), (3, 3), (4, 5)])
def test_agrees_with_the_general_parser(n, m):
    rng = np.random.default_rng(n)
    source, target = [f"e{i}" for i in range(n)], [f"f{j}" for j in range(m)]
    weights = {box: round(rng.uniform(0.1, 3), 3) for box in all_boxes(n, m)}
    # E and F are runs of unaligned words, before a leaf or at the end of the pair.
    rules = [
        "S -> T | [T Gap] | Gap",
        "T -> A | B | C",
        "A -> [T B] | [T C]",
        "B -> <T A> @ 0.3 | <T C> @ 0.3",
        "C -> L | [Gap L]",
        "Gap -> E | F | [E F]",
        *(f"E -> {word}/ε | [E {word}/ε]" for word in source),
        *(f"F -> ε/{word} | [F ε/{word}]" for word in target),
        *(
            f'L -> "{" ".join(source[s:t])}"/"{" ".join(target[u:v])}" @ {weight}'
            for (s, t, u, v), weight in weights.items()
        ),
    ]
    forest = sgram.Grammar.from_text("\n".join(rules)).parse(source, target)

    _, total, posteriors = parse(weights, n, m, 0.3)
    by_link = np.zeros((n, m))
    for (s, t, u, v), posterior in posteriors.items():
        by_link[s:t, u:v] += posterior
    assert forest.count() == round(parse(dict.fromkeys(weights, 1.0), n, m)[1])
    assert forest.log_inside() == pytest.approx(math.log(total))
    assert forest.link_posteriors() == pytest.approx(by_link)


def test_a_narrow_beam_keeps_the_likely_alignment():
    order = [0, 3, 4, 2, 1, 5]
    weights = {box: 1e4 if order[box[0]] == box[2] else 0.1 for box in all_boxes(6, 6, 1)}
    exact, pruned = parse(weights, 6, 6), parse(weights, 6, 6, beam=(2, 0.01))
    assert len(pruned[0].items) < len(exact[0].items) / 10
    assert pruned[2] == pytest.approx(exact[2], abs=0.01)


def test_blocks_are_the_runs_of_links_summed_over_anchors():
    weights = np.zeros((2, 3, 3))
    weights[0, 0], weights[0, 1], weights[1, 1] = (2, 3, 5), (7, 11, 13), (17, 19, 23)
    assert {block[:4]: block[4] for block in find_blocks(weights, 3, 4).tolist()} == {
        (0, 1, 0, 1): 2,
        (0, 1, 1, 2): 7,
        (1, 2, 1, 2): 17,
        (0, 1, 0, 2): 2 * 11 + 7 * 3,
        (0, 2, 1, 2): 7 * 23 + 17 * 13,
    }


def test_every_alignment_has_a_tree_with_its_links_and_words():
    source, target = tuple("abcd"), tuple("wxyz")
    for alignment in alignments(all_boxes(4, 4)):
        tree = bracket(source, target, links_of(alignment))
        assert (tree.source, tree.target, tree.links) == (source, target, links_of(alignment))


def test_trees_are_flat():
    links = [(0, 0), (1, 3), (2, 2), (3, 1)]
    assert str(bracket(tuple("abcde"), tuple("wxyz"), links)) == "[a/w <b/z c/y d/x> e/ε]"
