"""Why a pair has no parse, test suites, and ignoring case."""

import pytest

import sgram
from sgram import Grammar, SgramWarning

FRENCH = """\
S  -> [NP VP Stop]
NP -> [Det N]
N  -> [A N] | house/maison | cat/chat
VP -> ne V:1 pas ||| V:1 not | V
A -> blue/bleue
V -> sleeps/dort
Det -> the/la
Stop -> ./.
"""


@pytest.mark.parametrize(
    ("pair", "expected"),
    [
        (
            "the house sleeps . ||| la chat dort .",
            "N -> house/maison (<text>:3), which lacks the target word 'maison'",
        ),
        (
            "the cat ne sleeps .",
            "VP -> ne V:1 pas ||| V:1 not (<text>:4), which lacks the source word 'pas'",
        ),
        (
            "the blue house sleeps . ||| la maison bleue dort .",
            'N -> [A N] (<text>:3), which has all the parts of "blue house"/"maison bleue", '
            "but puts them in another order in the target",
        ),
        ("the cat sleeps", "S -> [NP VP Stop] (<text>:1), which lacks Stop at the end"),
        ("cat sleeps . ||| chat dort .", "NP -> [Det N] (<text>:2), which lacks Det before word 1"),
        ("the cat blue .", "VP -> [V] (<text>:4), which lacks V for blue, which is only A"),
        (
            "cat sleeps",
            "NP -> [Det N] (<text>:2), which lacks Det before word 1; "
            "even with that, there is a second fault",
        ),
    ],
)
def test_a_failed_parse_names_the_nearest_rule(pair, expected):
    reason = Grammar.from_text(FRENCH).parse(*pair.split("|||")).reason
    assert reason.endswith(f"; the nearest rule is {expected}")


def test_a_fault_of_agreement_is_found_deep_in_a_long_pair():
    source = "Ada knows that " + "the dog with " * 10 + "the cat sleeps"
    target = "Ada weiß , dass der Hund mit " + "dem Hund mit " * 9 + "dem Katze schläft"
    reason = Grammar.load("agreement").parse(source, target).reason
    assert "lacks Noun{dat,masc,sg} for cat/Katze, which is only Noun{dat,fem,sg}" in reason


def test_the_shipped_suite_passes_and_uses_every_rule(run):
    done = run("grammar", "test", "agreement")
    assert (done.status, done.out, done.err) == (0, "20 of 20 cases passed; 0 rules unused\n", "")


def test_a_suite_reports_failures_and_unused_rules(run, write):
    grammar = write("g.itg", FRENCH)
    cases = "# a comment\nthe cat sleeps .\n\nthe cat\n*the cat sleeps . ||| la chat dort .\n* the"
    done = run("grammar", "test", grammar, write("cases", cases), "--json")
    (report,) = done.records
    assert (done.status, report["passed"], report["cases"]) == (1, False, 4)
    assert [(each["line"], each["starred"]) for each in report["failures"]] == [
        (4, False),
        (5, True),
    ]
    assert [(each["line"], each["rule"]) for each in report["unused"]] == [
        (3, "N -> [A N]"),
        (3, "N -> house/maison"),
        (4, "VP -> ne V:1 pas ||| V:1 not"),
        (5, "A -> blue/bleue"),
    ]
    write("g.test", cases)
    lines = run("grammar", "test", grammar).lines
    assert lines[0].endswith("g.test:4: failed: the cat")
    assert lines[-1] == "2 of 4 cases passed; 4 rules unused"


def test_stars_on_either_side_and_stars_that_are_words():
    grammar = Grammar.from_text('A -> */times | "#"/number | a/x')
    assert grammar.test(["\\* ||| times", "\\# ||| number", "a ||| *times", "*a ||| times"]).passed


def test_a_starred_pair_with_a_misspelt_word_draws_a_warning():
    with pytest.warns(SgramWarning, match="<cases>:1: this tests little, as no rule has 'chatt'"):
        assert Grammar.from_text(FRENCH).test(["* the cat ||| la chatt"])


def test_rules_are_counted_as_used_in_a_dense_chart_and_in_cycles():
    grammar = Grammar.from_text("A -> [A A] | <A A> | a/x | b/y | c/z | a/ε | ε/x")
    report = grammar.test([" ".join("ab" * 8) + " ||| " + " ".join("xy" * 8)])
    assert list(map(str, report.unused)) == ["A -> c/z"]
    assert not Grammar.from_text("A -> A @ 2 | a/x").test(["a ||| x"]).unused


@pytest.mark.parametrize("command", [["parse"], ["grammar", "train"], ["grammar", "test"]])
def test_a_second_grammar_is_not_read_as_sentences(command, run, write):
    words = write("words.itg", "# Words\nN -> dog/chien\nV -> eats/mange")
    done = run(*command, write("rules.itg", FRENCH), words)
    assert (done.status, done.out) == (1, "")
    assert "words.itg: this is a grammar, not sentences" in done.err
    assert "%include words.itg" in done.err


CASED = "S -> [You/Sie V N]\nV -> see/sehen\nN -> dogs/Hunde | Dogs/Hunde\n%unknown N"


def test_ignoring_case_keeps_the_inputs_and_the_rules_own():
    grammar = Grammar.from_text(CASED, lowercase=True)
    forest = grammar.parse("you SEE dogs")
    assert (forest.count(), forest.source) == (1, ("you", "SEE", "dogs"))
    assert str(forest.best()) == str(forest.sample(0)) == "[you/Sie SEE/sehen dogs/Hunde]S"
    assert grammar.parse("YOU see Ada").best().target == ("Sie", "sehen", "Ada")
    assert grammar.parse("You see Ada", "SIE sehen ADA").best().target == ("SIE", "sehen", "ADA")
    assert "'KATZEN'" in grammar.parse("You see dogs", "Sie sehen KATZEN").reason
    assert "You/Sie" in str(grammar)


def test_rules_that_differ_only_in_case_count_once_everywhere():
    grammar = Grammar.from_text("S -> [The/Der N] | [the/der N]\nN -> a/x", lowercase=True)
    for each in grammar, grammar.normalize():
        assert each.parse("THE a").count() == each.parse("the a", "der x").count() == 1
    assert [problem.kind for problem in grammar.check().problems] == ["duplicate"]


@pytest.mark.parametrize("text", ["Sie sehen Hunde", "sie sehen hunde"])
def test_a_translator_keeps_case_with_either_kind_of_language_model(text):
    model = sgram.LanguageModel.train([text], order=2)
    grammar = Grammar.from_text(CASED.replace("%unknown N", ""), lowercase=True)
    translator = sgram.Translator(grammar, model)
    best = translator.translate("YOU see dogs")
    assert (best.text, best.tree.source[0]) == ("Sie sehen Hunde", "YOU")
    assert best.features["LanguageModel"] == pytest.approx(model.score(text).log10_probability)
    assert translator.translate("you see Ada").text == "Sie sehen Ada"
    assert translator.force("you see dogs", "sie sehen HUNDE").score == pytest.approx(best.score)
