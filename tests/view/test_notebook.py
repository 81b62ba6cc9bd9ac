import pickle
from html import escape

import pytest

import sgram
from sgram import SyncTree
from sgram.core.display import ShownAsHtml, ShownList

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


def test_a_list_of_trees_shows_each_and_is_still_a_list():
    trees = sgram.Grammar.from_text(GRAMMAR).parse("<b> " * 4, "x " * 4).kbest(12)
    assert isinstance(trees, list)
    assert (trees, repr(trees)) == (list(trees), repr(list(trees)))
    assert pickle.loads(pickle.dumps(trees))._repr_html_() == trees._repr_html_()
    assert trees._repr_html_().count("<svg") == 10
    assert "and 2 more" in trees._repr_html_()
    assert "<b>" not in trees._repr_html_()
    assert trees[1]._repr_svg_() in trees[:2]._repr_html_()
    assert trees[:0]._repr_html_() is None
    trees.append("anything")
    assert trees._repr_html_() is None


def test_translations_show_a_table_and_their_trees():
    grammar = sgram.Grammar.from_text('S -> a/"<i>" @ 0.5 | a/y @ 0.25')
    html = sgram.Translator(grammar).nbest("a", 5)._repr_html_()
    assert "2 translations" in html
    assert html.index("-0.693") < html.index("<bdi>&lt;i&gt;</bdi>") < html.index("-1.386")
    assert html.count("<svg") == 2
    assert "<i>" not in html


def test_sampled_pairs_show_a_table():
    html = ShownList(sgram.Grammar.from_text('S -> "<b>"/x').sample(60))._repr_html_()
    assert html.count("<bdi>&lt;b&gt;</bdi>") == 50
    assert "and 10 more" in html


def test_scores_show_the_text_that_they_print():
    score = sgram.score("wer", ["a b"], ["a c"])
    for result in score, score.against(score, 10), sgram.score_alignments(["0-0"], ["0-0"]):
        assert f">{escape(str(result))}</pre>" in result._repr_html_()


def test_any_other_result_shows_its_lines_as_text():
    class Report(ShownAsHtml):
        def __str__(self):
            return "one <b>\ntwo \x1b"

    assert ">one &lt;b&gt;\ntwo \\x1b</pre>" in Report()._repr_html_()


def test_a_preordering_shows_its_tree():
    order = sgram.Preordering(("a", "b"), [1, 0])
    assert order.tree._repr_svg_() in order._repr_html_()
