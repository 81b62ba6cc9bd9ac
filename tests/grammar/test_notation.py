import math

import pytest
from brute_force import rules
from hypothesis import given
from hypothesis import strategies as st

from sgram import Gap, Grammar, InputError, Rule, SgramWarning
from sgram.grammar.notation import NotationReader

A, B = Gap("A", 0), Gap("B", 1)
AWKWARD = ["[REPORT]", "a/b", "<s>", "ε", "#", "|", "|||", '"', "\\", "X:1", "->", "%start", "a=1"]
words = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), min_size=1, max_size=3)


def read(text):
    return list(NotationReader(text.split("\n"), "g.itg"))


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("S -> [A B]", Rule("S", (A, B), (A, B))),
        ("S→⟨A B⟩ @ .2 # note", Rule("S", (A, B), (B, A), 0.2)),
        ("S->A", Rule("S", (A,), (A,))),
        ("S -> A:7 B:3 ||| B:3 A:7", Rule("S", (A, B), (B, A))),
        ("N -> the/ε", Rule("N", ("the",), ())),
        ('N -> ""/le', Rule("N", (), ("le",))),
        ("N -> ε", Rule("N", (), ())),
        ("N -> a |||", Rule("N", ("a",), ())),
        ('N -> "ice cream"/glace', Rule("N", ("ice", "cream"), ("glace",))),
        ("N -> 10:30/%", Rule("N", ("10:30",), ("%",))),
        ("N -> a\u00a0b/\u3000", Rule("N", ("a\u00a0b",), ("\u3000",))),
        ("S -> [of/de A]", Rule("S", ("of", A), ("de", A))),
        ("S -> <a/x -/->", Rule("S", ("a", "-"), ("-", "x"), links=((0, 1), (1, 0)))),
        ("S -> ne A:1 pas ||| A:1 niet @ 0.5", Rule("S", ("ne", A, "pas"), (A, "niet"), 0.5)),
        ("S -> a b ||| x ||| 1-0", Rule("S", ("a", "b"), ("x",), links=((1, 0),))),
        ("S -> a/x @ lex=-1.2 count=3", Rule("S", ("a",), ("x",), 1, {"lex": -1.2, "count": 3})),
        ("S -> a/x @ 2 f=1e-3", Rule("S", ("a",), ("x",), 2, {"f": 0.001})),
    ],
)
def test_notation(text, rule):
    assert read(text) == read(f" {text}\t") == [rule]


def test_alternatives_and_continuations_keep_their_lines_and_weights():
    found = read("S -> a/x @ 2 | b/y\n\n# note\n  | c ||| z | d/w @ 3")
    assert [(r.label, r.source[0], r.weight, r.line) for r in found] == [
        ("S", "a", 2, 1),
        ("S", "b", 1, 1),
        ("S", "c", 1, 4),
        ("S", "d", 3, 4),
    ]


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("S -> [A B", 10, r"expected .*\] *, but found the end of the line"),
        ("S -> [A B>", 10, "but found '>'"),
        ("S [A B]", 3, "expected ->, but"),
        ("S -> A B", 9, "in brackets"),
        ("S -> [the/ NP]", 10, "without spaces"),
        ("S -> a/b/c", 9, "word with /"),
        ("S -> C#/x", 7, "in quotes"),
        ('S -> "a/x', 6, "Close the quotation"),
        ('S -> "a\\n"/x', 6, "unknown escape"),
        ("S -> a/x @", 11, "a weight or a feature"),
        ("S -> a/x @ -1", 12, "0 or more"),
        ("S -> a/x @ nan", 12, "finite number"),
        ("S -> a/x @ 0,5", 12, "with a point"),
        ("S -> a/x @ 1e-999", 12, "too small"),
        ("S -> a/x @ 1 2", 14, "a feature"),
        ("S -> a/x @ f=1 f=2", 16, "twice"),
        ("S -> A:1 B:2 ||| A:1", 10, "B:2 is not on the target side"),
        ("S -> A:1 ||| A:1 B:2", 18, "B:2 is not on the source side"),
        ("S -> A:1 ||| B:1", 14, "another label"),
        ("S -> A:1 B:1 ||| A:1", 10, "repeats"),
        ("S -> a ||| x ||| 0-1", 18, "does not link"),
        ('S -> ["a b" C]', 7, "expected a label"),
        ("| a/x", 1, "none is above"),
        ("S -> " + "[" * 5000 + "A" + "]" * 5000, 106, "nest"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_errors_point_at_the_fault(text, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(f"# first\n{text}")
    assert str(caught.value).startswith(f"g.itg:2:{column}: ")
    assert text[max(0, column - 9) : column + 9] in str(caught.value)


def test_the_caret_allows_for_wide_characters():
    with pytest.raises(InputError) as caught:
        read("N -> a/管理 ]")
    assert str(caught.value).split("\n")[1:3] == ["  N -> a/管理 ]", "              ^"]


@given(rules(max_rank=5))
def test_written_rules_read_back_by_either_path(rule):
    assert read(str(rule)) == read(f" {rule}") == [rule]


@given(words, words, words)
def test_any_word_stays_a_word(word, label, feature):
    gap = Gap(label, 0)
    for rule in (
        Rule(label, (word,), (word, word), features={feature: 1.5}),
        Rule(label, (word, gap), (gap, word)),
        Rule(label, (gap,), (gap,)),
    ):
        assert read(str(rule)) == read(f" {rule}") == [rule]


def test_start_comes_from_the_argument_the_directive_or_the_first_rule():
    text = "A -> a/x\nB -> b/y\nC -> c/z\n"
    assert Grammar.from_text(text).start == "A"
    assert Grammar.from_text(text + "%start B").start == "B"
    assert Grammar.from_text(text + "%start B", start="C").start == "C"
    with pytest.raises(InputError, match=r"did you mean B\?"):
        Grammar.from_text(text, start="b")


def test_a_label_without_rules_is_a_warning():
    with pytest.warns(SgramWarning, match=r":1: there is no rule for Nuon \(did you mean Noun"):
        Grammar.from_text("S -> Nuon\nNoun -> a/x")


def test_features_add_their_dot_product(write):
    path = write("g.scfg", "S -> a/x @ 0.5 f=2 g=3 unweighted=9")
    grammar = Grammar.load(path, weights=write("w", "# tuned\nf 0.25\ng=-1\n"))
    assert grammar.parse("a").log_inside() == pytest.approx(math.log(0.5) + 0.5 - 3)


def test_lowercase_matches_words_in_any_case():
    grammar = Grammar.from_text("S -> [The/Le N]\nN -> Cat/chat", lowercase=True)
    assert str(grammar.parse("THE cat", "le Chat").best()) == "[THE/le cat/Chat]S"


@pytest.mark.parametrize("name", ["numbers", "negation", "inside-out", "agreement"])
def test_a_saved_grammar_loads_the_same(name, tmp_path):
    grammar = Grammar.load(name)
    grammar.save(tmp_path / "copy.gz")
    copy = Grammar.load(tmp_path / "copy.gz")
    assert (copy.rules, copy.start, str(copy)) == (grammar.rules, grammar.start, str(grammar))
