import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgram.formats.json_lines import is_json_line, json_line, read_json_line
from sgram.formats.nbest import NbestEntry, read_nbest_line
from sgram.formats.pairs import PairLine, read_pair_line
from sgram.formats.records import (
    AlignRecord,
    FactorRecord,
    Hypothesis,
    ParsedTree,
    ParseRecord,
    Result,
    TranslateRecord,
    read_results,
)
from sgram.formats.scores import BootstrapRecord, ScoreRecord

INVERTED, STRAIGHT = Result("<a/x b/y>", "0-1 1-0", []), Result("[a/x b/y]", "0-0 1-1", [])
TREES = [ParsedTree(-1.0, each.tree, "x y", each.links) for each in (INVERTED, STRAIGHT)]
NBEST = [Hypothesis(-2.5, {"lm": -1.0}, "x y", each.tree, each.links) for each in TREES]

sentences = st.lists(st.text("aé0-|\u2028", min_size=1).filter(lambda w: "|||" not in w)).map(tuple)


@given(st.text())
def test_any_text_survives_a_line_of_json(text):
    line = json_line({"text": text})
    assert line.splitlines() == [line]
    assert is_json_line(line)
    assert read_json_line(line) == {"text": text}


@pytest.mark.parametrize(
    ("line", "results"),
    [
        (ParseRecord(2, -0.3, best=TREES).line("json"), [INVERTED, STRAIGHT]),
        (ParseRecord(0, -math.inf, reason="no rule").line("json"), []),
        (AlignRecord("0-1 1-0", [], 1.0, "<a/x b/y>", False).json(True), [INVERTED]),
        (AlignRecord("", [], None, None, False).json(True), []),
        (*TranslateRecord(0, NBEST).lines("json", as_list=True), [INVERTED, STRAIGHT]),
        (*TranslateRecord(0, NBEST).lines("json", as_list=False), [INVERTED]),
        (*TranslateRecord(0, reason="too long").lines("json", as_list=True), []),
        (FactorRecord(True, 2, "<2 1>", 1, None).json(), [Result("<2 1>", "", [])]),
        (FactorRecord(True, 0, "[]", 1, None).json(), []),
    ],
)
def test_results_are_read_as_written_whatever_keys_are_added(line, results):
    assert list(read_results(line)) == results
    assert list(read_results(json_line(json.loads(line) | {"new": True}))) == results


def test_posteriors_return_to_their_links():
    line = AlignRecord("0-1 1-0", [0.123456, 1.0], 0.5, None, False).json(with_tree=False)
    [result] = read_results(line)
    assert result.link_posteriors() == {(0, 1): 0.1235, (1, 0): 1.0}
    assert list(json.loads(line)) == ["links", "posteriors", "score", "fallback"]


def test_parse_records_keep_their_keys_in_order():
    assert ParseRecord(math.inf, math.inf, warning="w").line("json") == (
        '{"derivations": "inf", "log_inside": "inf", "pruned": false, "warning": "w", "best": []}'
    )
    assert ParseRecord(0, -math.inf, reason="r").line("json") == (
        '{"derivations": 0, "log_inside": null, "pruned": false, "reason": "r", "best": []}'
    )
    assert ParseRecord(reason="r", warning="w").line("json") == (
        '{"derivations": null, "log_inside": null, "pruned": false, "best": [], '
        '"reason": "r", "warning": "w"}'
    )


@given(sentences, st.floats(allow_nan=False, allow_infinity=False))
def test_nbest_lines_are_read_as_written(words, score):
    entry = NbestEntry.of(7, " ".join(words), {"lm": score}, score)
    assert read_nbest_line(entry.line()) == entry


def test_a_list_has_a_line_for_each_translation_and_a_failure_has_one():
    lines = TranslateRecord(3, NBEST).lines("links", as_list=True)
    assert lines == ["3 ||| 0-1 1-0 ||| lm=-1 ||| -2.5", "3 ||| 0-0 1-1 ||| lm=-1 ||| -2.5"]
    assert TranslateRecord(3, reason="too long").lines("text", as_list=True) == [""]
    assert read_nbest_line("3 ||| x ||| 0-0") is None


@given(sentences, sentences, st.sampled_from(["", "0-0", "0-1 1?0"]))
def test_pairs_are_read_as_written(source, target, links):
    pair = PairLine(source, target, links)
    assert read_pair_line(pair.line()) == pair


def test_a_comparison_follows_its_score():
    score = ScoreRecord("wer", 50.0, {"edits": 1}, "nrefs:1")
    line = score.json(BootstrapRecord(40.0, 10.0, (5.0, 15.0), 0.01, 1000, 0))
    assert " ".join(read_json_line(line)) == (
        "metric score edits signature baseline difference interval p_value samples seed"
    )
