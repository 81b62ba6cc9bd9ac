"""The habits that people bring from other notations: each gets its line, and what to type."""

import random
import re
import warnings

import pytest

from sgram import Grammar, InputError, SgramWarning
from sgram.grammar.shipped import shipped_grammars

REST = "\nX -> a/x\nNP -> n/m\nVP -> v/w"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("X -> yu X1 you X2 ||| have X2 with X1", "did you mean X:1?"),
        ("X -> yu X_1 you X_2 ||| have X_2 with X_1 @ 0.5", "did you mean X:1?"),
        ("X -> X① de X② ||| X② of X①", "did you mean X:1?"),
        ("X -> NP₂ de ||| of NP₂ @ p=1", "did you mean NP:2?"),
        ("X -> $X_1$ de ||| of $X_1$", "did you mean X:1?"),
        ("X -> X,1 de ||| of X,1", "did you mean X:1?"),
        ("X -> NP:i de ||| of NP:i", "did you mean NP:1?"),
        ("X -> ne VP pas ||| VP niet", "did you mean VP:1?"),
        ("X -> NP ||| NP", "did you mean NP:1?"),
        ("X -> <yu X1 you X2, have X2 with X1>", "with ||| and no brackets"),
        ("X -> [NP1 VP2]", "only in a rule with |||"),
        ("X -> [NP, VP]", "leave out the ,"),
        ("X -> the/ϵ", "did you mean ε"),
        ("X -> the/\\epsilon @ 0.5", "did you mean ε"),
        ("X -> the ||| ∅", "did you mean ε"),
        ("X -> NULL/le", "did you mean ε"),
        ("X -> ϵ", "write ε"),
        ("X -> 'I'/'ich'", "did you mean I?"),
        ("X -> “I”/„ich“", "did you mean I?"),
        ("X -> 'dog'", "dog/... or .../dog"),
        ("X -> dog/Hund | köter", "köter/..."),
        ("X -> [NP[NUM=?n] VP[NUM=?n]]", "features go in braces"),
        ("X -> <unk>", "%unknown X"),
        ("X -> a ||| b 0.5", "did you mean @ 0.5?"),
        ("X -> a X:1 ||| X:1 (0.5)", "did you mean @ 0.5?"),
        ("X -> a ||| b lex=-1.2", "did you mean @ lex=-1.2?"),
        ("X -> [NP VP 0.5]", "@ 0.5"),
        ("X -> a/b,0.5", "did you mean b @ 0.5?"),
        ("X -> a/b;", "needs no ;"),
        ("X -> a ||| b \\\\", "needs no \\\\"),
        ("X -> a ||| b % the usual word", "a comment starts with #"),
        ("X -> a\u00a0b ||| c", "U+00A0"),
    ],
)
def test_a_slip_draws_a_warning_and_is_a_problem(line, advice):
    with pytest.warns(SgramWarning, match=f"^<text>:2: .*{re.escape(advice)}"):
        grammar = Grammar.from_text(f"# first\n{line}{REST}")
    problems = grammar.check().problems
    assert [p for p in problems if p.line == 2 and advice in p.message], problems


@pytest.mark.parametrize(
    "line",
    [
        'X -> "X1" de ||| of "X1"',
        'X -> the/"ϵ"',
        "X -> version 0,5 ||| Version 0.5",
        "X -> half ||| 0.5",
        "X -> chapter two ||| Kapitel 2",
        "X -> B12/B12 | X/X | 's/ε | etc./usw.",
        "X -> half a metre ||| m 0.5 @ count=1",
        "X -> a/b  # not X1, ϵ or 'this'",
    ],
)
def test_what_is_meant_draws_none(line):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not [p for p in Grammar.from_text(line + REST).check().problems if p.kind == "slip"]


@pytest.mark.filterwarnings("error")
def test_what_sgram_writes_draws_none():
    words = ["ϵ", "NULL", "'s'", "''", "$x$", "etc,", "a\u00a0b", "\\emph", "0.5", ";"]
    grammar = Grammar.from_lexicon([([word], [word]) for word in words])
    assert Grammar.from_text(str(grammar)).rules == grammar.rules


def test_a_slip_keeps_its_meaning():
    with pytest.warns(SgramWarning):
        grammar = Grammar.from_text("X -> yu X1 ||| X1 0.5")
    assert grammar.parse("yu X1", "X1 0.5").count() == 1


def test_many_slips_are_counted():
    with pytest.warns(SgramWarning) as caught:
        Grammar.from_text("\n".join(f"X -> w{k}/ϵ" for k in range(500)))
    assert len(caught) == 11
    assert "490 more" in str(caught[-1].message)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("SP -> [NP VP] [NP VV]", "Put | between alternatives"),
        ("S -> NP VP", "[NP VP] keeps their order"),
        ("S -> NP VP [0.5]", "as in @ 0.5"),
        ("S -> [NP VP] [0.5]", "as in @ 0.5"),
        ("S -> a/x (0.5)", "as in @ 0.5"),
        ("S -> a/x 0.5", "as @ 0.5"),
        ("S -> 0.5 [NP VP]", "as in @ 0.5"),
        ("S -> a/x @ 0,5", "with a point"),
        ("S -> a/x @ 1/4", "as a decimal"),
        ("S -> a ||| x ||| 0.5", "A weight goes after @"),
        ("S ::= [NP VP]", "as ->, not ::="),
        ("S => [NP VP]", "as ->, not =>"),
        ("<S> -> <NP> <VP>", "no angle brackets"),
        ("S \\to \\langle NP VP \\rangle", "LaTeX"),
        ("X -> X_{1} de ||| of X_{1}", "as X:1"),
        ("X -> [X,1] de ||| of [X,1]", "as X:1"),
        ("[X] ||| a ||| b ||| 1", "grammar convert"),
        ("NP[NUM=?n] -> N[NUM=?n]", "%feature num"),
        ("NP {case} -> a/x", "no space"),
        ("S -> a NP:1{case} ||| NP:1", "NP{case}:1"),
        ("NP{case} -> a/x", "%feature case ="),
        ("% a comment", "starts with #"),
        ("S -> [NP VP] % a comment", "starts with #"),
        ("S -> the/", "the/ε"),
        ("// a comment", "starts with #"),
        ("%import words.itg", "%include"),
        ("%feature case nom acc", "%feature case = nom"),
        ("N -> 'ice cream'/glace", "Quotes are double"),
        ("N -> ice cream/glace", '"ice cream"/glace'),
        ("N -> the/<eps>", "ε"),
        ("N -> a || x", "divided by |||"),
        ("S -> [NP VP];", "needs no mark"),
        ("S -> a/x  T -> b/y", "line of its own"),
        ("the dog ||| der Hund", "sentence pair"),
        ("S ->", "For nothing, write ε"),
    ],
)
def test_an_error_says_what_to_type(line, advice):
    with pytest.raises(InputError) as caught:
        Grammar.from_text(f"A -> a/x\n{line}")
    assert caught.value.line == 2
    assert advice in caught.value.remedy
    assert "Token(" not in str(caught.value)


@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
def test_every_error_in_a_mistyped_line_has_a_hint():
    texts = (path.read_text("utf-8") for path in shipped_grammars().values())
    lines = [line for text in texts for line in text.splitlines() if line[:1] not in "#"]
    features = "".join(f"{line}\n" for line in lines if line.startswith("%feature"))
    rng, errors = random.Random(0), 0
    for _ in range(1500):
        line = rng.choice(lines)
        start = rng.randrange(len(line))
        typed = rng.choice(["", *'[]<>{}|/@#":=, %\\ε1'])
        try:
            Grammar.from_text(f"{features}A -> a/x\n{line[:start]}{typed}{line[start + 2 :]}")
        except InputError as error:
            errors += 1
            assert error.remedy and error.line, str(error)
    assert errors > 500
