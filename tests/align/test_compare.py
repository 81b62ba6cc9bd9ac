"""What `compare` adds to be fair, and what it says."""

import importlib
from itertools import islice

import pytest

import sgram
from sgram.demo import CORPUS

CONTROLS = ["hmm-plain", "hmm+itg", "hmm+matching", "ibm1+itg", "ibm1+matching"]


@pytest.fixture(scope="module")
def bitext():
    return sgram.Bitext.from_pairs(islice(sgram.Bitext.read(CORPUS), 60))


@pytest.fixture(scope="module")
def gold(bitext):
    return [" ".join(f"{k}-{k}" for k in range(min(map(len, pair)))) for pair in bitext]


@pytest.fixture(scope="module")
def default(bitext, gold):
    return sgram.compare(bitext, gold=gold)


def names(rows):
    return [row.name for row in rows]


def test_controls_are_added_beside_the_systems_that_were_asked_for(default):
    assert names(default.systems) == list(default.links) == ["itg", "hmm", "ibm1"]
    assert names(default.controls) == CONTROLS
    assert [each[:3] for each in default.differences] == [
        ("the whole ITG", "itg", "hmm"),
        ("the ITG constraint", "hmm+itg", "hmm+matching"),
        ("the ITG constraint", "ibm1+itg", "ibm1+matching"),
        ("the extras", "hmm", "hmm-plain"),
        ("decoding", "hmm+matching", "hmm"),
        ("decoding", "ibm1+matching", "ibm1"),
    ]
    aer = {row.name: row.aer for row in default.systems + default.controls}
    for each in default.differences:
        assert each.aer_difference.value == pytest.approx(aer[each.system] - aer[each.baseline])


def test_no_controls_are_trained_where_they_would_explain_nothing(bitext, gold):
    assert not sgram.compare(bitext).controls
    assert not sgram.compare(bitext, ["ibm1", "ibm2"], gold=gold).controls
    assert not sgram.compare(bitext, ["itg", "hmm"], gold=gold).controls


def test_given_links_keep_a_name_that_a_control_would_have(bitext, gold):
    comparison = sgram.compare(bitext, gold=gold, links={"hmm-plain": gold})
    assert (comparison.systems[-1].aer, names(comparison.controls)) == (0, CONTROLS[1:])
    assert "the extras" not in [each.measures for each in comparison.differences]
    assert not comparison.to_json()["summary"]


def test_shared_training_gives_each_models_own_links(bitext, monkeypatch):
    trained = []

    def train(parts, model, **options):
        trained.extend([model] * (parts[0] is bitext))
        return sgram.train_aligner(parts, model, **options)

    monkeypatch.setattr(importlib.import_module("sgram.align.compare"), "train_aligner", train)
    plain = {"backoff": False, "spelling": False, "agreement": False}
    switches = {"hmm": {}, "itg": {}, "hmm-plain": plain, "itg-no-backoff": {"backoff": False}}
    comparison = sgram.compare(bitext, [*switches, "hmm+itg", "hmm-plain+matching"])
    assert trained == ["itg", "hmm", "itg"]
    for name, options in switches.items():
        alone = sgram.train_aligner(bitext, name[:3], **options).align_all(bitext)
        assert comparison.links[name] == [frozenset(each.links) for each in alone]


def test_every_form_of_the_report_explains_each_difference(default):
    record, text = default.to_json(), " ".join(str(default).split())
    assert text.startswith(record["summary"][0])
    assert len(record["differences"]) == 6
    for each in record["differences"]:
        assert each["explanation"] in text
    assert f"{default.gold_itg_share:.1f}% of pairs are ITG over blocks of words" in text


def test_the_tables_fit_a_terminal_however_many_systems_there_are(bitext, gold):
    links = {f"another-tool-{k}": gold for k in range(9)}
    lines = list(sgram.compare(bitext, gold=gold, links=links).lines(most=0))
    assert max(map(len, lines)) <= 100
    assert all(f"∩ {name}" in "".join(lines) for name in links)


@pytest.mark.parametrize("name", ["ibm9", "ibm1-plain", "hmm-", "hmm+", "hmm+itg-plain", "itg+itg"])
def test_a_wrong_name_is_refused(bitext, name):
    with pytest.raises(sgram.InputError, match=r"no model|switch off"):
        sgram.compare(bitext, [name])


def test_fallbacks_are_counted_and_marked():
    lengths = 3, 101, 0, 201
    bitext = sgram.Bitext.from_pairs([("a " * n, "x " * n) for n in lengths])
    with pytest.warns(sgram.SgramWarning):
        comparison = sgram.compare(
            bitext, ["ibm3", "itg", "hmm", "ibm3+matching"], links={"read": [""] * 4}
        )
    record = comparison.to_json()
    assert record["fallback_lines"] == {
        "ibm3": [2, 4],
        "itg": [4],
        "hmm": [],
        "ibm3+matching": [2, 4],
    }
    assert [each["fallbacks"] for each in record["systems"]] == [2, 1, 0, 2, None]
    header, rows = comparison.table()
    assert [row[header.index("fallbacks")] for row in rows] == ["2", "1", "0", "2", "-"]
    assert "only itg (a fallback):" in "\n".join(comparison.lines(["itg", "read"]))


def test_on_real_text_the_extras_earn_more_than_the_itg(shared_data):
    folder = shared_data / "align" / "xlwa-es"
    test, more = (sgram.Bitext.read(folder / name) for name in ("test.txt", "train.txt.gz"))
    comparison = sgram.compare(test, gold=folder / "test.gold", train=[more])
    assert comparison.to_json()["summary"][0].startswith(
        "itg's AER is 17.5 points below ibm1's. The ITG earns 1.7. The lexicon's extras earn 8.8."
    )
    # A control that decoded badly would flatter the constraint.
    decoding = [each for each in comparison.differences if each.measures == "decoding"]
    assert max(each.aer_difference.value for each in decoding) < 1
