from dataclasses import replace
from itertools import pairwise

import pytest
from brute_force import derived_pairs, grammars
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sgram import DivergenceError, Grammar, InputError, SgramWarning
from sgram.parse import em


def test_the_textbook_example():
    lexicon = [(e, f) for e in ("blue", "house") for f in ("maison", "bleu")]
    corpus = [("blue house", "maison bleu"), ("house", "maison")]
    steps = Grammar.from_lexicon(lexicon, unlinked=0).train(
        corpus, 2, conditional=True, words_only=True
    )
    tables = [{r.source + r.target: r.weight for r in step.grammar.rules} for step in steps]
    assert [table["house", "maison"] for table in tables] == [3 / 4, 7 / 8]
    assert [table["blue", "bleu"] for table in tables] == [1 / 2, 3 / 4]


@given(st.data(), st.booleans(), st.booleans())
@settings(max_examples=120)
def test_em_never_lowers_the_likelihood(data, conditional, words_only):
    grammar = data.draw(grammars())
    pairs = [("a", "x"), *data.draw(st.lists(derived_pairs(grammar), min_size=2, max_size=4))]
    try:
        steps = list(
            grammar.train(pairs, 5, conditional=conditional, words_only=words_only, jobs=1)
        )
    except DivergenceError:
        assume(False)
    for before, after in pairwise(steps):
        assert after.log_likelihood >= before.log_likelihood - 1e-7
    totals = [steps[0].grammar.parse(*pair).log_inside() for pair in pairs if grammar.parse(*pair)]
    assert sum(totals) == pytest.approx(steps[1].log_likelihood, abs=1e-6)


@given(st.floats(0.1, 0.5), st.floats(0.1, 0.9), st.integers(0, 99))
@settings(max_examples=4)
def test_em_recovers_an_unambiguous_grammar_from_its_samples(go_on, first, seed):
    true = Grammar.from_text(f"""
        S -> <A S> @ {go_on} | [A ./!] @ {1 - go_on}
        A -> a/x @ {first} | b/y @ {1 - first}""")
    blank = Grammar([replace(rule, weight=1) for rule in true.rules])
    *_, last = blank.train(true.sample(3000, seed), 2)
    assert [r.weight for r in last.grammar.rules] == pytest.approx(
        [r.weight for r in true.rules], abs=0.03
    )


def test_the_result_keeps_the_users_text():
    text = """\
# Heading
%start S   # why
S → ⟨A  A⟩ | [A A] @ 7   # two orders
  | A:1 |||  A:1 @ f=1

A -> a/x | "#"/y @ 2 f=3 | c |||
"""
    [step] = Grammar.from_text(text).train([("a #", "y x"), ("a", "x"), ("c", ""), ("z", "z")], 1)
    assert (step.parsed, step.unparsed) == (3, 1)
    assert (
        str(step.grammar)
        == """\
# Heading
%start S   # why
S → ⟨A  A⟩ @ 0.333333333333 | [A A] @ 0   # two orders
  | A:1 |||  A:1 @ 0.666666666667 f=1

A -> a/x @ 0.5 | "#"/y @ 0.25 f=3 | c ||| @ 0.25"""
    )


def test_glue_is_written_after_the_users_text():
    [step] = Grammar.from_text("X -> a/x", glue=True).train([("a a", "x x")], 1)
    assert Grammar.from_text(str(step.grammar)).rules == step.grammar.rules
    assert str(step.grammar).endswith("%start S")


def test_the_result_does_not_depend_on_threads_or_memory(monkeypatch):
    grammar = Grammar.load("negation")
    pairs = grammar.sample(40, 0)
    expected = [step.log_likelihood for step in grammar.train(pairs, 3, jobs=1)]
    monkeypatch.setattr(em, "_KEPT_EDGES", 50)
    assert [step.log_likelihood for step in grammar.train(pairs, 3, jobs=3)] == expected


def test_a_corpus_that_never_parses_is_explained():
    with pytest.raises(InputError, match=r"none of the pairs.*'b'"):
        list(Grammar.from_text("S -> a/x").train([("b", "x")]))


def test_pairs_that_do_not_parse_are_counted_by_reason():
    grammar = Grammar.from_text("A -> [A A] | <A A> | a/x")
    pairs = [("a", "x"), ("b", "x"), ("b", "x"), ("a a", "x"), ("a " * 200, "x " * 200)]
    with pytest.warns(SgramWarning, match="1 pair too large"):
        [step] = grammar.train(pairs, 1)
    assert (step.parsed, step.unparsed) == (1, 4)
    assert step.reasons == {"unknown word": 2, "no derivation": 1, "too large": 1}
    [step] = grammar.train(pairs, 1, beam=2)
    assert (step.parsed, step.reasons) == (2, {"unknown word": 2, "no derivation": 1})


@pytest.mark.parametrize("beam", [None, 4])
def test_a_step_on_long_pairs_normalizes_their_expected_counts(beam):
    grammar = Grammar.from_text(
        "A -> [A A] @ 0.4 | <A A> @ 0.1 | a/x @ 0.2 | b/y @ 0.2 | a/y @ 0.1"
    )
    pairs = [("a b a a " * 5, "y x y x " * 5), ("b a " * 9, "x y " * 9)]
    [step] = grammar.train(pairs, 1, beam=beam)
    forests = [grammar.parse(*pair, beam=beam) for pair in pairs]
    counts = [sum(f.expected_counts().get(rule, 0) for f in forests) for rule in grammar.rules]
    assert sum(counts) == pytest.approx(39 + 35)
    assert [r.weight for r in step.grammar.rules] == pytest.approx([c / 74 for c in counts])
    assert step.log_likelihood == pytest.approx(sum(f.log_inside() for f in forests))
