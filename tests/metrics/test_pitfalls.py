"""Input that would give a wrong score in silence."""

import pickle
import unicodedata

import pytest
import sacrebleu

from sgram import InputError, score, score_alignments
from sgram.core.errors import SgramWarning
from sgram.metrics.scoring import METRICS

pytestmark = pytest.mark.filterwarnings("error")

OUTPUT = ["the cat sat on the mat", "it rained"]
FIRST = ["the cat sat on the mat", "it rained all day long and more"]
SECOND = ["a cat sat on a mat", None]


@pytest.mark.parametrize("theirs", [sacrebleu.BLEU(), sacrebleu.CHRF(), sacrebleu.TER()])
def test_a_missing_reference_is_sacrebleus_none(theirs):
    name, expected = type(theirs).__name__, theirs.corpus_score(OUTPUT, [FIRST, SECOND]).score
    ours = score(name, OUTPUT, FIRST, SECOND)
    assert (ours.score, ours.signature) == (pytest.approx(expected), str(theirs.get_signature()))
    with pytest.warns(SgramWarning, match="taken as missing"):
        assert score(name, OUTPUT, FIRST, [SECOND[0], ""]).score == ours.score


@pytest.mark.parametrize("metric", METRICS)
def test_scores_pickle(metric):
    whole = score(metric, OUTPUT, FIRST, SECOND)
    assert "nrefs:var" in whole.signature
    for result in whole, *whole.sentences():
        copy = pickle.loads(pickle.dumps(result))
        assert str(copy) == str(result)
        assert copy.against(result, 5) == result.against(result, 5)


def test_references_between_tabs(run, write):
    result = run("score", "bleu", write("h", "a b c d\n"), write("r", "w x y z\ta b c d\n"))
    assert result.out.startswith("BLEU 100.00")
    assert "2 references" in result.err


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"text": "a"}\n{"text": "b"}\n', "JSON Lines"),
        ('[\n "a",\n "b"\n]\n', "JSON"),
        ('<refset setid="a">\n<doc docid="1">\n<seg id="1">a</seg>\n', "SGML"),
        ('<seg id="1">a</seg>\n', "SGML"),
    ],
)
def test_markup_is_not_scored(content, name, run, write):
    result = run("score", "bleu", path := write("h", content), path)
    assert result.status == 1
    assert f"this is {name}, not plain text" in result.err


@pytest.mark.parametrize("line", ["<b> a b c </b>", "{0} a b c", "[1] a b c", "<unk> a b c"])
def test_a_sentence_may_start_with_a_bracket(line, run, write):
    assert run("score", "bleu", path := write("h", f"{line}\n" * 2), path).out.startswith(
        "BLEU 100"
    )


def test_unsegmented_text():
    text = ["我们今天去公园散步。"]
    with pytest.warns(SgramWarning, match="--tokenize zh"):
        score("bleu", text, text)
    assert score("bleu", text, text, tokenize="zh").score == pytest.approx(100)
    assert score("chrf", text, text).score == 100
    assert score("wer", *[["我们 今天 去 公园 散步 。"]] * 2).score == 0


def test_mixed_normal_forms():
    decomposed = [unicodedata.normalize("NFD", "er schläft")]
    with pytest.warns(SgramWarning, match="normal form"):
        score("chrf", decomposed, ["er schläft"])
    assert score("chrf", decomposed, decomposed).score == 100


def test_gold_links_in_any_form():
    assert score_alignments(["0-0"], ["0-0 1?1"]).aer == 0
    assert score_alignments(["0-0"], iter([[(0, 0), (1, 1)]])).recall == 50


@pytest.mark.parametrize(
    "call",
    [
        lambda: score(OUTPUT, FIRST),
        lambda: score("bleu", None, FIRST),
        lambda: score("bleu", ["a", None], FIRST),
        lambda: score("bleu", OUTPUT, SECOND),
        lambda: score("bleu", OUTPUT, {"a": "b", "c": "d"}),
        lambda: score("bleu", OUTPUT, FIRST, tokenize=True),
        lambda: score("bleu", OUTPUT, FIRST).against(50.0),
        lambda: (result := score("bleu", OUTPUT, FIRST)).against(result, "9"),
        lambda: score_alignments("0-0", "0-0"),
        lambda: score_alignments(["0-0"], None),
        lambda: score_alignments(["0-0"], [5]),
    ],
)
def test_wrong_arguments(call):
    with pytest.raises(InputError):
        call()
