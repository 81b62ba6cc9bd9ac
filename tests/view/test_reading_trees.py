"""What a person sees of a tree: its labels, a rule's own words, and no glue."""

import sys
import warnings

import pytest
from rich.cells import cell_len

import sgram
from sgram import SyncTree

WU = "I will be accountable to you .", "我 將會 向 你 負責 。"
HIERO = "X -> a/x | b/y | c/z\nX -> de X:1 ||| X:1 of"


def outline(thing):
    return str(sgram.draw(thing)).split("\n")[2:]


@pytest.fixture
def terminal(monkeypatch, capsys):
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda stream: stream is sys.stdout)
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture(scope="module")
def wu97():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sgram.SgramWarning)
        return sgram.Grammar.load("wu97")


@pytest.mark.parametrize("format", ["tree", "json"])
def test_labels_survive_from_parse_and_translate_to_show(run, wu97, format):
    parsed = run("parse", "wu97", "-p", " ||| ".join(WU), "--format", format).out
    shown = run("show", stdin=parsed).out
    assert shown == f"{sgram.draw(wu97.parse(*WU).best())}\n"
    assert "Pro: I / 我" in shown
    translated = run("translate", "--grammar", "wu97", "--format", format, stdin=WU[0]).out
    shown = run("show", stdin=translated).out
    assert shown == f"{sgram.draw(sgram.Translator(wu97).translate(WU[0]))}\n"
    assert "Aux: will / 將會" in shown


def test_json_and_str_keep_wus_style(run, wu97):
    [record] = run("parse", "wu97", "-p", " ||| ".join(WU), "--format", "json").records
    [best] = record["best"]
    assert best["tree"] == str(wu97.parse(*WU).best())
    assert best["tree"].startswith("[[[I/我]NP [will/將會 ")
    assert best["labelled_tree"].startswith("[[[[I/我]Pro]NP [[will/將會]Aux ")
    short, full = map(SyncTree.from_text, (best["tree"], best["labelled_tree"]))
    assert (short.source, short.target, short.links) == (full.source, full.target, full.links)


@pytest.mark.parametrize(
    ("rules", "options", "printed"),
    [("A -> [A A] | a/x | b/y", [], "[a/x b/y]A"), (HIERO, ["--glue"], "[[a/x]S b/y]S")],
)
def test_labels_that_say_nothing_are_not_printed(run, write, rules, options, printed):
    command = "parse", write("g", rules), "-p", "a b", *options
    assert run(*command).lines == [printed]
    assert "labelled_tree" not in run(*command, "--format", "json").out


@pytest.mark.parametrize(
    ("rules", "glue"),
    [
        ("S -> [A B] | [A] | a/x\nA -> a/x | [B] | [[b/y] A]\nB -> b/y | a/x | ε/z", False),
        ("S -> [S X] | [X] | a/x\nX -> a/x | b/y | <X X>", False),
        ("S -> [S S] | [S b/y] | a/x | b/y", False),
        ("X -> a/x | b/y | <X X>\nX -> a X:1 ||| X:1 z x\nX -> a b ||| y x", True),
        ("N -> a/x\nV -> b/y | <N V>", True),
    ],
)
def test_a_printed_line_draws_as_its_tree_does(rules, glue):
    grammar = sgram.Grammar.from_text(rules, glue=glue)
    trees = [t for source in ("a", "a b", "a b a") for t in grammar.parse(source).kbest(20)]
    assert trees
    for tree in trees:
        assert sgram.draw(tree._labelled_text()).svg() == sgram.draw(tree).svg()


def test_glue_is_one_row_without_labels():
    translation = sgram.Translator(sgram.Grammar.from_text(HIERO, glue=True)).translate("a de b c")
    assert outline(translation) == [
        "[ ]",
        "├─ a / x",
        "├─ < > inverted",
        "│  ├─ de / of",
        "│  └─ b / y",
        "└─ c / z",
    ]


def test_pieces_and_glue_over_other_labels_are_one_row_too():
    row = ["[ ]", "├─ a / x", "├─ b / y", "└─ c / z"]
    assert outline("[[[a/x]S b/y]S [c/z]S]") == row
    assert outline("[[[a/x]N]GOAL [b/y]V]GOAL") == ["[ ]", "├─ N: a / x", "└─ V: b / y"]


def test_a_writers_own_s_is_kept():
    assert outline("[[[a/x]Clause]S [b/y]Clause]S")[:2] == ["S [ ]", "├─ S [ ]"]


def test_a_rules_own_words_are_branches_in_its_order():
    assert outline("{not va/goes so ||| ne :1 pas du tout ||| 0-0 0-2}VP") == [
        "VP [ ]",
        "├─ not / ne … pas",
        "├─ va / goes",
        "├─ so / ε",
        "└─ ε / du tout",
    ]
    assert outline("{ne dors/slaap pas ||| :1 niet}VP")[0] == "VP {2 1 2}"
    assert outline("{a b c d/w ||| y w2 x :1 ||| 0-2 2-0}")[0] == "{2 3 · 1 4}"


def test_ranks_that_would_crowd_a_heading_stand_on_the_branches():
    order = [*range(1, 14, 2), *range(0, 14, 2)]
    tree = SyncTree.from_links(list("abcdefghijklmn"), list("ABCDEFGHIJKLMN"), enumerate(order))
    assert outline(tree)[:2] == ["{ } reordered", "├─ {2}  a / B"]
    assert outline(tree)[-1] == "└─ {13} n / M"


def test_show_draws_the_tree_of_a_corpus_and_its_links(run, write):
    files = write("corpus", "a b c ||| y x ! z\n"), "--links", write("links", "0-1 1-0 2-3\n")
    tree = SyncTree.from_links("a b c", "y x ! z", "0-1 1-0 2-3")
    assert run("show", *files, "--view", "tree").out == f"{sgram.draw(tree)}\n"
    assert "├─ ε / !" in outline(tree)


def test_a_terminal_gets_pictures_and_a_file_gets_lines(run, terminal, write, tmp_path):
    grammar = write("g", "A -> [A A] @ 2 | <A A> | a/x | b/y")
    lines = run("parse", grammar, "-p", "a b", "-k", 2).lines
    assert lines[:4] == ["1 of 2", "source: a b", "target: x y", "A [ ]"]
    assert "A < > inverted" in lines
    assert run("parse", grammar, "-p", "a b", "--format", "links").lines == ["0-0 1-1"]
    run("parse", grammar, "-p", "a b", "-o", tmp_path / "out")
    assert (tmp_path / "out").read_text() == "[a/x b/y]A\n"
    listed = run("translate", "--grammar", grammar, "--format", "tree", "--nbest", 2, stdin="a b")
    assert listed.lines[0].startswith("sentence 1, score 0.693")
    assert "└─ b / y" in listed.lines
    aligned = run("align", write("corpus", "a ||| x\n"), "--format", "trees")
    assert aligned.lines == ["source: a", "target: x", "a / x", ""]


def test_a_tree_too_large_to_draw_is_printed(run, terminal, write, monkeypatch):
    monkeypatch.setattr("sgram.view.figure.MAX_WORDS", 1)
    assert run("parse", write("g", "A -> [A A] | a/x"), "-p", "a a").lines == ["[a/x a/x]A", ""]


def test_long_sentences_are_folded_for_a_terminal(run, terminal):
    tree = SyncTree.straight([SyncTree.leaf("word " * 30, "管理局 " * 30), SyncTree.leaf("a", "x")])
    lines = run("show", "-p", str(tree)).lines
    assert max(map(cell_len, lines)) <= 80
    assert "".join(lines).count("管理局") == 60
    assert lines[1].startswith("        word")
