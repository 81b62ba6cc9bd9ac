import math
import subprocess
import sys

import pytest


def test_json_has_a_record_for_every_line(run):
    lines = "forty two ||| zwei und vierzig\n\none\nforty cats\n"
    result = run("parse", "numbers", "--format", "json", "-k", 5, stdin=lines)
    pair, blank, source, unknown = result.records
    assert result.status == 0
    assert pair == {
        "derivations": 1,
        "log_inside": 0.0,
        "pruned": False,
        "best": [
            {
                "log_weight": 0.0,
                "tree": "[<forty/vierzig ε/und two/zwei>Small]Number",
                "target": "zwei und vierzig",
                "links": "0-2 1-0",
                "labelled_tree": "[<[forty/vierzig]Tens ε/und [two/zwei]Unit>Small]Number",
            }
        ],
    }
    assert [tree["target"] for tree in source["best"]] == ["eins", "ein"]
    assert source["log_inside"] == pytest.approx(math.log(3))
    assert (blank["derivations"], blank["log_inside"], blank["best"]) == (0, None, [])
    assert "'cats'" in unknown["reason"]


def test_plain_output_keeps_the_line_count_and_explains_on_stderr(run, write):
    result = run("parse", "numbers", write("in", "cats\none\n"), "-k", 2, "--format", "target")
    assert (result.status, result.lines) == (0, ["", "eins\tein"])
    assert "in:1: no parse: no rule covers the source word 'cats'" in result.err


def test_a_divergent_sum_is_reported(run, write):
    result = run("parse", write("g", "S -> S | a/x"), "-p", "a ||| x", "--format", "json")
    [record] = result.records
    assert (record["derivations"], record["log_inside"]) == ("inf", "inf")
    assert record["best"][0]["tree"] == "[a/x]S"
    assert "diverges" in result.err


def test_an_overlong_line_does_not_cost_the_others(run):
    result = run("parse", "numbers", "--format", "links", stdin="one " * 20_000 + "\ntwo\n")
    assert (result.status, result.lines) == (0, ["", "0-0"])
    assert "<stdin>:1: not parsed" in result.err


def test_bad_input_exits_1_and_bad_usage_2(run, write):
    broken = run("parse", write("g.itg", "S -> [A"), "-p", "a")
    assert (broken.status, broken.out) == (1, "")
    assert "g.itg:1:8: expected" in broken.err
    assert "did you mean wu97?" in run("parse", "wu79", "-p", "a").err
    assert run("parse", "numbers", "-k", 0).status == 2
    assert run("parse", "numbers", "file", "-p", "one").status == 2


def test_help_imports_nothing_heavy():
    code = "import sys, sgram.cli.main; print(*{'numpy', 'numba', 'lark', 'rich'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "\n"


def test_demo_parses_aligns_and_translates(run):
    result = run("demo")
    assert result.status == 0
    assert "1-0 2-1 4-5 5-2 7-3 8-4 9-6" in result.out
    assert "─ Aux: will / 將會" in result.out
    translations = result.out.partition("3. Translating")[2]
    assert "target: wir müssen das Buch lesen ." in translations
    assert "─ read / lesen" in translations
    assert "|||" not in translations
    assert max(map(len, result.lines)) <= 80
