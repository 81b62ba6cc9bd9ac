import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sgram
from sgram import InputError, SyncTree

SOURCE, TARGET = tuple("abcdefg"), tuple("tuvwxyz")


@pytest.mark.parametrize(
    ("source", "target", "links", "text"),
    [
        ("a b c", "x z y", "0-0 1-2 2-1", "[a/x <b/y c/z>]"),
        ("a b c", "x y z", "0-0 0-1 1-0 1-1 2-2", '["a b"/"x y" c/z]'),
        ("a b c d", "w z y x", "1-3 3-0", "[a/ε <b/x c/ε ε/y ε/z d/w>]"),
        ("a b c d", "y w z x", "0-1 1-3 2-0 3-2", "{a/w b/x c/y d/z ||| :3 :1 :4 :2}"),
        ("ne va pas", "goes not", "0-1 1-0 2-1", "{ne va/goes pas ||| :1 not ||| 0-1 2-1}"),
        ("a b", "x y", "0-0 1-0 1-1", "{a b ||| x y ||| 0-0 1-0 1-1}"),
        ("a", "x", "", "[a/ε ε/x]"),
        ("a", "x", [(0, 0), (0, 0)], "a/x"),
        ("", "", "", "ε/ε"),
    ],
)
def test_each_kind_of_links(source, target, links, text):
    assert str(SyncTree.from_links(source, target, links)) == text


@settings(max_examples=300)
@given(st.sets(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=9))
def test_any_links_keep_their_words_and_print_as_they_read(links):
    tree = SyncTree.from_links(SOURCE, TARGET, links)
    for each in tree, SyncTree.from_text(str(tree)):
        assert (each.source, each.target, each.links) == (SOURCE, TARGET, sorted(links))
    assert sgram.draw(tree).svg() == sgram.draw(str(tree)).svg()


@given(st.permutations(range(7)))
def test_only_orders_beyond_an_itg_need_a_general_node(order):
    tree = SyncTree.from_links(SOURCE, TARGET, list(enumerate(order)))
    assert all(node.kind != "general" for node in tree.nodes()) == sgram.factorize(order).is_itg


def test_a_link_out_of_range_is_refused():
    with pytest.raises(InputError, match="the link 0-2 is out of range"):
        SyncTree.from_links("a b", "x y", "0-2")


def test_gold_links_of_long_sentences(shared_data):
    folder = shared_data / "align" / "kftt"
    pairs, gold = sgram.Bitext.read(folder / "test.txt"), sgram.read_gold(folder / "test.gold")
    for (source, target), links in zip(pairs, gold, strict=True):
        tree = SyncTree.from_links(source, target, links)
        assert (tree.source, tree.target, tree.links) == (source, target, sorted(links.possible))
