import nltk
import pytest
from brute_force import derived_pairs, grammars
from hypothesis import assume, given
from hypothesis import strategies as st

from sgram import Grammar, InputError

BRACKETING = Grammar.from_text("A -> [A A] | <A A> | a/x | a/ε | ε/x")


def crosses(span, bracket):
    (a, b), (c, d) = sorted([span, bracket])
    return a < c < b < d


def spans(length):
    return st.lists(
        st.tuples(st.integers(0, length), st.integers(0, length)).map(sorted), max_size=2
    )


@given(st.data(), st.booleans())
def test_constraints_keep_just_the_trees_that_obey_them(data, only_links):
    grammar = data.draw(grammars())
    source, target = data.draw(derived_pairs(grammar, most_words=5))
    forest = grammar.parse(source, target)
    assume(0 < forest.count() < 300)
    trees = list(forest.trees())
    links = {k for k in data.draw(st.sampled_from(trees)).links if data.draw(st.integers(0, 3)) < 3}
    left, right = data.draw(spans(len(source))), data.draw(spans(len(target)))
    expected = [
        tree
        for tree in trees
        if (links == set(tree.links) if only_links else links <= set(tree.links))
        and not any(crosses(node.source_span, tuple(b)) for node in tree.nodes() for b in left)
        and not any(crosses(node.target_span, tuple(b)) for node in tree.nodes() for b in right)
    ]
    found = grammar.parse(
        source,
        target,
        links=links,
        only_links=only_links,
        source_brackets=left,
        target_brackets=right,
    )
    assert sorted(map(str, found.trees())) == sorted(map(str, expected))


def test_links_make_a_long_pair_cheap():
    links = [(i, i ^ 1) for i in range(60)]
    assert BRACKETING.parse("a " * 60, "x " * 60, links=links).best().links == links


def test_links_that_no_itg_has_give_a_reason():
    forest = BRACKETING.parse("a a a a", "x x x x", links="0-1 1-3 2-0 3-2")
    assert forest.reason.startswith("with the given links")


@pytest.mark.parametrize(
    "brackets",
    [
        [(0, 2)],
        "0-2",
        "(a a) a",
        "( (S (NP (D a) (N a)) (V a)))",
        nltk.Tree.fromstring("(S (P a a) a)"),
    ],
)
def test_brackets_in_every_form(brackets):
    grammar = Grammar.from_text("A -> [A A] | <A A> | a/x")
    assert grammar.parse("a a a", "x x x", source_brackets=brackets).count() == 4
    assert grammar.parse("a a a", "x x x", target_brackets=brackets).count() == 4
    assert grammar.parse("a a a", source_brackets=brackets).count() == 4


@pytest.mark.parametrize(
    "option",
    [
        {"links": "0-2"},
        {"source_brackets": "(a"},
        {"source_brackets": "(a) a a a"},
        {"target_brackets": "1-3"},
    ],
)
def test_constraints_must_fit_the_pair(option):
    with pytest.raises(InputError):
        BRACKETING.parse("a a", "x x", **option)
