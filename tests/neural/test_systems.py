"""Neural and rescored systems, with narrow networks on a language of ten words."""

import json
import logging
import pickle
import shutil
from functools import partial

import numpy as np
import pytest

torch = pytest.importorskip("torch")

import sgram
from sgram.corpus.link_table import LinkTable
from sgram.neural.translation import batches, rescoring, training
from sgram.neural.translation.loss import cross_entropy
from sgram.neural.translation.network import Shape
from sgram.neural.translation.vocabulary import Vocabulary

pytestmark = pytest.mark.filterwarnings("ignore:too little text")


def pair(letters):
    """The target is the source backwards, in other words."""
    return " ".join(letters), " ".join(f"{letter}x" for letter in reversed(letters))


def corpus(size, seed=0):
    rng = np.random.default_rng(seed)
    pairs = [pair(rng.permutation(list("abcdefghij"))[: rng.integers(2, 5)]) for _ in range(size)]
    return sgram.Bitext.from_pairs(pairs)


def train(folder, kind="neural", size=2000, **options):
    bitext = corpus(size)
    links = [[(i, len(source) - 1 - i) for i in range(len(source))] for source in bitext.source]
    usual = {"dev": corpus(20, 1), "links": links, "epochs": 7, "rounds": 0, "jobs": 1}
    return sgram.train_system(bitext, folder, kind, **usual | options)


def network_of(folder):
    [file] = folder.glob("network-*")
    return file


@pytest.fixture(scope="module", autouse=True)
def small():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(training, "Shape", partial(Shape, width=32))
        patch.setattr(training, "_LEARNING_RATE", 0.01)
        patch.setattr(training, "_DROPOUT", 0.02)
        patch.setattr(batches, "BATCH_PIECES", 128)
        patch.setattr(batches, "_LEAST_HIDING_CHANCE", 0.1)
        patch.setattr(training, "has_fast_bfloat16", lambda device: False)  # As on any machine.
        yield


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    return train(tmp_path_factory.mktemp("neural"))


def test_it_learns_the_language_and_its_attention_is_the_alignment(system):
    for source, target in corpus(20, 2):
        best = system.translate(source)
        assert best.words == target == best.tree.target
        backwards = list(range(len(source)))[::-1]
        assert best.attention.argmax(axis=0).tolist() == backwards
        assert best.links == list(enumerate(backwards))
    assert str(system.translate("a b").tree) == "<a/ax b/bx>"
    assert system.forest("a b").link_posteriors().argmax(axis=1).tolist() == [1, 0]


def test_a_list_is_ranked_by_its_features_and_forcing_agrees(system):
    weights = {"Neural": 0.2, "NeuralPerPiece": 1.0, "WordPenalty": -0.1}
    weighted = system.with_weights(weights)
    found = weighted.nbest("a b c", 12)
    assert len({each.text for each in found}) == len(found) > 5
    assert [each.score for each in found] == sorted((each.score for each in found), reverse=True)
    for each in found[:3]:
        assert each.score == pytest.approx(sum(weights[k] * v for k, v in each.features.items()))
        assert weighted.force("a b c", each.text).features == pytest.approx(each.features, abs=1e-4)
    assert found[0].features["NeuralPerPiece"] == pytest.approx(found[0].features["Neural"] / 4)
    with pytest.warns(sgram.SgramWarning, match="LanguageModel"):
        system.with_weights(weights | {"LanguageModel": 1})


def test_unknown_words_and_terms_are_moved_and_written_once(system):
    best = system.translate("Zorro a 東 京 b")
    assert best.text == "bx 東 京 ax Zorro"
    assert best.links == [(0, 4), (1, 3), (2, 1), (3, 2), (4, 0)]
    assert best.attention.shape == (5, 5)
    assert system.force("Zorro a 東 京 b", best.text).score == pytest.approx(best.score, abs=1e-4)
    assert system.translate("%s a %d").text == "%s ax %d"
    assert all(each.words.count("Zorro") == 1 for each in system.nbest("a Zorro", 10))
    with_term = sgram.System.load(system.folder, dictionary=[("b c", "THE TERM")])
    assert with_term.translate("a b c d").text == "dx THE TERM ax"


def test_empty_and_long_lines(system, run):
    done = run("translate", system.folder, "--format", "json", stdin="\na b c d e f\n")
    empty, long = done.records
    assert (empty["text"], long["text"]) == ("", "cx bx ax fx ex dx")
    assert np.array(long["attention"]).argmax(axis=0).tolist() == [2, 1, 0, 5, 4, 3]
    assert "2: over 4 words, which training seldom saw: translated in pieces" in done.err
    assert "".join(system.translate(["Zorro"] * 250).words) == "Zorro" * 250


def test_the_commands(system, run):
    greedy = run("translate", system.folder, "--beam", 1, "--format", "json", stdin="a b\n")
    assert greedy.records[0]["text"] == "bx ax"
    assert "link with attention" in run("show", stdin=greedy.out).out
    assert "attention 0.3" in sgram.draw(system.translate("a b")).svg()
    assert len(run("translate", system.folder, "--nbest", 3, stdin="a b c\n").lines) == 3
    assert run("translate", system.folder, "--mbr", stdin="a b\n").lines == ["bx ax"]
    assert "wide beam" in run("translate", system.folder, "--exact").err
    assert "not for a neural" in run("translate", system.folder, "--noisy-channel").err
    bad = json.dumps(greedy.records[0] | {"attention": [[0.5]]})
    assert '"attention" must have 2 rows of 2' in run("show", stdin=bad).err


def test_threads_and_pickles_change_nothing(system):
    sources = list(corpus(12, 3).source)
    found = list(system.translate_all(sources, jobs=1))
    assert list(pickle.loads(pickle.dumps(system)).translate_all(sources, jobs=3)) == found
    assert (pickle.loads(pickle.dumps(found[0])).attention == found[0].attention).all()


def test_tuning_mends_weights_that_want_long_translations(system):
    wordy = system.with_weights({"NeuralPerPiece": 0.01, "WordPenalty": -1})
    first, *_, last = wordy.tune(corpus(30, 4), "mert", rounds=2, jobs=1)
    assert first.bleu < last.bleu == 100


def test_rescoring_reuses_the_network_and_keeps_the_derivation(
    system, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(rescoring, "has_fast_bfloat16", lambda device: True)
    folder = shutil.copytree(system.folder, tmp_path / "system")
    with caplog.at_level(logging.INFO, "sgram"):
        rescored = train(folder, "itg", rescore=True, rounds=1)
    assert "training the network: done before" in caplog.text
    best = rescored.translate("a b Zorro d")
    assert (best.text, best.attention) == ("dx Zorro bx ax", None)
    assert best.tree.target == best.words
    assert best.tree.label is not None
    worse = rescored.force("a b Zorro d", "ax bx Zorro dx")
    assert worse.features["Neural"] < -5 < -1 < best.features["Neural"] < 0
    assert pickle.loads(pickle.dumps(rescored)).translate("a b Zorro d") == best
    with pytest.warns(sgram.SgramWarning, match="no weight is for its feature, Neural"):
        rescored.with_weights({k: v for k, v in rescored.weights.items() if k != "Neural"})
    assert (
        rescored.with_weights({**rescored.weights, "Neural": -99}).translate("a b c").text
        != "cx bx ax"
    )
    assert json.loads((folder / "system.json").read_text())["version"] == 3


def test_raw_text_keeps_its_markup_and_its_sentences(tmp_path):
    raw = [
        (f"{' '.join(s).capitalize()}.", f"{' '.join(t).capitalize()}.") for s, t in corpus(2000)
    ]
    bitext = sgram.Bitext.from_pairs([*raw, ("A https://a.org/b.", "Https://b.org/a ax.")])
    system = sgram.train_system(
        bitext, tmp_path, "neural", tokenize=True, epochs=7, rounds=0, jobs=1
    )
    found = system.translate("A <b>b</b> c. D https://a.org/b e.")
    assert found.text == "Cx <b>bx</b> ax. Ex https://a.org/b dx."


def test_a_sentence_that_gets_no_attention_is_translated_apart(system, monkeypatch):
    def first_two_words_only(network, source, target):
        return (np.arange(len(source)) < 2)[:, None] * np.full(len(target), 0.5)

    assert system.translate("a b . c").text == "cx . bx ax"
    monkeypatch.setattr("sgram.neural.translation.decoder.word_attention", first_two_words_only)
    assert system.translate("a . b c").text == ". ax cx bx"


def test_a_word_that_was_once_copied_can_still_be_written():
    pairs = [("a ?", "x ?"), *[("a ka", "x ?")] * 5]
    vocabulary = Vocabulary.learn(sgram.Bitext.from_pairs(pairs), None)
    assert vocabulary.copies("?")
    assert vocabulary.target.join(vocabulary.target.split("?")) == ["?"]


def test_preordering_and_a_dev_set_of_longer_sentences(tmp_path):
    dev = sgram.Bitext.from_pairs([pair("abcdefg")])
    system = train(tmp_path, size=600, epochs=5, preorder=True, dev=dev, rounds=1)
    best = system.with_weights(dict.fromkeys(system.weights, 0) | {"Neural": 1}).translate("a b c")
    assert best.tree.source == ("c", "b", "a")
    assert best.links == sorted((2 - i, j) for i, j in best.tree.links) != []


class Interrupt:
    def __init__(self, after):
        self.updates_left = after

    def __call__(self, stage, done, total):
        self.updates_left -= stage.startswith("training the network")
        if self.updates_left < 0:
            raise KeyboardInterrupt


def test_an_interrupted_run_resumes_to_the_same_weights(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(training, "_MOST_BETWEEN_CHECKS", 4)
    small, state = partial(train, size=200, epochs=3), torch.get_rng_state()
    small(tmp_path / "whole")
    assert torch.equal(torch.get_rng_state(), state)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            small(tmp_path / "cut", report=Interrupt(after=7))
    with pytest.raises(sgram.InputError, match="has not finished"):
        sgram.System.load(tmp_path / "cut")
    with caplog.at_level(logging.INFO, "sgram"):
        small(tmp_path / "cut")
    assert "resuming" in caplog.text
    small(tmp_path / "other", seed=1)
    whole, cut, other = (network_of(tmp_path / n).read_bytes() for n in ("whole", "cut", "other"))
    assert whole == cut != other
    assert not list(tmp_path.glob("*/checkpoint*"))


def test_it_stops_when_the_dev_loss_rises_and_keeps_the_best(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(training, "_LEAST_BETWEEN_CHECKS", 1)
    dev = sgram.Bitext.from_pairs([("a b", "cx dx"), ("c d", "ex ex")])
    with caplog.at_level(logging.INFO, "sgram"):
        system = train(tmp_path, size=200, epochs=50, dev=dev)
    losses = [float(line.split()[-1]) for line in caplog.messages if ": dev loss" in line]
    assert losses.index(min(losses)) == len(losses) - 1 - training._PATIENCE
    model = system._decoder.model
    examples = batches.Examples(dev, None, model.vocabulary).epoch(np.random.default_rng(0))
    assert cross_entropy(model.network, list(examples)) == pytest.approx(min(losses), abs=1e-3)


def test_an_epoch_has_every_pair_once_with_its_links():
    pairs = [("aa bb", "xx"), ("bb 1984 aa", "yy 1984 xx"), ("aa", "zz xx"), ("aa bb", "xx yy")]
    bitext = sgram.Bitext.from_pairs(pairs)
    vocabulary = Vocabulary.learn(bitext, None)
    links = LinkTable.from_lists([[(0, 0), (1, 0)], [], [(0, 0), (0, 1)], []])
    found = {}
    for batch in batches.Examples(bitext, links, vocabulary).epoch(np.random.default_rng(0)):
        for source, target, is_linked in zip(*batch, strict=True):
            if pieces := target[target != batches.PADDING].tolist():
                words = vocabulary.source.join(source[:-1]), vocabulary.target.join(pieces[:-1])
                found[str(words)] = bool(is_linked[: len(pieces) - 1, :-1].all())
    assert found == {
        "(['aa', 'bb'], ['xx'])": True,
        "(['bb', None, 'aa'], ['yy', None, 'xx'])": False,
        "(['aa'], ['zz', 'xx'])": True,
        "(['aa', 'bb'], ['xx', 'yy'])": False,
    }


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.unlink(), "cannot read the file"),
        (lambda file: file.write_bytes(file.read_bytes()[:-900]), "is damaged"),
        (lambda file: file.write_bytes(file.read_bytes().replace(b"\x3e", b"\x7f")), "is damaged"),
        (lambda file: torch.save({}, file), "is damaged"),
        (lambda file: sgram.LanguageModel.train(["a"]).save(file), "not a saved neural"),
    ],
)
def test_a_damaged_network_is_named(system, tmp_path, damage, message):
    folder = shutil.copytree(system.folder, tmp_path / "system")
    damage(network_of(folder))
    with pytest.raises(sgram.InputError, match=f"network-.*{message}"):
        sgram.System.load(folder)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "neural", "rescore": True}, "only a system with rules"),
        ({"kind": "hiero"}, "epochs are for a network"),
        ({"mono": ["ax bx"]}, "no language model"),
    ],
)
def test_options_that_would_do_nothing_are_refused(tmp_path, options, message):
    with pytest.raises(sgram.InputError, match=message):
        train(tmp_path, size=20, **options)
