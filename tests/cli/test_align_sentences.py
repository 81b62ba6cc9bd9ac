"""All that surrounds the search. Most tests put a known path in its place."""

import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import sgram
from sgram.align.sentences.interface import Path
from sgram.demo import DOCUMENTS
from sgram.formats.pairs import read_pair_groups


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def search(monkeypatch):
    """`search(source_ends, target_ends, posteriors)` fixes the path, and gives what it is asked."""

    def search(*columns, is_translation=True):
        asked = []

        def find_paths(documents, model, knowledge, jobs, report):
            asked.extend([documents, knowledge])
            return [Path(*map(np.array, columns), is_translation)] * len(documents)

        monkeypatch.setattr("sgram.align.sentences.align.find_paths", find_paths)
        return asked

    return search


@pytest.fixture
def files(search, write):
    search([0, 2, 2, 3], [0, 1, 2, 3], [0.95, 0.8, 0.5])
    return write("a", "\nA.\n\nB.\n<p>\nC.\n\n"), write("b", "X.\nY.\n \nZ.\n")


def test_every_line_is_in_one_bead(run, files):
    assert run("align-sentences", *files, "--format", "beads").lines == [
        *("[0]:[]", "[1, 2, 3]:[0]", "[]:[1]", "[4]:[]", "[]:[2]", "[5]:[3]", "[6]:[]")
    ]


def test_pairs_json_and_the_summary(run, files):
    assert run("align-sentences", *files).lines == ["A. B. ||| X.", "C. ||| Z."]
    result = run("align-sentences", *files, "--format", "json", "--least", 0.8)
    assert [list(record.values()) for record in result.records] == [
        [[1, 3], [0], "A. B.", "X.", 0.95, ""],
        [[], [1], "", "Y.", 0.8, ""],
    ]
    assert result.err == (
        "sgram: 1 pair of 2 source and 1 target sentences; 0 and 1 left out; "
        "1 and 1 dropped below 0.8\n"
    )


def test_the_search_is_given_paragraphs_and_knowledge(run, search, write):
    asked = search([0, 3], [0, 1], [1.0])
    documents = write("a", "A.\nB.\n\nC.\n"), write("b", "X.\n")
    extras = "--dictionary", write("d", "a\tx\n"), "--train", write("t", "b ||| y\n")
    assert run("align-sentences", *documents, *extras).status == 0
    [(source, _)], knowledge = asked
    assert source == (["A.", "B.", "C."], [True, False, True], None)
    assert knowledge.dictionary == [(("a",), ("x",), 1)]
    assert list(knowledge.pairs[0]) == [(("b",), ("y",))]


@pytest.mark.parametrize("name", ["out.txt", "out.tsv", "out.csv", "out.jsonl", "out.tmx.gz"])
@pytest.mark.parametrize(
    "pair",
    [
        ("source", "target"),
        ("a ||| b\tc |", "|||| 0-0"),
        ('{"a": "b', 'c"}'),
        ('["a", "b', 'c"]'),
        ("<b>a</b> & ]]>", '"x\ry'),
    ],
)
def test_what_is_written_is_read_back(search, pair, name):
    search([0, 1], [0, 1], [1.0])
    sgram.align_sentences([pair[0]], [pair[1]]).save(name, languages=("en", "pt_BR"))
    [[found]] = read_pair_groups(name)
    assert ["".join(side.split()) for side in found] == ["".join(side.split()) for side in pair]


def test_tmx_names_no_language_that_it_was_not_told(run, files):
    result = run("align-sentences", *files, "--format", "tmx")
    assert ElementTree.fromstring(result.out).find("header").get("srclang") == "qaa"
    assert "--languages" in result.err
    assert run("align-sentences", *files, "--languages", "en", "EN").status == 2


def test_faults_in_folders_cost_only_themselves(run, search, write, tmp_path):
    search([0, 1], [0, 1], [1.0])
    faulty = {"empty": "\n", "pdf": "%PDF-1.4\n", "page": "<html>\nHi\n", "latin": b"\xe9\n"}
    for folder in "en", "de":
        (tmp_path / folder).mkdir()
    for name, content in (faulty | {"good": "A.\n"}).items():
        write(f"en/{name}", content), write(f"de/{name}", "X.\n")
    write("de/alone", "X.\n")
    result = run("align-sentences", "en", "de", "--format", "beads", "-o", "out")
    assert result.status == 0 and "de/alone" in result.err
    written = {path.name: path.read_text() for path in (tmp_path / "out").iterdir()}
    assert written == {"good": "[0]:[0]\n", "empty": "[]:[0]\n[0]:[]\n"}
    for name in faulty:
        alone = run("align-sentences", f"en/{name}", f"de/{name}")
        assert alone.status == 1 and f"en/{name}" in alone.err and f"en/{name}" in result.err
    assert run("align-sentences", "en", "de", "--format", "beads", "-o", "de").status == 2
    assert run("align-sentences", "en", "de", "--format", "beads").status == 2
    assert "is a folder" in run("align-sentences", "en", "de/good").err


def test_documents_that_are_not_translations(run, search, write):
    search([0, 1, 1], [0, 0, 1], [1.0, 1.0], is_translation=False)
    write("a", "A."), write("b", "X.")
    result = run("align-sentences", "a", "b")
    assert (result.status, result.out) == (0, "") and "a and b do not seem" in result.err


@pytest.mark.parametrize("text", ["A long line. " * 50, DOCUMENTS["en"].read_text("utf-8")])
def test_running_text_needs_split(run, search, write, text):
    search([0, 1], [0, 1], [1.0])
    documents = write("a", text), write("b", "X.")
    assert "--split" in run("align-sentences", *documents).err
    assert "warning" not in run("align-sentences", *documents, "--split").err


def test_the_result_in_python(search):
    search([0, 2], [0, 1], [0.75])
    result = sgram.align_sentences([["A.", "<B>"], ["C.", "D."]], [["X."], ["Y."]])
    assert result[1] == sgram.Bead((0, 1), (0,), "C. D.", "Y.", 0.75, "1")
    assert str(result[1]) == "[0, 1]:[0]  0.75  C. D. ||| Y."
    assert list(pickle.loads(pickle.dumps(result))) == list(result)
    assert list(pd.DataFrame(result)["target"]) == ["X.", "Y."]
    assert result.to_bitext()[1] == (("C", ".", "D", "."), ("Y", "."))
    assert "A. &lt;B&gt;" in result._repr_html_()
    assert sgram.score_beads(result, list(result)).f1 == 100


def test_the_story_is_aligned_and_its_preface_left_out():
    pairs = sgram.align_sentences(*DOCUMENTS.values(), split=True, jobs=1).pairs()
    assert pairs[0][1] == "Anna wohnt in einem kleinen Haus am Fluss."
    assert ("Who was Marie?", "Wer war Marie?") in pairs
    assert ("Then she made coffee.", "Dann hat sie Kaffee gekocht.") in pairs
