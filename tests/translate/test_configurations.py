"""Small systems of Moses, Joshua and cdec, with results worked out from each decoder's source."""

import math
import pickle
from pathlib import Path

import pytest

from sgram import InputError, NoParseError, SgramWarning, Translator

LN10 = math.log(10)
pytestmark = pytest.mark.filterwarnings("error::sgram.SgramWarning")


def arpa(words, *bigrams):
    unigrams = ["-3\t<unk>\t0", "-99\t<s>\t0", *(f"-1\t{w}\t0" for w in ["</s>", *words.split()])]
    counts = f"\\data\\\nngram 1={len(unigrams)}\nngram 2={len(bigrams)}\n"
    pairs = [f"-0.1\t{bigram}" for bigram in bigrams]
    return "\n".join([counts, "\\1-grams:", *unigrams, "\n\\2-grams:", *pairs, "\n\\end\\\n"])


FILES = {
    "lm": arpa("A B C it &apos;s -lsb-", "B A"),
    "phrases": "a ||| A ||| 0.5\nb ||| B ||| 0.25 ||| 0-0 ||| 1 2 ||| rare 2\n",
    "rules": "a [X] ||| A [X] ||| 0.5\nb [X] ||| B [X] ||| 0.5\n"
    "a [X][X] [X] ||| [X][X] A [X] ||| 0.5 ||| 0-1 1-0\n",
    "glue": "<s> [X] ||| <s> [S] ||| 1\n[X][S] </s> [X] ||| [X][S] </s> [S] ||| 1 ||| 0-0 1-1\n"
    "[X][S] [X][X] [X] ||| [X][S] [X][X] [S] ||| 2.718281828459 ||| 0-0 1-1\n",
    "hiero": "[X] ||| a ||| A ||| 1\n[X] ||| b ||| B ||| 2\n[X] ||| a [X,1] ||| [X,1] A ||| 1\n",
    "weights": "PhraseModel_0 -1\nGlue -0.5\nPassThrough -9\nLanguageModel 1\nWordPenalty 1\n",
}
PHRASE_BASED = """[distortion-limit]
6
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
Distortion
PhraseDictionaryMemory name=TM num-features=1 path=phrases input-factor=0 output-factor=0
KENLM name=LM0 factor=0 path=lm order=2  # A comment.
[weight]
WordPenalty0= -1
PhrasePenalty0= 0.2
Distortion0= 0.3
TM= 0.2
TM_rare= 0.01
LM0= 0.5
"""
CHART = """[search-algorithm]
3
[inputtype]
3
[mapping]
0 T 0
1 T 1
[max-chart-span]
2
1000
[feature]
UnknownWordPenalty
WordPenalty
PhrasePenalty
PhraseDictionaryMemory num-features=1 path=rules
PhraseDictionaryMemory num-features=1 path=glue
KENLM path=lm
[weight]
WordPenalty0= -1
PhrasePenalty0= 0.2
PhraseDictionaryMemory0= 1
PhraseDictionaryMemory1= 0.1
KENLM0= 0.5
"""
OLD_PHRASE_BASED = """[ttable-file]
0 0 0 1 plain
[lmodel-file]
8 0 2 lm
[distortion-file]
0-0 monotonicity-f 2 orientations
[weight-d]
0.3
0.4
0.6
[weight-l]
0.5
[weight-t]
0.2
[weight-w]
-1
"""
JOSHUA = """tm = thrax -owner main -maxspan 2 -path hiero
feature-function = LanguageModel -lm_type kenlm -lm_order 2 -lm_file lm
feature_function = OOVPenalty
feature-function = WordPenalty
top_n = 300
tm_main_0 1
tm_glue_0 0.5
lm_0 1
OOVPenalty 1
WordPenalty 1
"""
JOSHUA_PHRASES = """tm = moses pt 0 plain
lm = kenlm 2 true false 100 lm
feature-function = Distortion
feature-function = PhrasePenalty
feature-function = OOVPenalty
tm_pt_0 1
lm_0 1
Distortion 0.01
PhrasePenalty 1
OOVPenalty 1
"""
CDEC = """formalism=scfg
grammar=hiero
weights=weights
add_pass_through_rules=true
feature_function=WordPenalty
feature_function=KLanguageModel lm
k_best=10
"""
FILES["plain"] = "a ||| A ||| 0.5\nb ||| B ||| 0.5\nc ||| C ||| 0.5\n"
FILES["orientations"] = "a ||| 0.5 0.25\n"


@pytest.fixture
def system(tmp_path):
    def load(config, files=None, **options):
        for name, text in {**FILES, **(files or {}), "config": config}.items():
            (tmp_path / name).write_text(text, "utf-8")
        return Translator.from_config(tmp_path / "config", **options)

    return load


def check(translation, text, **features):
    assert translation.text == text
    assert translation.features == pytest.approx(features, abs=1e-6)


def test_moses_phrases(system):
    moses = system(PHRASE_BASED)
    usual = {"WordPenalty0": -2, "PhrasePenalty0": 2, "TM": math.log(1 / 8), "TM_rare": 2}
    swapped, straight = moses.nbest("a b", 2)
    check(swapped, "B A", **usual, Distortion0=-3, LM0=-2.1 * LN10)
    check(straight, "A B", **usual, LM0=-3 * LN10)
    assert straight.score == pytest.approx(2.4 + 0.2 * math.log(1 / 8) + 0.02 - 1.5 * LN10)
    assert moses.translate("q").features["UnknownWordPenalty0"] == -100
    assert len(moses.nbest("a", 5)) == 1  # A known word is not copied.


def test_arguments_override_the_file(system):
    assert system(PHRASE_BASED, distortion_limit=1).translate("a b").text == "A B"
    assert system(PHRASE_BASED, weights={"Distortion0": 1}).translate("a b").text == "A B"
    assert system(PHRASE_BASED, only_for=["a b"], exact=True).translate("a b").text == "B A"
    with pytest.raises(InputError, match="hierarchical"):
        system(CDEC, distortion_limit=3)


@pytest.mark.parametrize(
    ("section", "source", "text"),
    [
        ("[drop-unknown]\n1", "q a q7", "A q7"),
        ("[mark-unknown]\ntrue", "q", "UNKq"),
        ("[input-factors]\n0\n1", "a|DET q|N", "A q"),
        ("[verbose]\n2\n[n-best-list]\nout\n100", '<seg id="3"> a </seg>', "A"),
    ],
)
def test_moses_input_and_unknown_words(system, section, source, text):
    moses = system(f"{PHRASE_BASED}{section}\n", only_for=[source])
    assert moses.translate(source).text == text


def test_a_table_limit_counts_the_language_model(system):
    table = {"phrases": "a ||| Q ||| 0.9\na ||| A ||| 0.5 ||| ||| ||| rare 0\na ||| B ||| 0.4\n"}
    limited = PHRASE_BASED.replace("name=TM", "name=TM table-limit=2")
    assert [each.text for each in system(limited, table).nbest("a", 5)] == ["A", "B"]
    assert len(system(PHRASE_BASED, table).nbest("a", 5)) == 3


def test_moses_escapes_reach_the_language_model(system):
    moses = system(PHRASE_BASED, {"phrases": FILES["phrases"] + "c&apos; ||| &apos;s ||| 1\n"})
    for source in "c&apos;", "c'":
        check(moses.translate(source), "&apos;s", WordPenalty0=-1, PhrasePenalty0=1, LM0=-2 * LN10)


def test_irstlm_gives_unknown_words_a_fixed_score(system):
    moses = system(PHRASE_BASED.replace("KENLM", "IRSTLM"))
    assert moses.translate("q").features["LM0"] == pytest.approx(-8 * LN10)


def test_moses_chart_counts_its_markers_and_glue(system):
    moses = system(CHART)
    best = moses.translate("a b")
    features = {"PhraseDictionaryMemory0_0": math.log(1 / 4), "PhraseDictionaryMemory1": 1}
    check(best, "B A", **features, WordPenalty0=-4, PhrasePenalty0=5, KENLM0=-2.1 * LN10)
    assert (best.links, best.tree.source) == ([(0, 1), (1, 0)], ("a", "b"))
    assert moses.force("a b", "B A").score == pytest.approx(best.score)
    assert "B A A" not in [each.text for each in moses.nbest("a a b", 20)]  # The span limit.
    assert "B A A" in [t.text for t in system(CHART.replace("\n2\n", "\n3\n")).nbest("a a b", 20)]
    assert (
        system(CHART.replace("[inputtype]\n3\n", "")).translate("<s> a </s>").text == "<s> A </s>"
    )


def test_moses_chart_takes_any_goal_and_labels_for_unknown_words(system):
    files = {
        "rules": "a [X][NP] [X] ||| [X][NP] A [VP] ||| 1 ||| 1-0\n",
        "glue": "<s> [X][VP] </s> [X] ||| <s> [X][VP] </s> [Q] ||| 1 ||| 1-1\n",
        "labels": "NP 0.25\nVP 0.5\n",
    }
    best = system(CHART + "[unknown-lhs]\nlabels\n", files).translate("a q")
    assert (best.text, best.features["UnknownWordPenalty0"]) == ("q A", math.log(0.25))


def test_the_old_format(system):
    moses = system(OLD_PHRASE_BASED)
    assert moses.weights == {
        "PhraseDictionaryMemory0_0": 0.2,
        "UnknownWordPenalty0": 1,
        "WordPenalty0": -1,
        "LexicalReordering0_0": 0.4,
        "LexicalReordering0_1": 0.6,
        "Distortion0": 0.3,
        "KENLM0": 0.5,
    }
    assert moses.force("a b", "B A").features["LexicalReordering0_1"] == math.log(0.25)


def test_the_old_chart_format_has_other_scales(system):
    config = CHART.partition("[feature]")[0] + "[ttable-file]\n6 0 0 1 rules\n6 0 0 1 glue\n"
    config += "[lmodel-file]\n8 0 2 lm\n[weight-l]\n1\n[weight-t]\n2\n3\n[weight-w]\n1\n"
    weights = system(config).weights
    assert weights["KENLM0"] == weights["WordPenalty0"] == pytest.approx(1 / LN10)
    assert weights["PhraseDictionaryMemory1"] == 3


def test_joshua_adds_its_glue(system):
    joshua = system(JOSHUA)
    check(
        joshua.translate("a b"), "B A", tm_main_0=-3, tm_glue_0=1, lm_0=-2.1, WordPenalty=-4 / LN10
    )
    assert [each.text for each in joshua.nbest("a", 5)] == ["A", "a"]  # Any word may be copied.
    copied = joshua.translate("[")  # The language model knows it as -lsb-.
    check(copied, "[", tm_glue_0=1, lm_0=-2, OOVPenalty=-100, WordPenalty=-3 / LN10)
    marked = system(JOSHUA + "mark_oovs = true\nlowercase = true\noov-list = X 0.5\n")
    assert marked.translate("A[tag=N] Q").text in ("A q_OOV", "q_OOV A")
    assert marked.translate("q").features["OOVPenalty"] == math.log(0.5)


def test_joshua_phrases_pay_for_the_last_jump(system):
    joshua = system(JOSHUA_PHRASES)
    best = joshua.translate("a b")
    check(best, "B A", tm_pt_0=math.log(1 / 4), lm_0=-2.1, Distortion=-4, PhrasePenalty=2)
    assert "PhrasePenalty" not in joshua.translate("q").features
    windowed = system(JOSHUA_PHRASES + "reordering-limit = 2\n").nbest("a b c", 100)
    assert {t.text for t in windowed if t.text.isupper()} == {"A B C", "B A C", "A C B"}


def test_cdec(system):
    best = system(CDEC).translate("a b")
    check(best, "B A", PhraseModel_0=3, LanguageModel=-2.1, WordPenalty=-2 / LN10)
    assert best.score == pytest.approx(-5.1 - 2 / LN10)
    assert system(CDEC + "scfg_max_span_limit=1\n").translate("a b").features["Glue"] == 1
    with pytest.warns(SgramWarning, match="PassThrough"):
        strict = system(CDEC.replace("add_pass_through_rules=true\n", ""))
    with pytest.raises(NoParseError):
        strict.translate("q")


def test_cdec_glues_only_at_the_start_but_applies_unary_rules_anywhere(system):
    cdec = system(CDEC, {"hiero": FILES["hiero"] + "[X] ||| c [S,1] ||| [1] C ||| -9\n"})
    assert cdec.translate("c b b").text == "B C B"
    with pytest.raises(NoParseError):
        cdec.force("c b b", "B B C")


def test_paths_are_looked_for_in_the_working_folder_first(system, tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    Path("hiero").write_text("[X] ||| a ||| C ||| 1\n")
    assert system(CDEC).translate("a").text == "C"


@pytest.mark.parametrize(
    ("config", "named"),
    [
        (PHRASE_BASED.replace("output-factor=0", "output-factor=0,1"), "config:8: .*factors"),
        (PHRASE_BASED.replace("Memory", "Compact"), "binary tables.*PhraseDictionaryCompact"),
        (PHRASE_BASED + "[feature]\nOpSequenceModel path=x\n", "OpSequenceModel"),
        (PHRASE_BASED + "[mapping]\n0 T 0\n0 G 0\n", "factors"),
        (PHRASE_BASED + "[inputtype]\n2\n", "lattices"),
        (PHRASE_BASED + "[monotone-at-punctuation]\n1\n", "monotone-at-punctuation"),
        (PHRASE_BASED.replace("TM= 0.2", "TM= 0.2 0.1"), "TM needs 1 weight"),
        (CHART.replace("path=rules", "path=nowhere"), "config:15: there is no file nowhere"),
        (CHART.replace("1 path=rules", "2 path=rules").replace("0= 1", "0= 1 1"), "num-features=2"),
        (OLD_PHRASE_BASED + "0.1\n", "more weights"),
        (OLD_PHRASE_BASED.replace("0.6\n", ""), "lacks a weight"),
        (JOSHUA + "feature-function = TargetBigram\nTargetBigram_A_B 1\n", "TargetBigram"),
        (JOSHUA.replace("-path hiero", "-path ."), "packed"),
        (JOSHUA.replace("order 2", "order 1"), "order 2 at order 1"),
        (JOSHUA + "parse = true\n", "parse"),
        (CDEC.replace("scfg", "pb"), "formalism pb"),
        (CDEC + "weights2=weights\n", "weights2"),
        (CDEC.replace("Model lm", "Model -x lm"), "-x"),
        ("a b c\n", "not a moses.ini"),
    ],
)
def test_what_would_change_the_result_is_refused_by_name(system, config, named):
    with pytest.raises(InputError, match=named):
        system(config)


@pytest.mark.parametrize(
    ("config", "source", "named"),
    [
        (PHRASE_BASED + "[xml-input]\nexclusive\n", '<n translation="B">a</n>', "XML"),
        (CDEC, "((('a',1,1),),)", "lattices"),
        (CDEC, '<seg grammar="g" id="0"> a </seg>', "own grammar"),
        (JOSHUA, "a ||| A", "what follows"),
    ],
)
def test_input_that_steers_a_decoder_is_refused_by_name(system, config, source, named):
    with pytest.raises(InputError, match=named):
        system(config).translate(source)


@pytest.mark.parametrize(
    ("config", "named"),
    [
        (PHRASE_BASED + "Spare0= 1\n", "weight Spare0"),
        (PHRASE_BASED.replace("TM_rare= 0.01", ""), "feature, TM_rare"),
        (PHRASE_BASED.replace("PhrasePenalty0= 0.2", ""), "PhrasePenalty0 has no weight"),
        (PHRASE_BASED + "OSM= 0 0\n[feature]\nOpSequenceModel name=OSM\n", "OpSequenceModel"),
        (JOSHUA + "lm_1 1\n", "weight lm_1"),
        (CDEC + "feature_function=RuleShape\n", "RuleShape is passed over"),
        (CDEC.replace("feature_function=WordPenalty\n", ""), "weight WordPenalty"),
    ],
)
def test_nothing_is_dropped_in_silence(system, config, named):
    with pytest.warns(SgramWarning, match=named):
        assert system(config).translate("a").text == "A"


@pytest.mark.parametrize("config", [OLD_PHRASE_BASED, CHART, JOSHUA, CDEC])
def test_a_configured_translator_pickles_tunes_and_takes_any_length(system, config):
    translator = pickle.loads(pickle.dumps(system(config, pop_limit=5)))
    assert translator.translate("").text == ""
    assert sorted(translator.translate("b q " * 55).words) == ["B"] * 55 + ["q"] * 55
    *_, last = translator.tune([("a b b a", "A B B A")], rounds=1, jobs=1)
    assert last.weights.keys() == translator.weights.keys()


def test_the_command_line(system, run, tmp_path, write):
    system(PHRASE_BASED)
    command = "translate", "--jobs", 1, "--config", tmp_path / "config"
    assert run(*command, stdin="a b\n\nq\n").out == "B A\n\nq\n"
    assert run(*command, "-i", write("input", "a b\n"), "--distortion-limit", 0).out == "A B\n"
    listed = run(*command, "--weights", write("w", "Distortion0= 9\n"), "--nbest", 2, stdin="a b\n")
    assert [line.split(" ||| ")[1] for line in listed.out.splitlines()] == ["A B", "B A"]
    assert "takes no --lm" in run(*command, "--lm", "lm").err
