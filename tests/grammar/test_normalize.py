import pytest
from brute_force import derived_pairs, grammars
from hypothesis import given, settings
from hypothesis import strategies as st

from sgram import DivergenceError, Grammar, SgramWarning
from sgram.grammar.normal_form import least_rank

quietly = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")


@quietly
@given(st.data(), st.booleans(), st.booleans(), st.booleans())
@settings(max_examples=300)
def test_every_pair_keeps_its_weight(data, keep_words, remove_empty, remove_unary):
    grammar = data.draw(grammars(max_rank=5))
    normal = grammar.normalize(
        keep_words=keep_words, remove_empty=remove_empty, remove_unary=remove_unary
    )
    normal = Grammar.from_text(str(normal))
    for pair in data.draw(derived_pairs(grammar, 6)), ("", ""), ("a b", "x"), ("a", None):
        before, after = grammar.parse(*pair), normal.parse(*pair)
        assert after.log_inside() == pytest.approx(before.log_inside(), abs=1e-9)
        assert remove_empty or remove_unary or after.count() == before.count()
    for rule in normal.rules:
        assert rule.rank == least_rank(rule)
        has_words = len(rule.source + rule.target) > 2 * rule.rank
        assert keep_words or not (has_words and rule.rank in (1, 2))
        assert not (remove_unary and rule.rank == 1 and not has_words)
        assert not (remove_empty and not rule.rank and not has_words) or rule.label == normal.start


@quietly
def test_wus_grammar_reaches_normal_form():
    assert Grammar.load("wu97").check().grammar_class == "ITG"
    assert (
        Grammar.load("wu97").normalize(remove_unary=True).check().grammar_class == "normal-form ITG"
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rule", ["[of/de <A the/ε b/y> A]", "A:1 de A:2 ||| A:2 of A:1"])
def test_links_are_kept_where_brackets_can_hold_them(rule):
    grammar = Grammar.from_text(f"S -> {rule} @ 0.5 f=2\nA -> a/x", weights={"f": 1})
    [pair] = grammar.sample(1)
    before, after = grammar.parse(*pair).best(), grammar.normalize().parse(*pair).best()
    assert (after.links, after.log_weight) == (before.links, before.log_weight)


def test_a_change_of_links_is_reported():
    with pytest.warns(SgramWarning, match="splitting 3 rules changed links"):
        Grammar.load("negation").normalize()


def test_a_rule_that_cannot_be_binarized_is_named_with_its_pattern():
    grammar = Grammar.from_text("A -> a/x\nA -> A:1 A:2 A:3 A:4 A:5 ||| A:2 A:3 A:5 A:1 A:4")
    with pytest.warns(
        SgramWarning, match=":2: .* rank 4: A:2 A:5 A:1 A:4 are in the order 2 4 1 3"
    ):
        assert sorted(rule.rank for rule in grammar.normalize().rules) == [0, 2, 4]


def test_new_labels_avoid_the_users():
    grammar = Grammar.from_text("S -> [a/x S_1 S_2]\nS_1 -> b/y\nS_2 -> c/z")
    assert grammar.normalize().parse("a b c").count() == 1
    assert not grammar.normalize().parse("b a c")


def test_a_heavy_cycle_cannot_be_removed():
    with pytest.raises(DivergenceError, match="unary rules cannot be removed"):
        Grammar.from_text("S -> S | a/x").normalize(remove_unary=True)
