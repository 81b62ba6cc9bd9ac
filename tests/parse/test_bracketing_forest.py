import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgram.parse.bracketing.detect import bracketing_rules
from sgram.parse.bracketing.forest import BracketingForest

from sgram import Grammar, LimitError, NoParseError
from sgram.parse.constraints import Constraints

BINARY = ["[X X]", "<X X>", "X:1 X:2 ||| X:1 X:2", "X:1 X:2 ||| X:2 X:1"]
WORDS = ["a/x", "a/y", "b/x", "b/y", "a ||| x", "a/ε", "b/ε", "ε/x", "ε/y"]
WEIGHTS = ["", "@ 0", "@ 0.3", "@ 0.71", "@ 5", "@ 1e-200", "@ 1e250", "@ f=-3.5", "@ f=900"]
DENSE = "A -> [A A] @ 0.4 | <A A> @ 0.1 | a/x @ 0.3 | a/ε @ 0.1 | ε/x @ 0.1"


def both_forests(grammar, source, target):
    general = grammar._parser.parse_in_general(source, target, Constraints())
    rules = bracketing_rules(grammar)
    return BracketingForest(
        grammar, rules, source, target, lambda: general, lambda: general.reason
    ), general


@st.composite
def problems(draw, longest):
    def rules(label, bodies, least, most):
        choice = st.tuples(st.sampled_from(bodies), st.sampled_from(WEIGHTS))
        chosen = draw(st.lists(choice, min_size=least, max_size=most))
        return [f"{label} -> {body} {weight}" for body, weight in chosen]

    lines = ["S -> X @ 0.5", *rules("S", ["X"], 0, 1)] if draw(st.booleans()) else []
    lines += [f"X -> {draw(st.sampled_from(BINARY))} @ 0.6", *rules("X", BINARY, 0, 3)]
    lines += rules("X", WORDS, 6, 16)
    source, target = (
        tuple(draw(st.lists(st.sampled_from(words), max_size=longest))) for words in ("ab", "xy")
    )
    return Grammar.from_text("\n".join(lines), weights={"f": 2.0}), source, target


@given(problems(longest=10))
@settings(max_examples=200)
def test_the_kernel_agrees_with_the_general_parser(problem):
    dense, general = both_forests(*problem)
    assert (bool(dense), dense.count()) == (bool(general), general.count())
    assert dense.log_inside() == pytest.approx(general.log_inside(), rel=1e-12, abs=1e-10)
    assert dense.link_posteriors() == pytest.approx(general.link_posteriors(), abs=1e-9)
    weights = [[tree.log_weight for tree in forest.kbest(1)] for forest in (dense, general)]
    assert weights[0] == pytest.approx(weights[1], rel=1e-12, abs=1e-10)
    assert "_general" not in vars(dense)
    assert dense.reason == general.reason


@given(problems(longest=4))
def test_trees_obey_the_laws(problem):
    grammar, source, target = problem
    dense, general = both_forests(*problem)
    trees = dense.kbest(40)
    assert [tree.log_weight for tree in trees] == pytest.approx(
        [tree.log_weight for tree in general.kbest(40)], abs=1e-9
    )
    if general.count() <= 40:
        assert sorted(map(str, trees)) == sorted(map(str, general.trees()))
    for tree in trees[:1]:
        assert (tree, tree.source, tree.target) == (dense.best(), source, target)
        used = [node.rule for node in tree.nodes()]
        assert all(any(rule is own for own in grammar.rules) for rule in used)
        assert tree.log_weight == pytest.approx(sum(r.log_weight(grammar.weights) for r in used))
        assert dense.sample(3) == general.sample(3)
        assert dense.inside_weights() == general.inside_weights()


@pytest.mark.parametrize(
    "text",
    [
        "A -> a/x",
        "A -> [A A] | a/x | ε/ε",
        "A -> [A A A] | <A A> | a/x",
        'A -> [A A] | "a a"/x',
        "A -> [A A] | [a/ε ε/x]",
        "A -> [A A] | [A a/x] | a/x",
        "A -> [A A] | A @ 0.1 | a/x",
        "A -> [A A] | a/x | A:1 A:2 ||| A:2 x A:1",
        "S -> A | a/x\nA -> [A A] | a/x",
        "S -> A @ 0\nA -> [A A] | a/x",
        "S -> A\nA -> [A S] | a/x",
    ],
)
def test_other_shapes_go_to_the_general_parser(text):
    assert not isinstance(Grammar.from_text(text).parse("a " * 9, "x " * 9), BracketingForest)


def test_the_kernel_is_used_when_the_query_allows():
    grammar, source, target = Grammar.from_text(DENSE), "a " * 9, "x " * 9
    assert isinstance(grammar.parse(source, target), BracketingForest)
    assert not isinstance(grammar.parse(source), BracketingForest)
    assert not grammar.parse(source, target, max_span=3)


def test_ties_go_to_links_and_straight_rules():
    grammar = Grammar.from_text("A -> <A A> | [A A] | a/ε | ε/x | a/x")
    assert grammar.parse("a " * 8, "x " * 8).best().links == [(i, i) for i in range(8)]


def test_no_parse_has_a_reason():
    forest = Grammar.from_text(DENSE).parse("a " * 20 + "zebra", "x " * 20)
    assert (forest.count(), forest.log_inside(), forest.kbest(2)) == (0, -math.inf, [])
    assert np.array_equal(forest.link_posteriors(), np.zeros((21, 20)))
    with pytest.raises(NoParseError, match="zebra"):
        forest.best()


def test_a_long_pair_is_refused_with_advice():
    with pytest.raises(LimitError, match=r"at most 64 words.*sgram align"):
        Grammar.from_text(DENSE).parse("a " * 65, "x " * 3)


def test_the_command_counts_exactly_at_thirty_words(run, write):
    pairs = [f"{'a ' * n}||| {'x ' * n}" for n in (30, 100)]
    result = run("parse", write("dense.itg", DENSE), "--format", "json", stdin="\n".join(pairs))
    parsed, refused = result.records
    assert isinstance(parsed["derivations"], int)
    assert parsed["derivations"] > 10**60
    assert parsed["best"][0]["links"] == " ".join(f"{i}-{i}" for i in range(30))
    assert parsed["best"][0]["log_weight"] == pytest.approx(math.log(0.3**30 * 0.4**29))
    assert "sgram align" in refused["reason"]


def test_other_grammars_do_not_import_the_kernel():
    script = (
        "import sgram, sys; sgram.Grammar.from_text('A -> [a/x A] | a/x').parse('a '*9, 'x '*9);"
        "sys.exit('sgram.parse.bracketing.matrices' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
