import math
from collections import Counter

import networkx as nx
import nltk
import pytest

from sgram import Grammar, InputError, LimitError


@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
def test_check_finds_each_kind_of_problem():
    report = Grammar.from_text("""\
S -> [Nuon Loop] | A | a/x
Noun -> b/y
Loop -> [a/x Loop]
A -> [E S]
E -> ε
S -> a/x @ 2
S -> S:1 S:2 S:3 S:4 ||| S:3 S:1 S:4 S:2
""").check()
    assert [(kind, line) for kind, line, _ in report.problems] == [
        ("undefined", 1),
        ("unreachable", 2),
        ("unproductive", 3),
        ("cycle", 4),
        ("duplicate", 6),
        ("not-binarizable", 7),
    ]
    assert "<text>:1: undefined: there is no rule for Nuon (did you mean Noun?)" in str(report)
    assert (report.grammar_class, report.parsing_cost) == ("SCFG of rank 4", "O(n^10)")


@pytest.mark.parametrize(
    ("text", "grammar_class", "probabilities"),
    [
        ("A -> [A A] @ 0.3 | a/x @ 0.7", "normal-form ITG", "joint"),
        ("A -> [A A A A] | a/x @ 0.5 | a/y @ 0.5", "ITG", "conditional"),
        ("A -> b A:1 ||| y A:1 | a/x @ 2", "ITG", None),
    ],
)
def test_check_names_the_class_and_the_weights(text, grammar_class, probabilities):
    report = Grammar.from_text(text).check()
    assert (report.grammar_class, report.probabilities) == (grammar_class, probabilities)
    assert report.problems == []


def test_samples_are_seeded_and_follow_the_weights():
    grammar = Grammar.from_text("S -> <a/x S> @ 1 | b/y @ 3")
    pairs = grammar.sample(2000, 1)
    assert pairs == grammar.sample(2000, 1)
    assert Counter(pairs)[("a", "b"), ("y", "x")] / 2000 == pytest.approx(3 / 16, abs=0.03)


def test_sampling_ends_on_grammars_that_do_not():
    pairs = Grammar.from_text("A -> [A A] | <A A> | a/x").sample(200, 0, max_words=3)
    assert max(len(source) for source, _ in pairs) == 3
    with pytest.raises(InputError, match="no derivation"):
        Grammar.from_text("A -> [A A]").sample(1)
    with pytest.raises(LimitError):
        Grammar.from_text("A -> [a/x a/x]").sample(1, max_words=1)


def test_either_side_projects_to_nltk():
    grammar = Grammar.from_text("S -> <A b/y> @ 3 | [A b/z]\nA -> a/x")
    [tree] = nltk.ViterbiParser(grammar.to_nltk("target", probabilistic=True)).parse(["y", "x"])
    assert tree.prob() == pytest.approx(0.75)
    assert list(map(str, grammar.to_nltk().productions())) == ["S -> A 'b'", "A -> 'a'"]


def test_a_forest_exports_to_networkx():
    graph = Grammar.from_text("A -> [A A] | <A A> | a/x").parse("a a", "x x").to_networkx()
    assert nx.is_directed_acyclic_graph(graph)
    assert {graph.nodes[edge]["rule"] for edge in graph["n0"]} == {"A -> [A A]", "A -> <A A>"}
    assert len(nx.parse_graphml("\n".join(nx.generate_graphml(graph)))) == 5 + 6


@pytest.mark.parametrize(("n", "m"), [(1, 1), (2, 3), (3, 3), (0, 2), (2, 0)])
def test_the_canonical_grammar_derives_each_alignment_once(n, m):
    grammar = Grammar.from_lexicon([("a", "x", 2)], canonical=True, unlinked=0.5)
    trees = list(Grammar.from_text(str(grammar)).parse("a " * n, "x " * m).trees())
    matchings = sum(math.comb(n, k) * math.perm(m, k) for k in range(n + 1))
    assert len(trees) == len({tuple(tree.links) for tree in trees}) == matchings
    for tree in trees:
        k = len(tree.links)
        assert math.exp(tree.log_weight) == pytest.approx(2**k * 0.5 ** (n + m - 2 * k))


def test_a_dictionary_file_becomes_grammar_text(write):
    path = write("words", "# note\nblue bleue 0.5\nice cream\tglace\n<s> ||| a/b\nthe ε 0.25\n")
    assert str(Grammar.from_lexicon(path, unlinked=0, inverted=0.1)).split("\n")[1:] == [
        "A -> [A A]",
        "A -> <A A> @ 0.1",
        "A -> blue/bleue @ 0.5",
        'A -> "ice cream"/glace',
        'A -> "<s>"/"a/b"',
        "A -> the/ε @ 0.25",
    ]
    with pytest.raises(InputError, match=r"(?s)bad:1: .*tabs"):
        Grammar.from_lexicon(write("bad", "ice cream glace"))
