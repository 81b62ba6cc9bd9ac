"""Features, included files and unknown words."""

import math
import pickle

import pytest
from engines import ENGINES, parse_with

import sgram
from sgram import Grammar, InputError, SgramWarning, SyncTree

pytestmark = pytest.mark.filterwarnings("error::sgram.SgramWarning")

WITH_FEATURES = """\
%feature case = nom acc
%feature gender = m f
S -> [NP{nom} sees/sieht NP{acc}]   # a comment
NP{case} -> [Det{gender, case} N{gender}] @ 0.5
          | Name
Det{nom,m} -> the/der
Det{acc,m} -> the/den
Det{nom|acc,f} -> the/die
N{m} -> dog/Hund
N{f} -> cat/Katze
%unknown Name @ 0.25
"""
EXPANDED = """\
S -> ["NP{nom}" sees/sieht "NP{acc}"]
"NP{nom}" -> ["Det{nom,m}" "N{m}"] @ 0.5 | ["Det{nom,f}" "N{f}"] @ 0.5 | Name
"NP{acc}" -> ["Det{acc,m}" "N{m}"] @ 0.5 | ["Det{acc,f}" "N{f}"] @ 0.5 | Name
"Det{nom,m}" -> the/der
"Det{acc,m}" -> the/den
"Det{nom,f}" -> the/die
"Det{acc,f}" -> the/die
"N{m}" -> dog/Hund
"N{f}" -> cat/Katze
%unknown Name @ 0.25
"""
PAIRS = [
    ("the dog sees the cat", "der Hund sieht die Katze"),
    ("the cat sees the dog", "die Katze sieht den Hund"),
    ("Ada sees the dog", "Ada sieht den Hund"),
]


def test_features_expand_to_plain_rules():
    grammar = Grammar.from_text(WITH_FEATURES)
    assert set(grammar.rules) == set(Grammar.from_text(EXPANDED).rules)
    assert Grammar.from_text(str(grammar)).rules == grammar.rules
    assert not grammar.check().problems
    assert not grammar.parse("the dog sees the dog", "der Hund sieht der Hund")


def test_trees_print_their_features_and_read_back():
    tree = Grammar.from_text(WITH_FEATURES).parse("the dog sees the cat").best()
    assert str(tree) == (
        "[[the/der dog/Hund]NP{nom} sees/sieht [[the/die]Det{acc,f} cat/Katze]NP{acc}]S"
    )
    assert SyncTree.from_text(str(tree)).children[0].label == "NP{nom}"


def test_numbered_variables_and_features_left_out_vary_freely():
    head = "%feature n = sg pl\nN{sg} -> a/x\nN{pl} -> b/y\n%start S\n"
    for rule, agrees in [
        ("S -> [N{n} N{n}]", True),
        ("S -> N{n}:1 N{n}:2 ||| N:1 N{n}:2", True),
        ("S -> [N{n1} N{n2}]", False),
        ("S -> [N N]", False),
    ]:
        grammar = Grammar.from_text(head + rule)
        assert [grammar.parse(s).count() for s in ("a a", "b b", "a b")] == [1, 1, not agrees]


@pytest.mark.parametrize(("start", "expected"), [("NP", ["der", "den"]), ("NP{acc}", ["den"])])
def test_any_label_can_be_the_start(start, expected):
    grammar = Grammar.from_text(WITH_FEATURES, start=start)
    assert [tree.target[0] for tree in grammar.parse("the dog").trees()] == expected
    *_, step = grammar.train([("the dog", "den Hund")], 1)
    assert Grammar.from_text(str(step.grammar)).parse("the dog").count() == 1


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("%feature n = sg pl\nN{sgl} -> a/x", 2, r"no feature or value sgl \(did you mean sg"),
        ("%feature n = sg pl\nN{sg,pl} -> a/x", 2, "gives n twice"),
        ("%feature n = sg pl\nN{n=sg} -> a/x", 2, "Write a value alone"),
        ("%feature n = sg pl\n%feature m = pl du", 2, "pl is already a value of n"),
        ("N -> a/x\n%feature n = sg pl", 2, "comes after a rule"),
        (
            "%feature n = a b c d e f g h i j\nN{a} -> a/x\nS -> [N N N N N N N]",
            3,
            "1,000,000 rules, and these give 10,000,001",
        ),
    ],
)
def test_errors_in_features(text, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Grammar.from_text(text)
    assert caught.value.line == line


def test_a_gap_in_a_paradigm_is_no_fault_but_a_rule_that_nothing_fits_is():
    text = "%feature n = sg pl\nS -> [N{n} V{n}]\nN{sg} -> a/x\nV{sg} -> b/y\nV{pl} -> c/z"
    assert Grammar.from_text(text).parse("a b")
    with pytest.warns(SgramWarning, match=r":2: there is no rule for N\{pl\}; no word or phrase"):
        Grammar.from_text(text.replace("N{n} V{n}", "N{pl} V{pl}"))


def test_training_keeps_features_and_equals_that_of_the_expanded_grammar():
    *_, step = Grammar.from_text(WITH_FEATURES).train(PAIRS, 2)
    *_, plain = Grammar.from_text(EXPANDED).train(PAIRS, 2)
    assert step.log_likelihood == pytest.approx(plain.log_likelihood)
    text = str(step.grammar)
    assert text.startswith("%feature case = nom acc\n")
    assert "S -> [NP{nom} sees/sieht NP{acc}] @ 1   # a comment\n" in text
    assert "\nNP{acc} -> [Det{acc,f} N{f}] @ 0.333333333333\n" in text
    assert "\nDet{nom|acc,f} -> the/die @ 1\n" in text
    assert set(Grammar.from_text(text).rules) == set(plain.grammar.rules)
    assert str(pickle.loads(pickle.dumps(step.grammar))) == text


def test_a_continuation_keeps_its_label_when_the_line_above_is_expanded():
    text = "%feature n = sg pl\nS -> [N{sg} N{pl}]\nN -> a/x | b/y\n | c/z"
    *_, step = Grammar.from_text(text).train([("a b", "x y"), ("c c", "z z")], 1)
    assert "\nN -> c/z @ 0.5" in str(step.grammar)
    assert set(Grammar.from_text(str(step.grammar)).rules) == set(step.grammar.rules)


def test_includes_are_found_beside_their_file_and_read_once(write, tmp_path):
    (tmp_path / "words").mkdir()
    write("words/nouns.itg", "%start N\nN -> cat/chat\n%include verbs.itg")
    write("words/verbs.itg", "V -> sleeps/dort")
    path = write("g.itg", '%include words/nouns.itg\nS -> [N V]\n%include "words/verbs.itg" # too')
    grammar = Grammar.load(path)
    assert (grammar.start, grammar.parse("cat sleeps").count()) == ("S", 1)
    *_, step = grammar.train([("cat sleeps", "chat dort")], 1)
    alone = Grammar.from_text(str(step.grammar))
    assert (alone.start, alone.rules) == ("S", step.grammar.rules)
    sgram.convert_grammar(path, tmp_path / "flat.itg", "sgram")
    assert Grammar.load(tmp_path / "flat.itg").start == "S"


def test_a_shipped_grammar_can_be_included():
    grammar = Grammar.from_text("%include agreement\nNoun{masc,sg} -> bird/Vogel\n%start S")
    assert grammar.parse("the bird sleeps", "der Vogel schläft")


def test_faults_name_the_included_file(write):
    path = write("g.itg", "S -> N\n%include words.itg")
    with pytest.raises(InputError, match=r"g\.itg:2: there is no file words\.itg"):
        Grammar.load(path)
    write("words.itg", "\n\nN -> [a/x")
    with pytest.raises(InputError, match=r"words\.itg:3:10: expected"):
        Grammar.load(path)
    write("words.itg", "\n\nN -> a/ϵ")
    with pytest.warns(SgramWarning, match=r"words\.itg:3: ϵ"):
        assert "words.itg:3: slip:" in str(Grammar.load(path).check())
    write("words.itg", "N -> a/x\n%include ./g.itg")
    with pytest.raises(InputError, match=r"words\.itg:2: .*cycle: \S*g\.itg -> \S*words\.itg -> "):
        Grammar.load(path)


COPYING = "A -> [A A] @ 0.5 | <A A> @ 0.25 | a/x @ 0.5 | b/Bo\n%unknown A @ 0.125"


@pytest.mark.parametrize("engine", ENGINES)
def test_an_unknown_word_acts_as_a_rule_that_copies_it(engine):
    spelled_out = COPYING.replace("%unknown A", "A -> Ada/Ada @ 0.125 | Bo/Bo")
    pair = "Ada a Bo b Ada", "x Bo Ada Bo Ada"
    forest, expected = (
        parse_with(engine, Grammar.from_text(t), *pair) for t in (COPYING, spelled_out)
    )
    assert forest.count() == expected.count() > 1
    assert forest.log_inside() == pytest.approx(expected.log_inside())
    assert forest.best() == expected.best()
    assert forest.link_posteriors() == pytest.approx(expected.link_posteriors())


def test_only_unknown_words_are_copied():
    grammar = Grammar.from_text(COPYING)
    assert grammar.parse("Ada").best().target == ("Ada",)
    assert grammar.parse("Ada", "Ada").log_inside() == pytest.approx(math.log(0.125))
    assert not grammar.parse("a", "a")
    assert "the same on both sides" in grammar.parse("Ada", "Eve").reason
    assert {word for pair in grammar.sample(50, 0) for word in pair[0]} == {"a", "b"}
    assert grammar.normalize().parse("Ada a", "x Ada").count() == 1


def test_training_counts_unknown_words_together():
    pairs = [("a", "x"), ("p", "p"), ("q", "q"), ("r", "r")]
    *_, step = Grammar.from_text("A -> a/x\n%unknown A").train(pairs, 2)
    assert str(step.grammar) == "A -> a/x @ 0.25\n%unknown A @ 0.75"


def test_a_translator_gives_unknown_words_their_label():
    translation = sgram.Translator(Grammar.from_text(WITH_FEATURES)).translate("Ada sees the dog")
    assert translation.text == "Ada sieht den Hund"
    assert [node.label for node in translation.tree.nodes()][:3] == ["S", "NP{nom}", "Name"]
    assert translation.score == pytest.approx(math.log(0.25 * 0.5))


def test_a_table_cannot_hold_a_rule_for_unknown_words(tmp_path):
    with pytest.warns(SgramWarning, match=r"%unknown is left out.*line 2"):
        Grammar.from_text("A -> a/x\n%unknown A").save(tmp_path / "g.cdec", "cdec")


def test_glue_joins_a_start_label_that_has_features():
    grammar = Grammar.from_text("%feature n = sg pl\nS{n} -> [N{n} c/d]\nN -> a/b", glue=True)
    assert grammar.parse("a c a c")


def test_the_order_in_braces_is_free_across_the_bars():
    text = "%feature c = nom acc\n%feature n = sg pl\nS -> N{sg,nom}:1 x ||| N{nom,sg}:1\nN -> a/b"
    assert Grammar.from_text(text).parse("a x", "b").count() == 1


def test_a_word_whose_rules_are_removed_is_still_known():
    grammar = Grammar.from_text("S -> N\n%unknown N\nZ -> cat/Katze").normalize(remove_unary=True)
    assert (bool(grammar.parse("cat")), bool(grammar.parse("Ada"))) == (False, True)


def test_a_start_label_finds_its_instances_in_an_expanded_grammar():
    assert Grammar.from_text(EXPANDED, start="NP").parse("the dog").count() == 2


def test_features_survive_in_a_cdec_table(tmp_path):
    with pytest.warns(SgramWarning):
        Grammar.load("agreement").save(tmp_path / "g.cdec", "cdec")
        table = Grammar.load(tmp_path / "g.cdec")
    assert table.parse("the dog sleeps").best().target == ("der", "Hund", "schläft")


def test_the_command_says_when_a_translation_is_only_glued(run):
    done = run("translate", "--grammar", "agreement", stdin="the dog sleeps\ndog the\n\n")
    assert done.err.count("pieces were glued") == done.err.count("<stdin>:2: no parse from S") == 1
