import pytest


def test_aer_as_text_and_json(run, write):
    gold = write("gold", "0-0 1-1 1?2 3?3\n")
    text = run("score", "aer", "-", gold, stdin="0-0 1-2 2-2 3-3\n")
    assert text.lines == ["AER 33.33  precision 75.00  recall 50.00  F1 60.00"]
    [record] = run("score", "aer", "-", gold, "--json", stdin="0-0 1-2 2-2 3-3\n").records
    assert (record["metric"], record["score"]) == ("aer", pytest.approx(100 / 3))


def test_gold_that_counts_from_one(run, write):
    arguments = "score", "aer", write("links", "0-0 1-1\n"), write("gold", "1-1 2-2\n")
    assert "--gold-base 1" in run(*arguments).err
    right = run(*arguments, "--gold-base", "1")
    assert (right.out[:8], right.err) == ("AER 0.00", "")
    refused = run(*arguments, "--corpus", write("corpus", "a b ||| x y\n"))
    assert refused.status == 1
    assert "gold:1: the link 2-2 is out of range" in refused.err


def test_files_of_unequal_length(run, write):
    result = run("score", "aer", write("links", "0-0\n0-0\n"), write("gold", "0-0\n"))
    assert (result.status, result.out) == (1, "")
    assert "links has 2 lines" in result.err
    assert "gold has 1 line" in result.err
