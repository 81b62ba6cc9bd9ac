import math

import numpy as np
import pytest
from brute_force import BruteForce, derived_pairs, grammars
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sgram import SyncTree


@st.composite
def problems(draw, source_alone=False):
    grammar = draw(grammars(max_rank=5))
    source, target = draw(derived_pairs(grammar, most_words=4))
    return grammar, source, None if source_alone and draw(st.booleans()) else target


@given(problems(source_alone=True))
@settings(max_examples=250)
def test_count_total_and_kbest(problem):
    grammar, source, target = problem
    forest, expected = grammar.parse(source, target), BruteForce(*problem)
    assert forest.count() == expected.count()
    assert math.exp(forest.log_inside()) == pytest.approx(expected.inside(), rel=1e-9, abs=0)
    weights = [math.exp(tree.log_weight) for tree in forest.kbest(6)]
    assert weights == pytest.approx(expected.best_weights(6), rel=1e-9, abs=0)
    assert (forest.reason is None) == (expected.count() > 0)


@given(problems())
@settings(max_examples=150)
def test_every_tree_is_listed_once_with_its_links(problem):
    grammar, source, target = problem
    expected = BruteForce(*problem)
    assume(expected.count() < 300)
    found = [(t.log_weight, t.links) for t in grammar.parse(source, target).trees()]
    wanted = [(math.log(weight), links) for weight, links in expected.derivations()]
    assert sorted((round(w, 7), links) for w, links in found) == sorted(
        (round(w, 7), links) for w, links in wanted
    )


@given(problems())
@settings(max_examples=80)
def test_link_posteriors_are_derivatives_of_the_total(problem):
    grammar, source, target = problem
    expected = BruteForce(*problem)
    total = expected.inside()
    assume(total > 0)
    posteriors = grammar.parse(source, target).link_posteriors()
    for link in np.ndindex(posteriors.shape):
        without = expected.inside(lambda rule, links, link=link: link not in links)
        assert posteriors[link] == pytest.approx(1 - without / total, abs=1e-8)


@given(problems(source_alone=True))
@settings(max_examples=100)
def test_trees_use_the_grammars_rules_and_read_back(problem):
    grammar, source, target = problem
    forest = grammar.parse(source, target)
    assume(forest)
    for tree in [*forest.kbest(3), forest.sample(0)]:
        used = [node.rule for node in tree.nodes()]
        assert all(rule in grammar.rules for rule in used)
        assert tree.log_weight == pytest.approx(sum(math.log(rule.weight) for rule in used))
        assert list(tree.source) == source
        assert target is None or list(tree.target) == target
        for node in tree.nodes():
            assert node.source == tree.source[slice(*node.source_span)]
            assert node.target == tree.target[slice(*node.target_span)]
        copy = SyncTree.from_text(str(tree))
        assert (copy, copy.links, copy.target) == (tree, tree.links, tree.target)
