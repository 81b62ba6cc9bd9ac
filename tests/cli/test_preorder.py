import pytest

from sgram.demo import CORPUS

PAIRS = "a b c ||| y z x\nd b c ||| y z w\n\n" * 5
LINKS = "0-2 1-0 2-1\n0-2 1-0 2-1\n\n" * 5


@pytest.fixture
def files(write):
    return write("corpus.txt", PAIRS), write("corpus.links", LINKS)


@pytest.fixture
def model(run, files, tmp_path):
    assert run("reorder", "train", *files, "-o", tmp_path / "model").status == 0
    return tmp_path / "model"


def test_apply_gives_a_line_for_each_line(run, model):
    def lines(format):
        text = "a b c\n\nd b c ||| y z w\n||| x\n[x] |||\n"
        return run("reorder", "apply", model, "--format", format, stdin=text).lines

    assert lines("text") == ["b c a", "", "b c d ||| y z w", "||| x", "[x] |||"]
    assert lines("permutation") == ["2 0 1", "", "2 0 1", "", "0"]
    assert lines("tree") == ["<a/a [b/b c/c]>", "", "<d/d [b/b c/c]>", "", '"[x]"/"[x]"']


def test_messages_have_true_line_numbers_across_groups_of_lines(run, model):
    start = ("w" * 1000 + "\n") * 600
    result = run("reorder", "apply", model, stdin=start + "a " * 201 + "\nb\tc")
    assert len(result.lines) == 602
    assert "over 200 words: reordered in pieces (line 601)" in result.err
    assert "tabs were read as spaces" in result.err
    result = run("reorder", "apply", model, stdin=start + "a ||| b ||| c\n")
    assert result.status == 1 and "<stdin>:601:" in result.err


def test_oracle(run, files):
    assert run("reorder", "oracle", *files).lines[1:3] == ["b c d ||| y z w", ""]
    assert run("reorder", "oracle", *files, "--format", "permutation").lines[0] == "2 0 1"


def test_evaluate(run, model, files):
    [record] = run("reorder", "evaluate", model, *files, "--json").records
    assert record == {"source": 20, "reversed": 10, "preordered": 0, "oracle": 0, "removed": 100}
    table = run("reorder", "evaluate", model, *files).lines
    assert table[2].split() == ["reversed", "10", "50.0%"]


def test_training_without_links_aligns_the_corpus(run, tmp_path):
    assert run("reorder", "train", CORPUS, "-o", tmp_path / "model").status == 0
    result = run("reorder", "apply", tmp_path / "model", stdin="she has read the letter .\n")
    assert result.lines == ["she has the letter read ."]


def test_bad_input(run, files, write, tmp_path):
    corpus, _ = files
    result = run("reorder", "apply", corpus)
    assert result.status == 1 and "not a saved sgram preorderer" in result.err
    result = run("reorder", "train", corpus, write("short", "0-0\n"), "-o", tmp_path / "model")
    assert result.status == 1 and "has 1 line" in result.err
    assert not (tmp_path / "model").exists()
    assert run("reorder", "train", *files, "-o", "-").status == 2
