import pytest

from sgram import SyncTree

CORPUS = "Anna met Boris ||| Boris rencontra Anna\nOslo 1952 ||| Oslo 1952\n"


def test_the_three_formats_agree(run):
    links, trees, json = (
        run("align", "-", "--format", name, stdin=CORPUS) for name in ("links", "trees", "json")
    )
    assert links.lines[1] == "0-0 1-1"
    assert trees.lines[1] == "[Oslo/Oslo 1952/1952]"
    assert [record["links"] for record in json.records] == links.lines
    assert [record["tree"] for record in json.records] == trees.lines
    assert len(json.records[1]["posteriors"]) == 2


def test_two_files_and_an_output_file(run, write, tmp_path):
    source = write("source", "Anna met Boris\nOslo 1952\n")
    target = write("target", "Boris rencontra Anna\r\nOslo 1952")
    assert run("align", source, target, "-o", tmp_path / "links").out == ""
    assert (tmp_path / "links").read_text() == run("align", "-", stdin=CORPUS).out


def test_training_text_is_learned_from_but_not_printed(run, write):
    dogs, cats = "old dog ||| chien vieux\ndog ||| chien\n", "cat\tminou\n"
    pair, command = "old cat ||| minou vieux\n", ("align", "-", "--format", "json")
    more = "--train", write("dogs", dogs), "--train", write("cats", cats)
    together = run(*command, stdin=pair + dogs + cats.replace("\t", " ||| "))
    assert run(*command, *more, stdin=pair).lines == together.lines[:1]
    assert run(*command, stdin=pair).lines != together.lines[:1]


@pytest.mark.parametrize("format", ["links", "trees"])
def test_empty_sides_keep_their_lines_and_are_reported_once(run, format):
    result = run("align", "-", "--format", format, stdin=f"\n{CORPUS}a |||\n||| x\n")
    expected = run("align", "-", "--format", format, stdin=CORPUS).lines
    assert (result.status, result.lines) == (0, ["", *expected, "", ""])
    assert result.err.count("warning") == 1
    assert "3 pairs with an empty side" in result.err
    assert "lines 1, 4, 5" in result.err


def test_long_lines_are_marked_and_counted(run):
    long, huge = " ".join(map(str, range(1000))), "a " * 100_000
    text = f"{long} ||| {long}\n{huge}||| {huge}\n{CORPUS}"
    result = run("align", "-", "--format", "json", stdin=text)
    assert [record["fallback"] for record in result.records] == [True, False, False, False]
    assert [record["tree"] for record in result.records[:2]] == [None, None]
    assert result.records[0]["links"] == " ".join(f"{i}-{i}" for i in range(1000))
    assert "HMM links, and no tree (line 1)" in result.err
    assert "no links (line 2)" in result.err


def test_words_that_look_like_syntax_stay_words(run):
    words = ("[REPORT]", "a/b", "<s>", "ε", "#", "|", "10\u00a0000")
    line = " ".join(words)
    [printed] = run("align", "-", "--format", "trees", stdin=f"{line} ||| {line}\n").lines
    tree = SyncTree.from_text(printed)
    assert (tree.source, tree.target) == (words, words)


@pytest.mark.parametrize("options", [("--model", "hmm", "--format", "trees"), ("--train", "-")])
def test_bad_usage(run, options):
    assert run("align", "-", *options, stdin=CORPUS).status == 2
