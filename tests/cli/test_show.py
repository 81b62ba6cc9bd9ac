import json
import subprocess
import sys

import pytest

import sgram

PAIR = "je ne dors pas ||| ik slaap niet"
CORPUS = "a b ||| x y\nc ||| z\nd e ||| v w\n"


@pytest.mark.parametrize("format", ["tree", "json"])
def test_what_parse_prints(run, format):
    printed = run("parse", "negation", "-p", PAIR, "--format", format).out
    tree = sgram.Grammar.load("negation").parse(*PAIR.split("|||")).best()
    assert run("show", stdin=printed).out == f"{sgram.draw(tree)}\n"


@pytest.mark.parametrize("format", ["tree", "json"])
@pytest.mark.parametrize("line", ["1 3 5 2 4 7 6", "0-0 1-2 2-1 3-2 5-3 5-4"])
def test_what_factor_prints(run, format, line):
    printed = run("reorder", "factor", "-p", line, "--format", format).out
    assert run("show", stdin=printed).out == run("show", "-p", line, "--view", "tree").out != ""


@pytest.mark.parametrize("format", ["links", "trees", "json"])
def test_what_align_prints(run, write, format):
    corpus = write("corpus", "blue house ||| maison bleue\nhouse ||| maison\nblue ||| bleue\n" * 3)
    printed = run("align", corpus, "--format", format).out
    result = run("show", "--corpus", corpus, "--view", "grid", "-n", "1", stdin=printed)
    assert result.lines[:2] == ["┌ maison", "│ ┌ bleue"]
    assert result.lines[2].startswith("· ")
    assert result.lines[3].endswith("·  house")
    assert ("posterior" in result.out) == (format == "json")


@pytest.mark.parametrize(
    "line",
    [
        "<a/x b/y>\t[a/x b/y]",
        json.dumps({"best": [{"tree": "<a/x b/y>"}, {"tree": "[a/x b/y]"}]}),
        json.dumps({"id": 0, "tree": "a/x", "nbest": [{"tree": "<a/x b/y>"}, {"tree": "a/x"}]}),
    ],
)
def test_several_trees_on_a_line(run, line):
    lines = run("show", "-p", line).lines
    assert lines[:3] == ["1 of 2", "source: a b", "target: y x"]
    assert "2 of 2" in lines


@pytest.mark.parametrize(
    "line", ["a b ||| y x ||| 0-1 1-0", "a b\ty x\t0-1 1-0\t", "0 ||| <a/x b/y> ||| lm=-1 ||| -2.5"]
)
def test_lines_that_hold_words_and_links(run, line):
    assert run("show", "-p", line, "--view", "grid").lines == ["┌ y", "│ ┌ x", "· █  a", "█ ·  b"]


def test_a_corpus_with_links_and_gold(run, write):
    files = (
        "--links",
        write("links", "0-0\n\n0-1 1-0\n"),
        "--gold",
        write("gold", "1-1\n1-1\n1-2 2?2\n"),
    )
    result = run("show", write("corpus", CORPUS), *files, "--gold-base", "1", "--lines", "2-3")
    drawn = [line for line in result.lines if not line.startswith("gold")]
    assert drawn == [
        "line 2",
        " ┌ z",
        "[·] c",
        "",
        "line 3",
        " ┌ v",
        " │  ┌ w",
        " · [█] d",
        " █ (·) e",
    ]


def test_the_format_goes_by_the_suffix_unless_it_is_stated(run, tmp_path):
    for name, options, start in [
        ("a.svg", [], "<svg"),
        ("a.tex", [], "\\begin{tikzpicture}"),
        ("a.xml", ["--format", "svg"], "<svg"),
    ]:
        run("show", "-p", "a/x", "-o", tmp_path / name, *options)
        assert (tmp_path / name).read_text().startswith(start)
    svg = run("show", "--format", "svg", stdin="a/x\nb/y\n").out
    assert (svg.count("<svg"), svg.count(">line ")) == (1, 2)


def test_colour_is_for_terminals_that_want_it(run, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    assert "\x1b" not in run("show", "-p", "<a/x b/y>").out
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert "\x1b" in run("show", "-p", "<a/x b/y>").out
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in run("show", "-p", "<a/x b/y>").out


def test_lines_with_no_result_or_too_many_words_are_reported(run):
    result = run("show", stdin='a/x\n\n{"best": [], "reason": "no"}\n999-0\n')
    assert result.status == 0
    assert "nothing to draw on 2 lines: 2, 3" in result.err
    assert "<stdin>:4: not drawn: a picture holds 500 words" in result.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("[a/x b/y", "a [ is never closed"),
        ("[a/x \x1b]", "unexpected \\x1b"),
        ("1 1", "1 is repeated"),
        ("just words", "there is nothing to draw here"),
        ('{"tree": ', "broken JSON"),
        ('{"score": 1}', 'no "tree" or "links"'),
        ('{"best": 1}', "lists of objects"),
        ('{"links": "0-0", "posteriors": [1, 1]}', "for each link"),
        ("a ||| x ||| 0-1", "the link 0-1 is out of range"),
    ],
)
def test_bad_lines(run, line, message):
    result = run("show", stdin=f"a/x\n{line}\n")
    assert result.status == 1
    assert "<stdin>:2" in result.err
    assert message in result.err


def test_files_that_do_not_fit(run, write):
    corpus = write("corpus", CORPUS)
    assert "has 1 line, but" in run("show", "--corpus", corpus, stdin="0-0\n").err
    assert "has 1 line, but" in run("show", corpus, "--gold", write("gold", "0-0\n")).err
    assert "no line 4: it has 3 lines" in run("show", corpus, "-n", "4").err
    assert run("show", corpus, "-n", "0").status == 2
    assert run("show", stdin="").status == 1


def test_drawing_a_tree_does_not_wait_for_numba():
    program = "import sgram, sys; sgram.draw('a/x').svg(); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_showing_a_record_of_a_tree_does_not_wait_for_numba():
    program = (
        "import atexit, sys; from sgram.cli.main import main; "
        "atexit.register(lambda: print('numba' in sys.modules)); main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", program, "show", "-p", '{"tree": "a/x"}']
    assert subprocess.check_output(command).endswith(b"\nFalse\n")
