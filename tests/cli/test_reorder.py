import csv
import math

import pytest

from sgram import factorize

CORPUS = """\
=a b c d ||| w x y z
je ne dors pas ||| ik slaap niet
a cat ||| @chat un
blue cat ||| chat bleu

"""
LINKS = "0-1 1-3 2-0 3-2\n0-0 1-2 2-1 3-2\n0-1 1-0\n0-1 1-0\n\n"


def test_factor(run):
    lines = "2 4 1 3\n\n0 2 1\n0-0 0-1 1-2\n"
    assert run("reorder", "factor", stdin=lines).lines == [
        "{2 4 1 3}",
        "",
        "[0 <2 1>]",
        "[(0-0 0-1) 1-2]",
    ]
    prime, _, itg, _ = run("reorder", "factor", "--format", "json", stdin=lines).records
    assert prime == {
        "itg": False,
        "max_arity": 4,
        "tree": "{2 4 1 3}",
        "binarizations": 1,
        "witness": {"pattern": "2413", "positions": [0, 1, 2, 3]},
    }
    assert (itg["itg"], itg["max_arity"], itg["witness"]) == (True, 2, None)


def test_factor_names_the_line_and_the_duplicate(run):
    result = run("reorder", "factor", stdin="1\n1 1\n")
    assert result.status == 1
    assert "<stdin>:2: not a permutation of 1 to 2: 1 is repeated" in result.err


def test_long_runs_are_counted_exactly():
    assert factorize(range(3001)).count_binarizations() == math.comb(6000, 3000) // 3001


@pytest.fixture
def stats(run, write):
    return lambda *options: run("reorder", "stats", write("c", CORPUS), write("l", LINKS), *options)


def test_stats_as_json(stats):
    [record] = stats("--json").records
    assert (record["pairs"], record["itg_coverage"], record["arities"]) == (4, 50, {"2": 3, "4": 1})
    assert record["coverage"]["SCFG of rank 2"] == record["constraints"]["ITG"] == 75
    assert (record["constraints"]["IBM window 2"], record["constraints"]["distortion limit 2"]) == (
        75,
        75,
    )
    assert [(band["pairs"], band["itg"]) for band in record["by_length"]] == [(4, 50)]
    inside_out, negation = record["patterns"]
    assert (inside_out["pattern"], negation["pattern"]) == ("2 4 1 3", "* 1 * ||| 1 *")
    assert negation["examples"] == [
        {"line": 2, "source": "ne dors pas", "target": "slaap niet", "links": "0-1 1-0 2-1"}
    ]
    assert record["triggers"][0] == {"word": "cat", "occurrences": 2, "inversions": 2}


def test_stats_as_tables(stats):
    assert stats().lines[0] == "4 pairs with links, 1 without"
    assert "ne dors pas ||| slaap niet" in stats().out


def test_csv_has_a_row_for_each_pair_and_no_formulas(stats):
    rows = list(csv.DictReader(stats("--csv", "-").lines))
    assert [row["itg"] for row in rows] == ["0", "0", "1", "1", ""]
    assert (rows[0]["source"], rows[2]["target"]) == ("'=a b c d", "'@chat un")
    assert rows[2]["kendall_tau"] == "-1.0"


@pytest.mark.parametrize("text", ["", "\n"])
def test_stats_of_nothing(run, write, text):
    assert (
        run("reorder", "stats", write("c", text), write("l", text)).lines[0].startswith("0 pairs")
    )
