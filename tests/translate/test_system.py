import shutil
from typing import get_args

import pytest

import sgram
from sgram.demo import CORPUS
from sgram.translate import train
from sgram.translate.registry import SYSTEM_KINDS, RuleKind, SystemKind

pytestmark = pytest.mark.filterwarnings("ignore:too little text")
SENTENCE, TRANSLATION = "we must read the book .", "wir müssen das Buch lesen ."


@pytest.fixture(scope="module")
def bitext():
    return sgram.Bitext.read(CORPUS)


def test_the_command_lines_choices_are_those_of_the_registry():
    assert (*SYSTEM_KINDS, "neural") == get_args(SystemKind)
    assert {recipe.rule_kind for recipe in SYSTEM_KINDS.values()} <= set(get_args(RuleKind))


@pytest.mark.parametrize(
    ("kind", "preorder"), [("hiero", False), ("itg", False), ("phrase", False), ("phrase", True)]
)
def test_each_kind_translates_a_new_sentence_after_being_moved(kind, preorder, bitext, tmp_path):
    assert (tuple(SENTENCE.split()), tuple(TRANSLATION.split())) not in list(bitext)
    sgram.train_system(bitext, tmp_path / "here", kind, preorder=preorder, rounds=1)
    system = sgram.System.load(shutil.move(tmp_path / "here", tmp_path / "there"))
    best = system.translate(SENTENCE)
    assert best.text == TRANSLATION
    assert {(0, 0), (2, 4), (4, 3)} <= set(best.links)
    assert best.score == pytest.approx(best.tree.log_weight, abs=1e-3)
    assert system.force(SENTENCE, TRANSLATION).score == pytest.approx(best.score, abs=1e-3)
    assert "Zorro" in system.translate("Zorro has a dog .").words
    assert system.translate(iter(SENTENCE.split())).links == best.links
    with_term = sgram.System.load(system.folder, dictionary=[("read the", "TERM")])
    assert "TERM" in with_term.translate(SENTENCE).words


def test_an_interrupted_run_resumes_and_changes_are_noticed(run, write, tmp_path, monkeypatch):
    command = "train", CORPUS, "-o", tmp_path / "system", "--rounds", 1

    def interrupted(*options):
        def stop(*arguments):
            raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(train, "tuned", stop)
            assert run(*command, *options).status == 130

    interrupted()
    assert "has not finished" in run("translate", tmp_path / "system").err
    resumed = run(*command).err
    assert (resumed.count("done before"), "round 1: dev BLEU" in resumed) == (3, True)
    files = {file.name for file in (tmp_path / "system").iterdir()}

    mono = "--mono", write("mono", "ein neuer Satz\n")
    interrupted(*mono)
    assert run("translate", tmp_path / "system", stdin=SENTENCE).lines == [TRANSLATION]
    run(*command, *mono)
    changed = {file.name for file in (tmp_path / "system").iterdir()} ^ files
    assert sorted(name.split("-")[0] for name in changed) == ["lm", "lm", "weights", "weights"]

    sgram.System.load(tmp_path / "system").with_weights({"WordPenalty": -1}).save_weights()
    assert run("translate", tmp_path / "system", stdin=SENTENCE).lines != [TRANSLATION]
    dev = write("dev", f"{SENTENCE} ||| {TRANSLATION}\n")
    assert run("tune", tmp_path / "system", dev, "--method", "mert").status == 0
    assert run("translate", tmp_path / "system", stdin=SENTENCE).lines == [TRANSLATION]


@pytest.mark.parametrize(
    "options",
    [
        {"order": 101},
        {"max_phrase": 31},
        {"distortion_limit": -1},
        {"rounds": -1},
        {"seed": -1},
        {"aligner": "ibm9"},
        {"tokenize": "en"},
        {"dev": sgram.Bitext.from_pairs([("a", "")])},
    ],
)
def test_a_bad_option_is_refused_before_any_work(options, bitext, tmp_path):
    with pytest.raises(sgram.InputError):
        sgram.train_system(bitext, tmp_path / "system", **options)
    assert not (tmp_path / "system").exists()


@pytest.mark.parametrize("kind", ["hiero", "itg", "phrase"])
@pytest.mark.parametrize(("links", "expected"), [("0-0", "x"), ("", "a")])
def test_a_corpus_of_one_word_makes_an_untuned_system(kind, links, expected, run, write, tmp_path):
    files = write("corpus", "a ||| x\n"), "--links", write("links", links + "\n")
    assert "not tuned" in run("train", *files, "--kind", kind, "-o", tmp_path / "system").err
    assert run("translate", tmp_path / "system", stdin="a\nq\n").lines == [expected, "q"]


def test_a_folder_of_other_files_is_left_alone(run, write, tmp_path):
    write("thesis.tex", "text")
    assert "holds other files" in run("train", CORPUS, "-o", tmp_path).err
    assert "not a system's folder" in run("translate", tmp_path).err
    write("system.json", '{"version": 1, "files": {"corpus": "../elsewhere"}}')
    assert "system.json: this file is damaged" in run("translate", tmp_path).err


def test_raw_text_goes_in_and_comes_out(bitext, tmp_path):
    def raw(words):
        text = " ".join(words).replace(" ,", ",").replace(" .", ".").replace(" ?", "?")
        return text[0].upper() + text[1:]

    pairs = sgram.Bitext.from_pairs((raw(source), raw(target)) for source, target in bitext)
    system = sgram.train_system(pairs, tmp_path / "system", tokenize=("en", "de"), rounds=0)
    assert (
        system.translate("I know that she has a dog.").text == "Ich weiß, dass sie einen Hund hat."
    )
    assert "&" in system.translate("A & B").text.split()
    with_name = sgram.System.load(system.folder, dictionary=[("The Times", "Die Zeit")])
    for sentence in "She has read The Times.", "The Times is old.":
        assert "Die Zeit" in with_name.translate(sentence).text


def test_one_word_phrases_and_the_noisy_channel_make_the_word_based_decoder(run, tmp_path):
    system = tmp_path / "system"
    run("train", CORPUS, "-o", system, "--kind", "phrase", "--max-phrase", 1, "--rounds", 0)
    options = "--noisy-channel", "--format", "json"
    [record] = run("translate", system, *options, stdin="I have a dog .").records
    assert record["tree"] == "[I/ich have/habe a/einen dog/Hund ./.]S"
    features = record["features"]
    assert record["score"] == pytest.approx(
        2.302585 * (features["LanguageModel"] - features["FGivenE"])
    )
