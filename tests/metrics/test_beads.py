import pytest

import sgram

GOLD = "[0]:[0]\n[1, 2]:[1]\n"
FOUND = "[0]:[0]:0.15\n\n[1]:[1]:1e-3\n [2] : [ ] \n[]:[]\n[0]:[0]\n"


def test_strict_and_lax(run, write):
    files = write("found", FOUND), write("gold", GOLD)
    assert run("score", "beads", *files).lines == [
        "strict  F1 40.00  precision 33.33  recall 50.00",
        "lax     F1 80.00  precision 66.67  recall 100.00",
    ]
    assert run("score", "beads", *files, "--json").records[0]["score"] == pytest.approx(40)


def test_gold_may_cross_and_skip_and_its_one_sided_beads_count_only_for_precision():
    score = sgram.score_beads([([0], [5]), ([1], [])], ["[3, 7]:[0]", "[0]:[5]", "[1]:[]"])
    assert (score.precision, score.recall, score.lax_recall) == (100, 50, 50)


def test_an_empty_file_is_named(run, write):
    assert "found has no beads" in run("score", "beads", write("found", ""), write("g", GOLD)).err


def test_folders_are_pooled_and_a_missing_file_is_missed(run, write, tmp_path):
    for folder in "found", "gold":
        (tmp_path / folder).mkdir()
    for name in "found/a", "found/c", "gold/a", "gold/b":
        write(name, GOLD)
    result = run("score", "beads", tmp_path / "found", tmp_path / "gold", "--json")
    assert (result.records[0]["precision"], result.records[0]["recall"]) == (100, 50)
    assert "lacks b" in result.err and "lacks c" in result.err


@pytest.mark.parametrize("line", ["0-0 1-1", "[0]", "[-1]:[0]", "[0 1]:[2]", "[0]:[1]:[2]"])
def test_a_bad_line_is_named(run, write, line):
    result = run("score", "beads", write("found", GOLD + line), write("gold", GOLD))
    assert result.status == 1 and "found:3: expected a bead" in result.err
