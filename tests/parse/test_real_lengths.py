"""The choice of engine, and what each does at the lengths of real sentences."""

import math

import numpy as np
import pytest

from sgram import Bitext, Grammar, LimitError
from sgram.forest.listed import ListedForest
from sgram.parse import two_parses
from sgram.parse.beam import widening
from sgram.parse.dense.chart import DenseChart

ONE_WORD = "A -> [A A] | <A A> | a/x"
CANONICAL = """
    S -> A | B | C
    A -> [A B] | [B B] | [C B] | [A C] | [B C] | [C C]
    B -> <A A> | <B A> | <C A> | <A C> | <B C> | <C C>
    C -> a/x"""


def numbered(n, rules="A -> [A A] @ 0.5 | <A A> @ 0.1"):
    leaves = (f"A -> e{i}/f{i} | e{i}/ε @ 1e-4 | ε/f{i} @ 1e-4" for i in range(n))
    return Grammar.from_text("\n".join([rules, *leaves]))


def permuted(order):
    return [f"e{i}" for i in range(len(order))], [f"f{i}" for i in order]


def links_of(order):
    return sorted((i, j) for j, i in enumerate(order))


def test_counts_at_thirty_words_are_the_published_numbers():
    """Wu (1997): each bracketing has two orientations a node, and alignments are Schröder's."""
    pair = "a " * 30, "x " * 30
    catalan = math.comb(58, 29) // 30
    assert Grammar.from_text(ONE_WORD).parse(*pair).count() == catalan * 2**29
    schroeder = sum(math.comb(29 + k, 2 * k) * math.comb(2 * k, k) // (k + 1) for k in range(30))
    assert Grammar.from_text(CANONICAL).parse(*pair).count() == schroeder


def test_a_sparse_grammar_keeps_the_earley_engine_at_any_length():
    grammar = Grammar.from_text("S -> [A S] | A\nA -> a/x | b/y")
    assert isinstance(grammar.parse("a b " * 20, "x y " * 20), ListedForest)
    dense = Grammar.from_text(f"{ONE_WORD} | a/ε | ε/x")
    assert not isinstance(dense.parse("a " * 20, "x " * 20), ListedForest)


@pytest.mark.parametrize(
    ("rule", "words"), [("", 200), ("| A:1 A:2 A:3 A:4 ||| A:2 A:4 A:1 A:3", 40)]
)
def test_a_hopeless_job_is_refused_before_any_engine_runs(monkeypatch, rule, words):
    monkeypatch.delattr(two_parses, "parse")
    monkeypatch.delattr(DenseChart, "inside")
    with pytest.raises(LimitError, match="--beam"):
        Grammar.from_text(f"{ONE_WORD} | a/ε | ε/x {rule}").parse("a " * words, "x " * words)


@pytest.mark.parametrize("rule", ["", "| S:1 S:2 S:3 B:4 ||| S:2 B:4 S:1 S:3"])
def test_an_ambiguous_label_costs_nothing_where_no_tree_has_it(rule):
    grammar = Grammar.from_text(f"""
        S -> [a/x S] | [q/q C r/r]
        C -> B {rule}
        B -> [B B] | <B B> | a/x | a/ε | ε/x""")
    forest = grammar.parse("a " * 150 + "q a r", "x " * 150 + "q x r")
    assert (forest.count(), forest.log_inside()) == (5, pytest.approx(math.log(5)))


def test_further_trees_and_samples_of_a_long_pair():
    order = [*range(10), *range(19, 9, -1), *range(20, 30)]
    forest = numbered(30).parse(*permuted(order))
    trees = forest.kbest(10)
    assert len(set(map(str, trees))) == 10
    assert all(tree.links == links_of(order) for tree in [*trees, forest.sample(0)])
    assert trees[9].log_weight == pytest.approx(20 * math.log(0.5) + 9 * math.log(0.1))


def test_a_beam_takes_two_hundred_words():
    order = [*range(120, 200), *range(119, 99, -1), *range(100)]
    forest = numbered(200).parse(*permuted(order), beam=5)
    assert forest.pruned
    assert forest.best().links == links_of(order)
    assert forest.link_posteriors()[order, range(200)].min() > 0.99


def test_a_beam_keeps_the_links_of_a_long_pair_in_which_half_the_words_have_none():
    lexicon = [(f"e{i}", f"f{i}", 0.05) for i in range(0, 120, 2)]
    pair = permuted(range(120))
    grammar = Grammar.from_lexicon(lexicon, unlinked=0.08, inverted=0.1, text=[pair])
    assert grammar.parse(*pair, beam=10).best().links == [(i, i) for i in range(0, 120, 2)]


def test_a_beam_takes_rules_that_no_itg_has():
    grammar = numbered(40, "A -> [A A] | A:1 A:2 A:3 A:4 ||| A:2 A:4 A:1 A:3")
    order = [block + place for block in range(0, 40, 4) for place in (1, 3, 0, 2)]
    assert grammar.parse(*permuted(order), beam=10).best().links == links_of(order)


def test_a_beam_follows_the_diagonal_through_repeated_words():
    forest = Grammar.from_text(f"{ONE_WORD} | a/ε @ 0.01").parse("a " * 60, "x " * 60, beam=2)
    assert forest.best().links == [(i, i) for i in range(60)]


def test_a_beam_that_loses_every_parse_is_widened(monkeypatch):
    find, widths = widening.find_chart, []
    monkeypatch.setattr(widening, "find_chart", lambda *a: widths.append(a[1]) or find(*a))
    grammar = Grammar.from_text("S -> [X Y] | X\nX -> a/x | <X X>\nY -> <X Z>\nZ -> b/y | [Z X]")
    links = [(0, 0), (1, 11), (2, 1), *((i, i - 1) for i in range(3, 12))]
    forest = grammar.parse("a a b" + " a" * 9, "x y" + " x" * 10, beam=1)
    assert forest.best().links == links
    assert widths[:2] == [1, 4]


def test_a_count_that_is_too_dear_costs_no_other_answer(run, write):
    pair = "a " * 45 + "|||" + " x" * 45
    grammar = write("g", CANONICAL + " | a/ε | ε/x")
    result = run("parse", grammar, "-p", pair, "-k", 2, "--format", "json")
    [record] = result.records
    assert (record["derivations"], record["pruned"], len(record["best"])) == (None, False, 2)
    assert record["log_inside"] > 100
    assert "null on 1 line" in result.err
    [pruned] = run("parse", grammar, "-p", pair, "--beam", 2, "--format", "json").records
    assert pruned["pruned"] and pruned["log_inside"] < record["log_inside"]


@pytest.mark.parametrize(
    ("links", "reason"),
    [
        ("0-0 1-0", 'no rule has the links 0-0 1-0 ("a a"/x)'),
        ("0-0", "no rule leaves the source word 'a' or the target word 'x' unlinked"),
    ],
)
def test_links_that_no_rule_makes_are_named(links, reason):
    forest = Grammar.from_text(ONE_WORD).parse("a a", "x x", links=links, only_links=True)
    assert forest.reason == reason


def test_four_labels_on_real_sentences(shared_data):
    folder = shared_data / "biparse" / "four-labels"
    grammar = Grammar.load(folder / "grammar.itg.gz")
    pairs, expected = [*Bitext.read(folder / "pairs.txt")], np.loadtxt(folder / "expected.tsv")
    exact = 0
    for pair, weights in zip(pairs[::15], expected[::15], strict=True):
        forest = grammar.parse(*pair)
        assert [forest.log_inside(), forest.best().log_weight] == pytest.approx(weights, abs=1e-5)
        exact += grammar.parse(*pair, beam=30).best().log_weight > weights[1] - 1e-5
    assert exact >= 27
