"""Training choices, tables and the saved state of the HMM and the ITG, on a toy language."""

import copy
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from sgram import Bitext, InputError
from sgram.align.interface import Training
from sgram.align.joint.joint_model import JointModel, train
from sgram.align.joint.settings import Settings
from sgram.align.lengths import fitting
from sgram.core.archive import load_archive, save_archive
from sgram.corpus.link_files import read_gold
from sgram.formats.dictionary import Entry
from sgram.formats.pharaoh import GoldLinks
from sgram.metrics.aer import score_alignments

NOUNS = {"house": "maison", "dog": "chien", "book": "livre", "bird": "oiseau", "town": "ville"}
ADJECTIVES = {"blue": "azur", "old": "vieux", "small": "petit", "heavy": "lourd"}


def decode(model, bitext, direction):
    return model.decode(model.batcher(bitext, direction)(np.arange(len(bitext))), direction)


def example(rng):
    """A pair and its links. Adjectives change sides, and `ga` is linked with the noun before."""
    source, target, links = [], [], []
    for noun in rng.sample(list(NOUNS), rng.randint(1, 3)):
        i, j = len(source), len(target)
        if rng.random() < 0.5:
            adjective = rng.choice(list(ADJECTIVES))
            source += [adjective, noun]
            target += [NOUNS[noun], ADJECTIVES[adjective]]
            links += [(i, j + 1), (i + 1, j)]
        else:
            words = [NOUNS[noun], "ga"][: rng.randint(1, 2)]
            source, target = [*source, noun], target + words
            links += [(i, j + k) for k in range(len(words))]
    return source, target, links


EXAMPLES = [example(random.Random(seed)) for seed in range(300)]
BITEXT = Bitext.from_pairs(each[:2] for each in EXAMPLES)
GOLD = [GoldLinks(frozenset(links), frozenset(links)) for *_, links in EXAMPLES]


def trained(name="itg", settings=None, bitext=BITEXT, jobs=1, dev_gold=None, **choices):
    model = train(
        name, Training(bitext, fitting(bitext), jobs, lambda *_: None, **choices), settings
    )
    return model.tuned(*dev_gold) if dev_gold else model


def decoded(model, bitext=BITEXT):
    found = decode(model, bitext, "both")
    return list(found.links.lists()), found.posteriors.tolist(), found.scores.tolist()


def links_of(model, source, target):
    return decoded(model, Bitext.from_pairs([(source, target)]))[0][0]


def saved(model, path):
    save_archive(path, "model", 1, model.state())
    return path.read_bytes()


@pytest.fixture(scope="module")
def model():
    return trained()


@pytest.mark.parametrize(
    "choices",
    [
        {"name": "hmm"},
        {"backoff": False, "spelling": False},
        {"dictionary": [Entry(("yak",), ("gnou",), math.inf)]},
        {"dev_gold": (BITEXT, GOLD)},
        {"bitext": Bitext.from_pairs([])},
    ],
)
def test_a_loaded_model_is_the_same_model(choices, tmp_path):
    model, path = trained(**choices), tmp_path / "model"
    first = saved(model, path)
    loaded = load_archive(path, "model", {1: JointModel.from_state})
    assert decoded(loaded) == decoded(model)
    assert loaded.perplexities == model.perplexities
    assert saved(loaded, path) == first


def test_decoding_takes_its_constants_from_the_state():
    """Every constant differs from its default, which a loaded model would otherwise get."""
    changed = {
        key: value * 0.9 if isinstance(value, float) else value - 1
        for key, value in Settings()._asdict().items()
        if type(value) in (int, float)
    }
    model = trained(settings=Settings(**changed | {"prefixes": (2, 4), "attachment": 0.1}))
    assert decoded(JointModel.from_state(model.state())) == decoded(model)


def test_the_saved_bytes_do_not_depend_on_the_shards(tmp_path, monkeypatch):
    sampling = Settings(itg_sample=100)
    whole = saved(trained(settings=sampling), tmp_path / "a")
    runs = np.array_split(np.arange(len(BITEXT)), 100)
    monkeypatch.setattr("sgram.align.joint.joint_model.runs", lambda *_: runs)
    assert saved(trained(settings=sampling, jobs=3), tmp_path / "b") == whole


def test_fingerprints_never_change():
    model = trained(bitext=Bitext.from_pairs([("a b", "x")]))
    assert model.state()["memory"]["fingerprints"].tolist() == [8038127502724085794]


def places(state):
    """The container and key of each array and number in a state."""
    for key, value in state.items() if isinstance(state, dict) else enumerate(state):
        if isinstance(value, dict | list):
            yield from places(value)
        elif not isinstance(value, str | bool):
            yield state, key


def test_a_damaged_state_is_refused_or_harmless(model):
    state, refused = copy.deepcopy(model.state() | {"perplexities": []}), 0
    few = Bitext.from_pairs(each[:2] for each in EXAMPLES[:3])
    for container, key in places(state):
        good = container[key]
        if isinstance(good, np.ndarray):
            damage = [good[:-1], good.astype(bool), good[::-1], good * 0, good * 0 + 200]
        else:
            damage = [-1e9, 0, 10**12, math.nan]
        for container[key] in damage:
            try:
                loaded = JointModel.from_state(state)
            except ValueError:
                refused += 1
            else:
                _, posteriors, scores = decoded(loaded, few)
                assert np.isfinite([*posteriors, *scores]).all(), key
        container[key] = good
    assert refused > 150


def test_perplexity_falls_and_is_that_of_the_scores():
    model = trained("hmm", iterations=7)
    forward = [each for each in model.perplexities if each.direction == "forward"]
    assert [each[::2] for each in forward] == [(s, k) for s in ("ibm1", "hmm") for k in range(1, 8)]
    assert forward[0].value > forward[6].value > forward[-1].value
    scores = decode(model, BITEXT, "forward").scores
    unigram = [model.tables().t(f, None) for _, target in BITEXT for f in target]
    log_probability = scores @ BITEXT.target.lengths + np.log(unigram).sum()
    assert forward[-1].value == pytest.approx(math.exp(-log_probability / len(unigram)), rel=0.02)


def test_each_switch_takes_its_part_away(model):
    def knows(model):
        t = model.tables().t
        return t("chiens", "dogs") > 2 * t("oiseaux", "dogs"), t("oslo", "oslo") > t("lund", "oslo")

    assert knows(model) == (True, True)
    assert knows(trained(backoff=False)) == (False, True)
    assert knows(trained(spelling=False)) == (True, False)
    assert len(list(trained(agreement=False).lexicon(0.01))) > len(list(model.lexicon(0.01)))


def test_a_dictionary_helps_with_words_that_training_never_saw(model):
    pair, crossed = ("yak dog emu", "nandou chien gnou"), [(0, 2), (1, 1), (2, 0)]
    entries = [Entry(("Yak",), ("gnou",)), Entry(("emu",), ("nandou",)), Entry(("of",), ())]
    helped = trained(dictionary=entries)
    assert links_of(helped, *pair) == crossed != links_of(model, *pair)
    assert ("yak", "gnou", 1, 1) in helped.lexicon(0.5)


def test_the_lexicon_is_by_source_word_and_best_first(model):
    entries = list(model.lexicon(0.0))
    assert entries == sorted(entries, key=lambda entry: (entry.source, -entry.forward))
    assert sum(entry.forward for entry in entries if entry.source == "dog") == pytest.approx(1)
    assert sum(entry.reverse for entry in entries if entry.target == "chien") == pytest.approx(1)
    assert dict(entry[:2] for entry in model.lexicon(0.8)) == NOUNS | ADJECTIVES


def test_tables(model):
    forward, reverse = model.tables("forward"), model.tables("reverse")
    assert next(iter(forward.translations("Dog").items())) == ("chien", forward.t("chien", "dog"))
    assert next(iter(reverse.translations("chien"))) == "dog"
    assert forward.translations("unseen") == {}
    assert sum(forward.t(f, "dog") for f in BITEXT.target.vocabulary) == pytest.approx(1, abs=0.01)
    jumps = {d: forward.jump(d, "chien", "azur") for d in [None, *range(-20, 20)]}
    assert sum(jumps.values()) == pytest.approx(1)
    assert max(jumps, key=jumps.get) == -1
    assert forward.null("ga", "chien") > 0.5 > forward.null("chien")
    with pytest.raises(InputError, match="hmm has no parameter roles"):
        trained("hmm").tables().roles("ga")


def test_the_itg_learns_where_trees_invert_and_which_words_go_unlinked(model):
    tables = model.tables()
    assert tables.inversion("blue") > 1.5 * tables.inversion("dog")
    assert tables.roles("chien")["single"] > 10 * tables.roles("ga")["single"]


def test_gold_links_teach_a_convention_for_other_pairs(model, monkeypatch):
    monkeypatch.setattr(
        "sgram.align.joint.tuning.FERTILITY_ROUNDS", 25
    )  # The toy HMM is very sure.

    def right(model):
        return sum(a == b[2] for a, b in zip(decoded(model)[0][30:], EXAMPLES[30:], strict=True))

    dev = Bitext.from_pairs([("", "x"), *(each[:2] for each in EXAMPLES[:30])])
    tuned = trained(dev_gold=(dev, [GOLD[0], *GOLD[:30]]))
    assert right(tuned) > right(model) + 50


def test_fifty_gold_pairs_help_with_the_rest_of_english_spanish(shared_data):
    folder = shared_data / "align" / "xlwa-es"
    test, gold = Bitext.read(folder / "test.txt"), read_gold(folder / "test.gold")
    model = trained(bitext=test + Bitext.read(folder / "train.txt.gz"))
    tuned = model.tuned(Bitext.from_pairs(list(test)[:50]), gold[:50])
    hmm, itg, tuned_itg = (
        score_alignments(decoded(each, test)[0][50:], gold[50:]).aer
        for each in (replace(model, name="hmm"), model, tuned)
    )
    assert hmm - 1.5 > itg > tuned_itg + 0.3


def test_gold_links_must_fit_their_pairs(model):
    with pytest.raises(InputError, match="300 pairs to tune on, but 1 line"):
        model.tuned(BITEXT, GOLD[:1])
    with pytest.raises(InputError, match="0-5 is outside"):
        model.tuned(Bitext.from_pairs([("a", "x")]), [GoldLinks(frozenset(), frozenset([(0, 5)]))])
