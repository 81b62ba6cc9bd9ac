import math
import pickle
import random
import re
from types import SimpleNamespace

import nltk
import pytest
import sacrebleu
from hypothesis import given
from hypothesis import strategies as st
from nltk.translate.nist_score import corpus_nist
from nltk.translate.ribes_score import corpus_ribes

from sgram import InputError, SgramWarning
from sgram.metrics.scoring import METRICS, score
from sgram.metrics.wer import edit_distance

every_metric = pytest.mark.parametrize("metric", METRICS)


def noisy(noise, seed):
    """The same 20 sentences every time, with a share of their words dropped or replaced."""
    words = ["The", "the", "cat", "dog,", "sat", "on", "a", "mat.", "big", "red", "ran", "off"]
    text, rng = random.Random(0), random.Random(seed)
    sentences = [text.sample(words, text.randint(6, 10)) for _ in range(20)]
    return [
        " ".join(rng.choice(["", *words]) if rng.random() < noise else word for word in sentence)
        for sentence in sentences
    ]


GOOD, BAD, REFERENCES = noisy(0.2, 1), noisy(0.7, 2), [noisy(0, 3), noisy(0.3, 4)]
VARYING = [
    [None if k % 3 == gap else line for k, line in enumerate(lines)]
    for gap, lines in enumerate(REFERENCES)
]


class NoWordNet:
    def ensure_loaded(self):
        raise LookupError


class SmallWordNet:
    def ensure_loaded(self):
        pass

    def get_version(self):
        return "0.1"

    def synsets(self, word):
        synset = SimpleNamespace(lemmas=lambda: [SimpleNamespace(name=lambda: "big")])
        return [synset] if word == "vast" else []


@pytest.fixture(autouse=True)
def without_wordnet(monkeypatch):
    monkeypatch.setitem(vars(nltk.corpus), "wordnet", NoWordNet())


def test_bleu_clips_counts():
    references = ["the cat sat on the mat"], ["there is a cat on the mat"]
    result = score("bleu", ["the the the the the the the"], *references)
    assert result.details["precisions"][0] == pytest.approx(100 * 2 / 7)


def test_bleu_takes_ngrams_from_any_reference():
    references = ["there is a book on the desk"], ["the book is on the table"]
    result = score("bleu", ["the book is on the desk"], *references)
    assert result.details["precisions"] == pytest.approx([100, 100, 100, 200 / 3])
    assert result.score == pytest.approx(100 * (2 / 3) ** (1 / 4))


def test_brevity_penalty_uses_the_closest_reference():
    ten, eleven, five = ([" ".join("abcdefghijk"[:length])] for length in (10, 11, 5))
    assert score("bleu", ten, five, eleven).score == pytest.approx(100 * math.exp(-0.1))


@pytest.mark.parametrize(
    ("metric", "options", "theirs"),
    [
        ("bleu", {}, sacrebleu.BLEU()),
        ("bleu", {"tokenize": "none", "lowercase": True}, sacrebleu.BLEU(True, tokenize="none")),
        ("chrf", {}, sacrebleu.CHRF()),
        ("chrf", {"lowercase": True}, sacrebleu.CHRF(lowercase=True)),
        ("chrf++", {}, sacrebleu.CHRF(word_order=2)),
        ("ter", {}, sacrebleu.TER()),
        ("ter", {"lowercase": False}, sacrebleu.TER(case_sensitive=True)),
    ],
)
@pytest.mark.parametrize("references", [REFERENCES, VARYING], ids=["two", "varying"])
def test_scores_and_signatures_are_those_of_sacrebleu(metric, options, theirs, references):
    ours = score(metric, BAD, *references, **options)
    assert ours.score == pytest.approx(theirs.corpus_score(BAD, references).score)
    assert (ours.metric, ours.signature) == (metric, str(theirs.get_signature()))
    assert ours.signature.startswith("nrefs:var" if references is VARYING else "nrefs:2")


@pytest.mark.parametrize(
    ("method", "value"),
    [("exp", None), ("none", None), ("floor", None), ("floor", 0.3), ("add-k", None), ("add-k", 2)],
)
def test_smoothing_is_that_of_sacrebleu(method, value):
    hypotheses, references = ["a b c x e f", "g h"], ["a b c d e f", "g h i"]  # No 4-gram matches.
    ours = score("bleu", hypotheses, references, smoothing=method, smoothing_value=value)
    ours = pickle.loads(pickle.dumps(ours))
    theirs = sacrebleu.BLEU(smooth_method=method, smooth_value=value)
    expected = theirs.corpus_score(hypotheses, [references])
    assert ours.score == pytest.approx(expected.score)
    assert ours.signature == str(theirs.get_signature())
    first = sacrebleu.sentence_bleu(hypotheses[0], references[:1], method, value)
    assert ours.sentences()[0].score == pytest.approx(first.score)


def test_unsmoothed_bleu_is_zero_without_a_matching_4_gram(run, write):
    files = write("output", "the cat sat by the mat\n"), write("wanted", "the cat sat on the mat\n")
    assert run("score", "bleu", *files).out.startswith("BLEU 37.99")
    assert run("score", "bleu", *files, "--smoothing", "none").out.startswith("BLEU 0.00")
    assert run("score", "chrf++", *files, "--json").records[0]["metric"] == "chrf++"


@pytest.mark.parametrize(
    ("metric", "options", "message"),
    [
        ("chrf", {"smoothing": "none"}, "only bleu"),
        ("bleu", {"smoothing": "add-one"}, "no smoothing 'add-one'"),
        ("bleu", {"smoothing_value": 1}, "only floor and add-k"),
        ("bleu", {"smoothing": "floor", "smoothing_value": 2}, "from 0 to 1,"),
    ],
)
def test_bad_smoothing_is_refused(metric, options, message):
    with pytest.raises(InputError, match=message):
        score(metric, ["a"], ["a"], **options)


def test_ribes_with_a_repeated_word():
    """Five of six words are matched, in order, so it is (5/6)^0.25."""
    result = score("ribes", ["the cat sat on a mat"], ["the cat sat on the mat"])
    assert result.score == pytest.approx(95.54, abs=0.005)


def test_sentence_bleu_has_effective_order():
    corpus = score("bleu", ["a b", "a b c d x"], ["a b", "a b c d e"])
    short, long = corpus.sentences()
    assert short.score == pytest.approx(100)
    assert long.score == pytest.approx(sacrebleu.sentence_bleu("a b c d x", ["a b c d e"]).score)
    assert "eff:yes" in short.signature
    assert "eff:no" in corpus.signature


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    ("metric", "theirs", "scale"), [("nist", corpus_nist, 1), ("ribes", corpus_ribes, 100)]
)
def test_scores_are_those_of_nltk(metric, theirs, scale, count):
    references = [[line.split() for line in row] for row in zip(*REFERENCES[:count], strict=True)]
    expected = scale * theirs(references, [line.split() for line in BAD])
    assert score(metric, BAD, *REFERENCES[:count]).score == pytest.approx(expected)


def test_nist_of_one_word_sentences():
    assert score("nist", ["a", "b"], ["a", "b"]).score == pytest.approx(1)


@given(st.text("abc", max_size=8), st.text("abc", max_size=8))
def test_edit_distance(first, second):
    assert edit_distance(tuple(first), tuple(second)) == nltk.edit_distance(first, second)


def test_wer_sums_edits_to_the_nearest_reference():
    result = score("wer", ["a b c", "x"], ["a c", "y"], ["d e f g", "x"])
    assert result.score == 100 * (1 + 0) / (3 + 1)
    assert score("wer", ["a\u00a0b\tc"], ["a b c"]).details["edits"] == 2


def test_meteor_says_whether_it_had_synonyms(monkeypatch):
    texts = ["Vast cats sat"], ["big cat sat"]
    stems = score("meteor", *texts)
    assert stems.score == pytest.approx(100 * 2 / 3 * (1 - 0.5 / 2**3))
    assert stems.signature.endswith("synonyms:none")
    monkeypatch.setitem(vars(nltk.corpus), "wordnet", SmallWordNet())
    synonyms = score("meteor", *texts)
    assert synonyms.score == pytest.approx(100 * (1 - 0.5 / 3**3))
    assert synonyms.signature.endswith("synonyms:wordnet-0.1")


@every_metric
def test_tokenizing_and_lowercasing(metric):
    plain = ["the cat , it sat ."]
    result = score(metric, ["The cat, it sat."], plain, tokenize="13a", lowercase=True)
    assert result.score == score(metric, plain, plain).score
    assert "tok:13a" in result.signature
    assert "case:lc" in result.signature


@every_metric
def test_bootstrap_tells_good_from_bad(metric):
    good, bad = (score(metric, lines, *REFERENCES) for lines in (GOOD, BAD))
    value, (low, high), p_value = result = good.against(bad, samples=99)
    assert low < value == good.score - bad.score < high
    assert (value < 0) == (metric in ("ter", "wer"))
    assert p_value == 0.02
    assert result == good.against(bad, samples=99) != good.against(bad, samples=99, seed=1)
    assert good.against(good, samples=99) == (0, (0, 0), 1)


@every_metric
@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
def test_empty_and_one_word_sentences(metric):
    result = score(metric, ["", "a", "", "a"], ["a", "", "", "b"])
    expected = [100, 100, 0, 100] if metric in ("ter", "wer") else [0, 0, 0, 0]
    assert [each.score for each in result.sentences()] == expected
    assert math.isfinite(score(metric, ["a"], ["a"]).score)


@every_metric
def test_no_sentences(metric):
    with pytest.warns(SgramWarning, match="no sentences"):
        result = score(metric, [], [], [])
    assert (result.score, result.sentences(), result.against(result, 5).p_value) == (0, [], 1)
    assert result.signature.startswith("nrefs:2|")


def test_a_long_line_is_announced_and_scored():
    with pytest.warns(SgramWarning, match=r"1 line of over 300 words \(2\)"):
        assert score("ter", ["a", "a " * 301], ["a", "b"]).details["edits"] == 301


def test_blank_references_draw_a_warning():
    with pytest.warns(SgramWarning, match=r"reference 2 has 1 blank line \(2\)"):
        score("bleu", ["a", "b"], ["a", "b"], ["a", ""])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("bleu", ["a", "b"], ["a", "b"], ["a"]), "has 2 lines, but reference 2 has 1 line"),
        (("bleu", ["a", "b"], [["a", "b"]]), "1 item for 2 sentences"),
        (("bleu", ["a", "b"], [["a"], ["b"]]), "2 items for 2 sentences"),
        (("bleu", ["a", "b"], "ab"), "reference 1 must be a list"),
        (("bleu", ["a"]), "no reference"),
        (("blue", ["a"], ["a"]), "no metric 'blue'"),
        (("ribes", ["a", "a " * 2001], ["a", "a"]), "hypothesis:2: this line has 2,001 words"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        score(*arguments)


def test_only_like_scores_are_compared():
    result = score("wer", ["a"], ["a"])
    with pytest.raises(InputError, match="not made alike"):
        result.against(score("wer", ["a"], ["a"], lowercase=True))
    with pytest.raises(InputError, match="different references"):
        result.against(score("wer", ["a"], ["b"]))
