import csv
import math
from pathlib import Path

import pytest
from rich.cells import cell_len
from trees import conllu

import sgram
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


def test_a_corpus_with_no_links_has_no_figures(run, write, tmp_path):
    files = write("c", "a b ||| x y\n"), write("l", "\n"), "--unlinked", "next"
    page = tmp_path / "page.html"
    text = run("reorder", "stats", *files, "--html", page).out
    [record] = run("reorder", "stats", *files, "--json").records
    assert "100" not in text and "1.000" not in text and "100.0" not in page.read_text("utf-8")
    shares = record["itg_coverage"], *record["coverage"].values(), *record["constraints"].values()
    assert {*shares, record["measures"]["kendall_tau"], record["measures"]["window"]} == {None}


def test_one_word_has_no_scores(run, write):
    files = write("c", "a ||| x\na b ||| x y\na b ||| x y\n"), write("l", "0-0\n0-1 1-0\n\n")
    rows = csv.DictReader(run("reorder", "stats", *files, "--csv", "-").lines)
    assert [(row["kendall_tau"], row["words"]) for row in rows] == [
        ("", "1"),
        ("-1.0", "2"),
        ("", ""),
    ]
    [record] = run("reorder", "stats", *files, "--unlinked", "next", "--json").records
    assert record["measures"]["kendall_tau"] == -1


def test_an_itg_aligners_links_draw_a_warning_and_the_default_does_not(run, write):
    corpus = Path(sgram.__file__).parent / "demo/corpus.txt"
    links = write("links", run("align", corpus, "-j", 1).out)
    assert "holds by construction" in run("reorder", "stats", corpus, links, "--json").err
    assert "by construction" not in run("reorder", "stats", corpus, "-j", 1).err


@pytest.mark.parametrize(("itg", "others"), [(19, 0), (40, 1)])
def test_few_pairs_or_one_exception_draw_no_warning(run, write, itg, others):
    corpus = write("c", "a b c d ||| w x y z\n" * (itg + others))
    links = write("l", "0-0 1-1 2-2 3-3\n" * itg + "0-1 1-3 2-0 3-2\n" * others)
    result = run("reorder", "stats", corpus, links)
    assert result.status == 0 and "warning" not in result.err


def test_the_three_notions_of_itg_and_the_two_arities_on_kftt(run, shared_data):
    files = shared_data / "align/kftt/test.txt", shared_data / "align/kftt/test.gold"
    lines = run("reorder", "stats", *files).lines
    assert max(map(cell_len, lines)) <= 100
    rows = [" ".join(line.split()) for line in lines]
    assert {
        "ITG over blocks of words 62.2",
        "ITG over phrase pairs 79.6",
        "ITG word order 93.0",
        "max arity of word order 16",
        "16 0 0.0 1 0.2",
    } <= set(rows)


def test_long_examples_run_on_within_100_columns(run, write):
    words = ["猫" * 70, "b" * 30, "c" * 30, "d" * 30]
    corpus = write("c", " ".join([*words, "|||", *words]))
    result = run("reorder", "stats", corpus, write("l", "0-1 1-3 2-0 3-2"))
    assert max(map(cell_len, result.lines)) <= 100
    assert result.out.split("Commonest")[1].count("猫") == 140


@pytest.fixture
def folder(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("en.conllu", conllu("eat/VERB/0/root fish/NOUN/1/obj"))
    write("ja.conllu", conllu("sakana/NOUN/2/obj tabe/VERB/0/root"))
    write("de.txt", "iss Fisch\n")
    write("en-ja.txt", "eat fish ||| sakana tabe\n")
    write("en-de.txt", "eat fish ||| iss Fisch\n")
    write("turned", "0-1 1-0\n")
    write("kept", "0-0 1-1\n")


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ("en.conllu --target ja.conllu,turned --target de.txt,kept", ["ja", "de"]),
        ("en-ja.txt turned --source-trees en.conllu --beside en-de.txt,kept", ["en-ja", "en-de"]),
        ("en.conllu turned --target de.txt --beside en-de.txt,kept,en.conllu", ["de", "en-de"]),
    ],
)
def test_language_pairs_side_by_side(run, folder, arguments, names):
    command = "reorder", "stats", *arguments.split()
    records = run(*command, "--json").records
    assert [record["name"] for record in records] == names
    assert [record["by_relation"]["obj"]["swapped"] for record in records] == [100, 0]
    assert [record["by_tag"]["NOUN"]["count"] for record in records] == [1, 1]
    assert "obj 100.0 20 to 100 0.0 0 to 80" in " ".join(run(*command).out.split())
    assert [row["name"] for row in csv.DictReader(run(*command, "--csv", "-").lines)] == names


def test_a_treebank_as_the_corpus_gets_a_hint(run, folder):
    result = run("reorder", "stats", "en.conllu", "ja.conllu")
    assert result.status == 1 and "--target" in result.err
