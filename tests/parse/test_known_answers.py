import math
import re
from itertools import permutations

import pytest

from sgram import Grammar, InputError, SgramWarning
from sgram.formats.pairs import split_at_bars
from sgram.grammar.shipped import shipped_grammars

ENGLISH = "the authority will be accountable to the financial secretary ."
CHINESE = "管理局 將會 向 財政 司 負責 。"
CANONICAL = """
    S -> A | B | C
    A -> [A B] | [B B] | [C B] | [A C] | [B C] | [C C]
    B -> <A A> | <B A> | <C A> | <A C> | <B C> | <C C>
"""


@pytest.fixture
def wu97():
    with pytest.warns(SgramWarning, match=r"wu97.itg:\d+: there is no rule for V$"):
        return Grammar.load("wu97")


def test_wus_pair_has_one_tree_with_one_inversion(wu97):
    forest = wu97.parse(ENGLISH, CHINESE)
    tree = forest.best()
    assert forest.count() == 1
    assert [node.label for node in tree.nodes() if node.kind == "inverted"] == ["VP"]
    assert tree.links == [(1, 0), (2, 1), (4, 5), (5, 2), (7, 3), (8, 4), (9, 6)]
    assert tree.permutation == [0, 1, 5, 2, 3, 4, 6]
    assert str(tree).startswith(
        "[[[the/ε authority/管理局]NP [will/將會 <[be/ε accountable/負責]VV"
    )


def test_wus_source_has_two_translations(wu97):
    translations = {" ".join(tree.target) for tree in wu97.parse(ENGLISH).trees()}
    assert translations == {CHINESE, "管理局 將會 負責 向 財政 司 。"}


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 6, 40])
def test_bracketing_counts(n):
    grammar = Grammar.from_text("A -> [A A] | <A A> | a/x")
    catalan = math.comb(2 * n - 2, n - 1) // n
    assert grammar.parse("a " * n, "x " * n).count() == catalan * 2 ** (n - 1)


def test_canonical_counts_are_schroeder_numbers():
    grammar = Grammar.from_text(CANONICAL + "C -> a/x")
    counts = [grammar.parse("a " * n, "x " * n).count() for n in range(1, 9)]
    assert counts == [1, 2, 6, 22, 90, 394, 1806, 8558]


def test_canonical_grammar_derives_all_but_two_orders_of_four_once():
    grammar = Grammar.from_text(CANONICAL + "C -> 1/1 | 2/2 | 3/3 | 4/4")
    counts = {"".join(p): grammar.parse("1 2 3 4", p).count() for p in permutations("1234")}
    assert {order: n for order, n in counts.items() if n != 1} == {"2413": 0, "3142": 0}


def test_unaligned_words_make_the_canonical_grammar_ambiguous():
    grammar = Grammar.from_text(CANONICAL + "C -> a/ε | ε/x")
    assert grammar.parse("a", "x").count() == 4


@pytest.mark.filterwarnings("ignore:wu97")
@pytest.mark.parametrize("name", shipped_grammars())
def test_the_examples_in_shipped_grammars_parse(name):
    examples = re.findall(
        f"sgram parse {name} -p '(.*)'", shipped_grammars()[name].read_text("utf-8")
    )
    assert examples
    for example in examples:
        assert Grammar.load(name).parse(*split_at_bars(example))


@pytest.mark.parametrize("sentence", [None, 3, ["a", None], ["a", ""]])
def test_what_is_not_a_sentence_is_refused(sentence):
    with pytest.raises(InputError, match="a sentence is a string or a list"):
        Grammar.from_text("S -> a/x").parse(sentence)


def test_rules_that_differ_only_in_case_are_not_counted_twice():
    grammar = Grammar.from_text("S -> the/le | The/Le | THE/le @ 0.5", lowercase=True)
    forest = grammar.parse("The", "le")
    assert (forest.count(), forest.log_inside()) == (2, pytest.approx(math.log(1.5)))
