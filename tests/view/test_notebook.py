import pytest

import sgram
from sgram import SyncTree

GRAMMAR = 'A -> [A A] | <A A> | "<b>"/x'


def test_results_show_their_pictures():
    alignment = sgram.Alignment(("a",), ("x",), [(0, 0)], [0.5])
    for result in SyncTree.from_text("<a/x b/y>"), sgram.factorize([2, 1]), alignment:
        assert result._repr_svg_() == sgram.draw(result)._repr_svg_()
        assert result._repr_svg_().startswith("<svg")


def test_a_forest_shows_its_best_tree_if_it_has_one():
    grammar = sgram.Grammar.from_text(GRAMMAR)
    forest = grammar.parse("<b> <b>", "x x")
    assert "The best of 2 derivations" in forest._repr_html_()
    assert forest.best()._repr_svg_() in forest._repr_html_()
    assert "<b>" not in forest._repr_html_()
    assert grammar.parse("<b>", "y")._repr_html_() is None
    assert sgram.Grammar.from_text("A -> A @ 2 | a/x").parse("a", "x")._repr_html_() is None


@pytest.mark.parametrize(
    ("words", "beam", "caption"),
    [(14, None, "The best of about 10^"), (50, None, "The best tree<"), (14, 3, "the beam kept")],
)
def test_a_huge_forest_is_drawn_and_counted_only_if_that_is_quick(words, beam, caption):
    grammar = sgram.Grammar.from_lexicon([("a", "x")])
    html = grammar.parse("a " * words, "x " * words, beam=beam)._repr_html_()
    assert caption in html
    assert "<svg" in html


def test_a_grammar_shows_its_first_rules():
    rules = "\n".join([GRAMMAR, *(f"A -> w{k}/x" for k in range(97))])
    html = sgram.Grammar.from_text(rules)._repr_html_()
    assert "&lt;A A&gt;" in html
    assert "<b>" not in html
    assert "and 60 more" in html
    assert "w96" not in html


def test_deep_trees_are_drawn_and_huge_ones_fall_back_on_text():
    chain = shared = SyncTree.leaf("", "")
    for _ in range(1500):
        chain = SyncTree.straight([chain], "A")
    for _ in range(60):
        shared = SyncTree.straight([shared, shared])
    assert chain._repr_svg_().count(">A<") == 1500
    assert shared._repr_svg_() is None
    assert sgram.factorize(range(5000))._repr_svg_() is None


def test_reports_show_their_tables():
    bitext = sgram.Bitext.from_pairs([("<i> b", "x y")])
    links = [[(0, 1), (1, 0)]]
    for report in (
        sgram.compare(bitext, [], links={"<i>": links}),
        sgram.ReorderingProfile(bitext, links),
    ):
        assert "<bdi>&lt;i&gt;</bdi>" in report._repr_html_()
        assert "<script" not in report._repr_html_()
