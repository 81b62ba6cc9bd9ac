import math
from collections import Counter

import numpy as np
import pytest

from sgram import DivergenceError, Grammar, InputError, LimitError, NoParseError
from sgram.forest import hypergraph


def parse(text, *sentences, **options):
    return Grammar.from_text(text).parse(*sentences, **options)


@pytest.mark.parametrize(
    "rules", [["S -> A", "A -> B", "B -> a/x"], ["B -> a/x", "A -> B", "S -> A"]]
)
def test_the_order_of_unary_rules_does_not_matter(rules):
    assert str(parse("\n".join(["%start S", *rules]), "a", "x").best()) == "[[a/x]A]S"


def test_a_light_cycle_sums_as_a_geometric_series():
    forest = parse("S -> A @ 0.5 | a/x @ 0.3\nA -> S @ 0.5", "a", "x")
    assert forest.count() == math.inf
    assert math.exp(forest.log_inside()) == pytest.approx(0.3 / (1 - 0.25))
    assert [math.exp(t.log_weight) for t in forest.kbest(3)] == pytest.approx([0.3, 0.075, 0.01875])
    assert forest.link_posteriors()[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("cycle", ["S", "S @ 0.3 | S @ 0.7", "A @ 0.1\nA -> S @ 10"])
def test_a_cycle_of_weight_one_has_a_best_tree_but_no_sum(cycle):
    forest = parse(f"S -> a/x | {cycle}", "a", "x")
    assert forest.log_inside() == math.inf
    assert str(forest.best()) == "[a/x]S"
    assert len(set(forest.kbest(4))) > 1
    for query in forest.sample, forest.link_posteriors, forest.outside_weights:
        with pytest.raises(DivergenceError):
            query()


def test_a_heavy_cycle_has_no_best_tree():
    with pytest.raises(DivergenceError, match="more than 1"):
        parse("S -> a/x | S @ 1.01", "a", "x").best()


def test_a_cycle_that_no_tree_uses_does_no_harm():
    forest = parse("S -> a/x | [A b/y]\nA -> A @ 5 | a/x", "a", "x")
    assert (forest.count(), forest.log_inside()) == (1, 0)


@pytest.mark.parametrize(
    ("branch", "stop", "total"),
    [(0.4, 0.6, 1), (0.6, 0.4, 2 / 3), (0.5, 0.5, 1), (0.5, 0.51, math.inf)],
)
def test_empty_trees_sum_to_the_least_root(branch, stop, total):
    forest = parse(f"S -> [S S] @ {branch} | ε @ {stop}", "", "")
    assert math.exp(forest.log_inside()) == pytest.approx(total, rel=1e-6)


def test_a_sum_that_rests_on_a_double_root_diverges():
    assert parse("S -> [S S] @ 0.5 | ε @ 0.5 | a/x @ 0.1", "a", "x").log_inside() == math.inf


def test_a_node_in_both_places_of_an_edge_counts_twice_outside():
    forest = parse("S -> [E E a/x] @ 0.5\nE -> ε @ 0.25", "a", "x")
    empty = "E", (0, 0), (0, 0)
    assert math.exp(forest.inside_weights()[empty]) == pytest.approx(0.25)
    assert math.exp(forest.outside_weights()[empty]) == pytest.approx(2 * 0.5 * 0.25)


def test_samples_follow_the_weights():
    forest = parse("S -> [A A] @ 3 | <A A>\nA -> a/x @ 0.8 | a/y @ 0.2", "a a")
    rng = np.random.default_rng(0)
    drawn = Counter(forest.sample(rng) for _ in range(3000))
    for tree in forest.trees():
        chance = math.exp(tree.log_weight - forest.log_inside())
        assert drawn[tree] / 3000 == pytest.approx(chance, abs=0.03)


def test_weights_far_beyond_floating_point_stay_exact():
    forest = parse("S -> [a/x S] @ 1e-200 | a/x", "a " * 50, "x " * 50)
    assert forest.log_inside() == pytest.approx(49 * math.log(1e-200))


def test_a_rule_of_weight_zero_is_off():
    assert parse("S -> a/x @ 0 | a/y", "a").count() == 1
    assert parse("S -> a/x @ 0", "a").count() == 0


def test_a_long_rule_is_split_inside_and_whole_outside():
    forest = parse("S -> [A A A A A A A A A A A A]\nA -> [a/x A] | a/x", "a " * 40, "x " * 40)
    assert forest.count() == math.comb(39, 11)
    assert len(forest.best().children) == 12
    assert {node.label for node in forest.inside_weights()} == {"S", "A"}


def test_a_source_alone_is_cubic_even_for_a_rule_that_cannot_be_split():
    source = " ".join(f"A:{n}" for n in range(1, 11))
    target = " ".join(f"A:{n}" for n in (2, 4, 6, 8, 10, 1, 3, 5, 7, 9))
    forest = parse(f"S -> {source} ||| {target}\nA -> [a/x A] | a/x", "a " * 60)
    assert forest.count() == math.comb(59, 9)


def test_deep_trees_need_no_recursion():
    forest = parse("S -> <a/x S> | a/x @ 2 | a/y | ε/ε @ 0", "a " * 1200)
    best, second = forest.kbest(2)
    assert len(best.links) == 1200
    assert second.target[0] == "y"
    assert best.from_text(str(best)) == best


def test_max_span_spares_glue():
    grammar = Grammar.from_text('X -> a/x | "a a"/y | "a a a"/z', glue=True)
    assert [grammar.parse("a a a", max_span=n).count() for n in (1, 2, 3)] == [1, 3, 4]


@pytest.mark.parametrize(
    ("in_rule", "given", "cause"),
    [
        ("schl\u00e4ft", "schla\u0308ft", "decomposed (NFD) in the input but composed (NFC) in"),
        ("schla\u0308ft", "schl\u00e4ft", "composed (NFC) in the input but decomposed (NFD) in"),
    ],
)
def test_no_parse_names_a_difference_of_normal_form(in_rule, given, cause):
    assert f"is {cause}" in parse(f"S -> sleeps/{in_rule}", "sleeps", given).reason
    assert f"is {cause}" in parse(f"S -> {in_rule}/sleeps", given, None).reason


def test_trees_that_differ_only_in_a_word_pairs_label_print_differently():
    forest = parse("S -> [N b/y] | [V b/y]\nN -> a/x\nV -> a/x", "a b")
    assert {str(tree) for tree in forest.trees()} == {"[[a/x]N b/y]S", "[[a/x]V b/y]S"}


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [
        ("a c", "x z", "no rule covers the source word 'c' or the target word 'z'"),
        ("A b", None, "no rule covers the source word 'A'; --lowercase"),
        ("a b", "x", "every rule for the source word 'b' needs a word that is not in the input"),
        ("a b", "y x", r"largest pieces that parse are \[./.\]A, \[./.\]A;"),
        ("a b a", None, r'largest pieces that parse are \["(a b|b a)"\]S, \[a\]A;'),
        ("", "", "no part of it parses"),
    ],
)
def test_no_parse_says_why(source, target, reason):
    forest = parse("S -> [A A]\nA -> a/x | b/y", source, target)
    assert (bool(forest), forest.count(), forest.log_inside()) == (False, 0, -math.inf)
    assert forest.kbest(3) == []
    with pytest.raises(NoParseError, match=reason):
        forest.best()


def test_a_source_alone_has_no_link_posteriors():
    with pytest.raises(InputError, match="need a target"):
        parse("S -> a/x", "a").link_posteriors()


def test_a_chart_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(hypergraph, "MAX_EDGES", 1000)
    with pytest.raises(LimitError, match="1,000 edges"):
        parse("A -> [A A] | <A A> | a/x", "a " * 30)
