import os
import subprocess
import sys
import zipfile
from itertools import islice
from typing import get_args

import numpy as np
import pytest

import sgram
from sgram.align.registry import ModelName
from sgram.core.archive import save_archive
from sgram.demo import CORPUS


@pytest.fixture(scope="module")
def bitext():
    return sgram.Bitext.from_pairs(islice(sgram.Bitext.read(CORPUS), 150))


@pytest.fixture(scope="module")
def saved(bitext, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "model"
    sgram.train_aligner(bitext).save(path)
    return path


@pytest.mark.parametrize("model", get_args(ModelName))
def test_a_loaded_model_gives_the_training_runs_results(model, bitext, tmp_path):
    aligner = sgram.train_aligner(bitext, model)
    aligner.save(tmp_path / "model")
    loaded = sgram.Aligner.load(tmp_path / "model")
    expected = list(aligner.align_all(bitext))
    assert list(loaded.align_all(bitext)) == expected
    assert loaded.align(*bitext[7]) == expected[7]
    assert loaded.align("the unseen book", "das Buch").links
    assert loaded.perplexities == aligner.perplexities
    assert next(entry.target for entry in loaded.lexicon() if entry.source == "book") == "buch"


def test_a_damaged_file_gets_a_clear_error(saved, write):
    content = saved.read_bytes()
    places = np.random.default_rng(0).integers(len(content) // 10, len(content) // 2, 10)
    changed = (
        content[:k] + bytes(255 - byte for byte in content[k : k + 99]) + content[k + 99 :]
        for k in places
    )
    for damaged in content[: len(content) // 2], *changed:
        with pytest.raises(sgram.InputError, match="model: this saved aligner is damaged"):
            sgram.Aligner.load(write("model", damaged))
    with pytest.raises(sgram.InputError, match="not a saved sgram aligner"):
        sgram.Aligner.load(write("model", "0-0 1-1\n"))


@pytest.mark.parametrize(
    ("kind", "version", "cause"), [("aligner", 99, "upgrade"), ("lm", 1, "a saved lm")]
)
def test_another_kind_or_version_is_named(kind, version, cause, tmp_path):
    save_archive(tmp_path / "model", kind, version, {})
    with pytest.raises(sgram.InputError, match=cause):
        sgram.Aligner.load(tmp_path / "model")


def test_a_model_file_cannot_run_code(saved, tmp_path):
    class Payload:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(tmp_path / "model", "w") as new:
        new.writestr("sgram.json", old.read("sgram.json"))
        with new.open("0.npy", "w") as member:
            np.save(member, np.array([Payload()]), allow_pickle=True)
    with pytest.raises(sgram.InputError, match="damaged"):
        sgram.Aligner.load(tmp_path / "model")
    assert not (tmp_path / "ran").exists()


def test_a_pipe_is_answered_line_by_line(saved):
    command = [sys.executable, "-m", "sgram", "align", "-", "--load", saved]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        for _ in range(2):
            print("the book ||| das Buch", file=process.stdin, flush=True)
            assert process.stdout.readline() == "0-0 1-1\n"


def test_a_saved_aligner_becomes_a_lexicon_and_a_grammar(saved, run, write):
    words = run("lexicon", saved).out
    assert float(words.split("\nbook\tbuch\t")[1].split()[0]) > 0.9
    for lexicon in saved, write("words", words):
        grammar = write("grammar", run("grammar", "from-lexicon", lexicon).out)
        parsed = run("parse", grammar, "--lowercase", "-p", "the book ||| das Buch")
        assert parsed.lines == ["[the/das book/Buch]A"]
