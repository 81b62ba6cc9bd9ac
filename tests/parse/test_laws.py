"""What every forest must obey, whichever engine filled it."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from brute_force import BruteForce, derived_pairs, grammars
from engines import ENGINES, parse_with
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sgram import DivergenceError, Gap, Grammar, Rule, SyncTree
from sgram.forest.listed import ListedForest

every_engine = pytest.mark.parametrize("engine", ENGINES)
chart_engines = pytest.mark.parametrize("engine", ["dense", "beam"])


@st.composite
def problems(draw, source_alone=False):
    grammar = draw(grammars(max_rank=draw(st.sampled_from([5, 3, 2]))))
    source, target = draw(derived_pairs(grammar, most_words=4))
    return grammar, source, None if source_alone and draw(st.booleans()) else target


def whole_forest(engine, *problem, **constraints):
    forest = parse_with(engine, *problem, **constraints)
    assume(forest is not None and not forest.pruned)
    return forest


def random_itg(seed, labels=3, extras=(), weights=None):
    """Most binary rules, and every leaf of one word a side or none. `extras` are more rules."""
    rng = np.random.default_rng(seed)
    names = "SABCDEFGH"[:labels]

    def weight():
        return rng.choice(weights) if weights else rng.uniform(0.01, 0.3) / labels

    rules = []
    for head in names:
        for first, second in np.ndindex(labels, labels):
            gaps = Gap(names[first], 0), Gap(names[second], 1)
            rules += (
                Rule(head, gaps, order, weight())
                for order in (gaps, gaps[::-1])
                if rng.random() < 0.7 or labels == 1
            )
        sides = [(), ("a",), ("b",), ("c",)], [(), ("x",), ("y",), ("z",)]
        rules += (Rule(head, e, f, weight()) for e in sides[0] for f in sides[1] if e or f)
    return Grammar([*rules, *(Grammar.from_text(text).rules[0] for text in extras)], "S")


def random_pair(seed, n, m):
    rng = np.random.default_rng(seed)
    return rng.choice([*"abc"], n).tolist(), rng.choice([*"xyz"], m).tolist()


EXTRAS = {
    "plain": [],
    "unary cycle": ["S -> S @ 0.2"],
    "empty": ["S -> ε @ 0.05"],
    "phrases": ["S -> a b ||| x @ 0.2", "S -> ||| x y z @ 0.1", "S -> a S:1 ||| S:1 y @ 0.1"],
    "words among labels": ["S -> S:1 a S:2 ||| S:2 x S:1 @ 0.1", "S -> [S b/ε S] @ 0.1"],
    "ternary": ["S -> <S S S> @ 0.01"],
}


def assert_same_answers(forest, expected, k=12):
    assert bool(forest) == bool(expected)
    assert forest.count() == expected.count()
    assert forest.log_inside() == pytest.approx(expected.log_inside(), abs=1e-9)
    trees, wanted = forest.kbest(k), expected.kbest(k)
    assert [t.log_weight for t in trees] == pytest.approx([t.log_weight for t in wanted])
    assert trees[:1] == wanted[:1]
    assert forest.expected_counts() == pytest.approx(expected.expected_counts(), abs=1e-8)
    assert forest.inside_weights() == pytest.approx(expected.inside_weights(), abs=1e-8)
    assert forest.outside_weights() == pytest.approx(expected.outside_weights(), abs=1e-8)
    if forest.target is not None:
        assert forest.link_posteriors() == pytest.approx(expected.link_posteriors(), abs=1e-8)


# Against brute force.


@every_engine
@given(problems(source_alone=True))
@settings(max_examples=200)
def test_count_total_and_kbest(engine, problem):
    forest, expected = whole_forest(engine, *problem), BruteForce(*problem)
    assert forest.count() == expected.count()
    assert math.exp(forest.log_inside()) == pytest.approx(expected.inside(), rel=1e-9, abs=0)
    weights = [math.exp(tree.log_weight) for tree in forest.kbest(6)]
    assert weights == pytest.approx(expected.best_weights(6), rel=1e-9, abs=0)
    assert (forest.reason is None) == (expected.count() > 0)


@every_engine
@given(problems())
@settings(max_examples=100)
def test_every_tree_is_listed_once_with_its_links(engine, problem):
    expected = BruteForce(*problem)
    assume(expected.count() < 300)
    found = [(t.log_weight, t.links) for t in whole_forest(engine, *problem).trees()]
    wanted = [(math.log(weight), links) for weight, links in expected.derivations()]
    assert sorted((round(w, 7), links) for w, links in found) == sorted(
        (round(w, 7), links) for w, links in wanted
    )


@every_engine
@given(problems())
@settings(max_examples=50)
def test_posteriors_and_expected_counts_are_derivatives_of_the_total(engine, problem):
    forest, expected = whole_forest(engine, *problem), BruteForce(*problem)
    total = expected.inside()
    assume(total > 0)
    posteriors, counts = forest.link_posteriors(), forest.expected_counts()
    for link in np.ndindex(posteriors.shape):
        without = expected.inside(lambda rule, links, link=link: link not in links)
        assert posteriors[link] == pytest.approx(1 - without / total, abs=1e-8)
    for wanted in problem[0].rules:
        raised = expected.inside(lambda rule, links, wanted=wanted: 1 + 1e-7 * (rule == wanted))
        assert counts.get(wanted, 0) == pytest.approx((raised / total - 1) * 1e7, abs=1e-5)


@every_engine
@given(problems(source_alone=True))
@settings(max_examples=80)
def test_trees_use_the_grammars_rules_and_read_back(engine, problem):
    grammar, source, target = problem
    forest = whole_forest(engine, *problem)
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


@every_engine
def test_samples_follow_the_weights(engine):
    forest = parse_with(engine, random_itg(0, 2, EXTRAS["unary cycle"]), "a b", "y")
    rng = np.random.default_rng(0)
    drawn = Counter(tuple(forest.sample(rng).links) for _ in range(1500))
    shares = [drawn[((i, 0),)] / 1500 for i in range(2)]
    assert shares == pytest.approx(forest.link_posteriors()[:, 0], abs=0.04)


# Against each other, on inputs that fill whole tiles and vectors.


@chart_engines
@pytest.mark.parametrize("extras", EXTRAS.values(), ids=EXTRAS)
@pytest.mark.parametrize(("labels", "n", "m"), [(1, 7, 9), (2, 6, 5), (5, 3, 4), (2, 6, 0)])
def test_engines_agree(engine, extras, labels, n, m):
    problem = random_itg(n, labels, extras), *random_pair(m, n, m)
    assert_same_answers(parse_with(engine, *problem), parse_with("earley", *problem))


@pytest.mark.parametrize("extras", EXTRAS.values(), ids=EXTRAS)
def test_engines_agree_on_a_source_alone(extras):
    rules = [rule for rule in random_itg(1, 3, extras).rules if rule.source or not rule.target]
    problem = Grammar(rules, "S"), random_pair(1, 9, 0)[0]
    assert_same_answers(parse_with("dense", *problem), parse_with("earley", *problem))


@chart_engines
@given(st.data())
@settings(max_examples=60)
def test_engines_agree_under_constraints(engine, data):
    extras = data.draw(st.sampled_from([*EXTRAS.values()]))
    grammar = random_itg(0, data.draw(st.integers(1, 2)), extras)
    spans = st.lists(st.tuples(st.integers(0, 2), st.integers(2, 4)), max_size=1)
    constraints = {
        "links": data.draw(st.sets(st.tuples(st.integers(0, 4), st.integers(0, 3)), max_size=2)),
        "only_links": data.draw(st.booleans()),
        "source_brackets": data.draw(spans),
        "target_brackets": data.draw(spans),
    }
    problem = grammar, *random_pair(data.draw(st.integers(0, 9)), 5, 4)
    forest = whole_forest(engine, *problem, **constraints)
    assert_same_answers(forest, parse_with("earley", *problem, **constraints))


@chart_engines
@pytest.mark.parametrize("max_span", [1, 3])
def test_engines_agree_on_glue_and_max_span(engine, max_span):
    text = str(random_itg(2, 1, EXTRAS["phrases"])).replace("S", "X").replace("%start X", "")
    problem = Grammar.from_text(text, glue=True), *random_pair(3, 6, 6)
    forest, expected = (parse_with(e, *problem, max_span=max_span) for e in (engine, "earley"))
    assert expected
    assert_same_answers(forest, expected)


@chart_engines
@pytest.mark.parametrize("scale", [1e-60, 1e15])
def test_extreme_weights_lose_no_digits(engine, scale):
    rng = np.random.default_rng(0)
    rules = [replace(r, weight=scale ** rng.uniform(0, 5)) for r in random_itg(0, 2).rules]
    problem = Grammar(rules, "S"), *random_pair(0, 6, 6)
    assert_same_answers(parse_with(engine, *problem), parse_with("earley", *problem))


@chart_engines
@pytest.mark.parametrize("pair", [("a a a", "x x x"), ("a b a", "x y x")])
def test_a_hugely_negative_weight_counts_only_where_it_is_needed(engine, pair):
    text = "A -> [A A] | <A A> @ 0.5 | a/x @ 0.1 | b/y @ f=1 | a/ε @ f=1 | ε/x @ f=1"
    problem = Grammar.from_text(text, weights={"f": -1e6}), *pair
    forest, expected = parse_with(engine, *problem), parse_with("earley", *problem)
    assert forest.log_inside() == pytest.approx(expected.log_inside(), abs=1e-8)
    assert forest.link_posteriors() == pytest.approx(expected.link_posteriors(), abs=1e-8)


@every_engine
@pytest.mark.parametrize(("cycle", "has_best"), [(1, True), (1.5, False)])
def test_heavy_cycles_diverge(engine, cycle, has_best):
    grammar = Grammar.from_text(f"S -> [S S] | a/x | A\nA -> S @ {cycle}\nB -> B @ 9 | a/x")
    forest = parse_with(engine, grammar, "a a", "x x")
    assert forest.count() == forest.log_inside() == math.inf
    with pytest.raises(DivergenceError):
        forest.link_posteriors()
    if has_best:
        assert forest.best().log_weight == 0
    else:
        with pytest.raises(DivergenceError):
            forest.best()


@chart_engines
@pytest.mark.parametrize("weight", [0.1, 1, 2])
def test_many_labels_that_derive_nothing_through_cycles(engine, weight):
    rng, lines = np.random.default_rng(0), ["S -> [S S] | <S S> | [A0 W]", "W -> a/x"]
    for label in range(16):
        bodies = ["ε", *(f"[A{j} A{k}]" for j, k in rng.integers(16, size=(3, 2)))]
        lines += (f"A{label} -> {body} @ {weight}" for body in bodies)
    problem = Grammar.from_text("\n".join(lines)), "a a a", "x x x"
    forest, expected = parse_with(engine, *problem), parse_with("earley", *problem)
    assert forest.log_inside() == pytest.approx(expected.log_inside())
    assert forest and forest.count() == math.inf
    assert len(forest.to_networkx()) == len(expected.to_networkx())
    if weight <= 1:
        assert forest.best() == expected.best()
    else:
        with pytest.raises(DivergenceError):
            forest.best()


@every_engine
def test_a_heavy_cycle_that_no_tree_has_does_no_harm(engine):
    grammar = Grammar.from_text("S -> [S S] | a/x | [B b/y]\nB -> B @ 9 | a/x")
    forest = parse_with(engine, grammar, "a a a", "x x x")
    assert (forest.count(), forest.log_inside()) == (2, pytest.approx(math.log(2)))


# Ties.


@chart_engines
@pytest.mark.parametrize("seed", range(8))
def test_ties_break_the_same_way(engine, seed):
    extras = [*EXTRAS.values()][seed % len(EXTRAS)]
    problem = random_itg(seed, 1 + seed % 2, extras, [0.125, 0.25]), *random_pair(seed, 6, 5)
    forest, expected = parse_with(engine, *problem), parse_with("earley", *problem)
    assert [str(tree) for tree in forest.kbest(25)] == [str(tree) for tree in expected.kbest(25)]


@every_engine
def test_ties_break_toward_the_diagonal(engine):
    grammar = Grammar.from_text("A -> <A A> | [A A] | the/el | cat/gato | and/y")
    forest = parse_with(engine, grammar, "the cat and the cat", "el gato y el gato")
    assert forest.best().links == [(i, i) for i in range(5)]


# A pruned forest is a forest too.


@pytest.mark.parametrize("extras", [*EXTRAS.values(), ["S -> S:1 S:2 S:3 S:4 ||| S:2 S:4 S:1 S:3"]])
@pytest.mark.parametrize("beam", [2, 5])
def test_a_pruned_forest_answers_for_just_what_it_kept(extras, beam):
    grammar, pair = random_itg(beam, 2, extras), random_pair(beam, 5, 6)
    forest, whole = parse_with("beam", grammar, *pair, beam=beam), grammar.parse(*pair)
    assert forest and forest.pruned and not whole.pruned
    kept = ListedForest(forest._productions, *map(tuple, pair), forest._hypergraph(), str)
    assert_same_answers(forest, kept)
    assert forest.log_inside() < whole.log_inside()
    totals = whole.inside_weights()
    assert all(value <= totals[node] + 1e-9 for node, value in forest.inside_weights().items())


@given(problems(), st.integers(1, 3))
@settings(max_examples=200)
def test_a_beam_loses_no_pair_and_says_when_it_prunes(problem, beam):
    grammar, source, target = problem
    forest, whole = grammar.parse(source, target, beam=beam), grammar.parse(source, target)
    assert bool(forest) == bool(whole)
    assert forest.log_inside() <= whole.log_inside() + 1e-9
    if not forest.pruned:
        assert_same_answers(forest, whole)
