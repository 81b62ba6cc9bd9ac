"""Other decoders' tables and weights, without their configurations."""

import math
import struct
import warnings
from itertools import permutations

import pytest

from sgram import Grammar, InputError, LanguageModel, SgramWarning, Translator
from sgram.grammar.dialects.features import match_weights, weights_for
from sgram.grammar.dialects.weights import read_weights

pytestmark = pytest.mark.filterwarnings("error::sgram.SgramWarning")

PHRASES = "a ||| A ||| 0.5\nb ||| B ||| 0.5"
MOSES = {"TranslationModel0_0": 0.2, "LM0": 0.5, "WordPenalty0": -1, "UnknownWordPenalty0": 1}
JOSHUA = {"tm_pt_0": 1, "lm_0": 1, "OOVPenalty": 1}
MOSES_GLUED = """a [X] ||| A [X] ||| 0.5 ||| 0-0
b [X] ||| B [X] ||| 0.5 ||| 0-0
<s> [X] ||| <s> [S] ||| 1 ||| 0-0
[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0 1-1
[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| 2.718281828459 ||| 0-0 1-1"""
JOSHUA_GLUED = """[X] ||| a ||| A ||| 1
[X] ||| b ||| B ||| 1
[GOAL] ||| <s> ||| <s> ||| 0
[GOAL] ||| [GOAL,1] [X,2] ||| [GOAL,1] [X,2] ||| -1
[GOAL] ||| [GOAL,1] </s> ||| [GOAL,1] </s> ||| 0"""


def model_of(*sentences):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return LanguageModel.train(sentences, order=2, smoothing="stupid-backoff")


def translator(table, weights, models=(), start=None, **options):
    return Translator(Grammar.from_text(table, weights=weights, start=start), models, **options)


@pytest.mark.parametrize(
    ("weights", "text"),
    [
        ({"TranslationModel0_0": 1, "Distortion0": 0.3}, "A B"),
        ({"tm_pt_0": 1, "Distortion": 0.3}, "A B"),
        ({"tm_pt_0": 1, "OOVPenalty": 1, "Distortion": 0.3}, "A B"),
        ({"TranslationModel0_0": 1, "Distortion": 0.3}, "B A"),  # Our own rewards jumps.
        ({"tm_pt_0": 1, "PassThrough": -9, "Distortion": 0.3}, "B A"),
    ],
)
@pytest.mark.parametrize("table", [PHRASES, "[X] ||| a ||| A ||| tm_pt_0=1\n[X] ||| b ||| B"])
def test_a_jump_has_its_decoders_sign(table, weights, text):
    first = translator(table, weights, distortion_limit=6)
    assert first.translate("a b").text == text
    assert first.with_weights(first.weights).weights == first.weights


def test_weights_keep_their_meaning_through_conversions():
    ours = {"LanguageModel": 1, "LanguageModel2": 2, "Distortion": -0.5}
    assert weights_for("joshua", ours) == {"lm_0": 1, "lm_1": 2, "Distortion": 0.5}
    for dialect in "joshua", "moses":
        assert match_weights(weights_for(dialect, ours), ()) == pytest.approx(ours)
    assert match_weights({"KENLM0_0": 1, "KENLM0_1": 2, "PhraseDictionaryMemory0_x": 3}, ["x"]) == {
        "LanguageModel": math.log(10),
        "LanguageModel_OOV": 2,
        "x": 3,
    }


@pytest.mark.parametrize(
    ("trained_on", "source", "text"),
    [
        ("it &apos;s", "c&apos; est", "it &apos;s"),
        ("it &apos;s", "c' est", "it &apos;s"),
        ("it 's", "c' est", "it 's"),
        ("it 's", "c&apos; est &amp;", "it &apos;s &amp;"),
    ],
)
def test_escapes_match_the_input_and_the_language_model(trained_on, source, text):
    table = "c&apos; est ||| it &apos;s ||| 0.4\nc&apos; est ||| it be ||| 0.6"
    moses = translator(table, MOSES, model_of(trained_on, trained_on, "be"))
    assert moses.translate(source).text == text
    assert moses.force(source, text).text == text


def test_joshuas_escapes_are_seen_only_by_the_language_model():
    best = translator("[X] ||| -lsb- ||| -rsb- ||| 1", JOSHUA, model_of("-rsb-")).translate("[")
    assert (best.text, best.features.get("LanguageModel_OOV")) == ("]", None)


@pytest.mark.parametrize(
    ("table", "weights"),
    [
        (MOSES_GLUED, MOSES | {"TranslationModel1": 1}),
        (JOSHUA_GLUED, JOSHUA | {"tm_glue_0": 1}),
    ],
)
def test_glue_rules_read_sentence_markers(table, weights):
    model = model_of("A B", "B A")
    glued = translator(table, weights, model, max_span=1)
    best = glued.translate("a b q")
    assert (best.text, best.links) == ("A B q", [(0, 0), (1, 1), (2, 2)])
    assert best.features["LanguageModel"] == pytest.approx(model.score("A B q").log10_probability)
    assert best.features["Glue"] == pytest.approx(3)
    assert best.features["WordPenalty"] == pytest.approx(-5 / math.log(10))
    assert glued.forest("a b q").best().log_weight == pytest.approx(best.score)
    assert glued.force("a b q", "A B q").score == pytest.approx(best.score)


def test_a_table_starts_from_s_over_x_in_any_order():
    rules = [
        "[NP] ||| das [N,1] ||| that [1] ||| F=9",
        "[N] ||| haus ||| house ||| F=1",
        "[X] ||| das [N,1] ||| the [1] ||| F=1",
        "[S] ||| das haus ||| home ||| F=5",
    ]
    weights = {"F": -1, "PassThrough": -20}
    with pytest.warns(SgramWarning, match="start from S over X.*--start N"):
        for table in map("\n".join, [*permutations(rules[:3]), rules]):
            assert translator(table, weights).translate("das haus").text == "the house"
    assert translator(table, weights, start="NP").translate("das haus").text == "that house"
    with pytest.warns(SgramWarning, match="first label, NP"):
        translator("\n".join(rules[:2]), weights)


def test_phrase_penalties_are_counted():
    table = PHRASES + "\na b ||| C ||| 0.1"
    for name, count in ("PhrasePenalty0", 2), ("PhrasePenalty", 1):
        best = translator(table, {"TranslationModel0_0": 1, name: -5}).translate("a b q")
        assert (best.text, best.features[name]) == ("C q", count)


@pytest.mark.parametrize(
    ("weights", "named"),
    [
        ({"Fa": 1, "Gb": 1, "Glu": 1}, "weight Glu"),
        ({"Fa": 1}, "feature, Gb"),
        ({"Fa": 1, "Gb": 1, "LM1": 1, "Distortion0": 1}, "weights LM1, Distortion0"),
        (None, "features, Fa, Gb"),
    ],
)
def test_what_does_not_match_is_named_once(weights, named):
    table = "[X] ||| a ||| A ||| Fa=1 Gb=1"
    with pytest.warns(SgramWarning, match=named) as caught:
        translator(table, weights)
    assert len(caught) == 1
    if weights:
        with pytest.warns(SgramWarning, match=named):
            translator(table, {"Fa": 1, "Gb": 1}).with_weights(weights)


def test_a_parser_expects_a_decoders_own_weights():
    weights = MOSES | {"Distortion0": 1, "PhrasePenalty0": 1, "LexicalReordering0_3": 1}
    assert Grammar.from_text(PHRASES, weights=weights).weights["Distortion"] == -1


def test_two_weights_for_one_column_are_not_merged():
    with pytest.warns(SgramWarning, match="weight tm_other_0"):
        grammar = Grammar.from_text(PHRASES, weights={"tm_pt_0": 1, "tm_other_0": 2})
    assert grammar.weights["TranslationModel0_0"] == 1


def test_an_old_moses_ini_is_no_file_of_weights(tmp_path):
    (tmp_path / "moses.ini").write_text("[weight-t]\n0.2\n")
    with pytest.raises(InputError, match="--config"):
        read_weights(tmp_path / "moses.ini")


@pytest.mark.parametrize(
    ("line", "options", "expected"),
    [
        ("a c", [], "A &quot;"),  # Only a rule that it cannot use shows that the model has escapes.
        ("c' \"", [], "good"),
        ("a b|||A B", ["--forced"], "0 ||| A B |||"),
    ],
)
def test_a_file_is_translated_as_a_pipe_is(line, options, expected, run, write, tmp_path):
    rules = ["c ||| &quot;", "d ||| &apos;s", 'c&apos; " ||| good', "a ||| A", "b ||| B"]
    table = write("table", "".join(f"{rule} ||| 0.5\n" for rule in rules))
    model_of("A B &apos;s good").save(tmp_path / "lm")
    command = "translate", "--grammar", table, "--lm", tmp_path / "lm", *options
    piped = run(*command, stdin=line)
    assert piped.out.startswith(expected)
    assert run(*command, "-i", write("input", line)).out == piped.out


def test_damage_that_is_found_while_translating_stops_the_run(run, write, tmp_path):
    table = write("table", "".join(f"[X] ||| a ||| w{k} ||| f={k}.5\n" for k in range(3000)))
    binary, output = tmp_path / "binary", write("output", "old")
    run("grammar", "convert", table, "--to", "binary", "-o", binary)
    data = binary.read_bytes()
    place = data.index(struct.pack("<d", 1500.5))
    binary.write_bytes(data[:place] + b"\1" + data[place + 1 :])
    done = run("translate", "--grammar", binary, "-o", output, stdin="a\n")
    assert (done.status, output.read_text()) == (1, "old")
    assert "damaged" in done.err
