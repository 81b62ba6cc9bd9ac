import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgram import Grammar, InputError, SyncTree

AWKWARD = [
    "[REPORT]",
    "a/b",
    "<s>",
    "ε",
    "#",
    "|",
    "|||",
    '"',
    "\\",
    ":1",
    "X:1",
    "-",
    "{",
    "%",
    "@",
]
words = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), min_size=1, max_size=3)


@given(st.lists(words, max_size=2), st.lists(words, max_size=2), words)
def test_any_word_stays_a_word_in_a_printed_tree(source, target, label):
    leaf = SyncTree.leaf(source, target)
    text = str(SyncTree.inverted([leaf, leaf], label))
    copy = SyncTree.from_text(text)
    assert (copy.source, copy.target, copy.label) == ((*source, *source), (*target, *target), label)
    assert len(text.splitlines()) == 1


def test_a_general_rule_prints_both_sides():
    tree = Grammar.load("negation").parse("je ne dors pas", "ik slaap niet").best()
    assert str(tree) == "[je/ik {ne dors/slaap pas ||| :1 niet}VP]S"
    assert tree.links == [(0, 0), (1, 2), (2, 1), (3, 2)]


def test_nested_brackets_print_as_written():
    tree = Grammar.from_text("S -> [of/de <A b/y>]\nA -> a/x").parse("of a b").best()
    assert str(tree) == "[of/de <a/x b/y>]S"
    assert tree.links == [(0, 0), (1, 2), (2, 1)]


def test_to_nltk_gives_either_side():
    tree = Grammar.from_text("S -> <A b/y>\nA -> a/x").parse("a b").best()
    assert str(tree.to_nltk()) == "(S (A a) b)"
    assert str(tree.to_nltk("target")) == "(S y (A x))"


@pytest.mark.parametrize(
    "text", ["", "[a/x", "[a/x>", "a", "a/x b/y", "{a/x ||| :2}", "{a ||| x ||| 1-1}"]
)
def test_a_broken_tree_is_refused(text):
    with pytest.raises(InputError):
        SyncTree.from_text(text)
