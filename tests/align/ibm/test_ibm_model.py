"""What holds for every textbook model, through the common interface."""

import copy
import math
import random
from functools import cache

import numpy as np
import pytest

from sgram.align.ibm import training as ibm_training
from sgram.align.ibm.ibm_model import IbmModel, train
from sgram.align.interface import Training
from sgram.core.archive import load_archive, save_archive
from sgram.core.errors import InputError
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import read_gold
from sgram.formats.dictionary import Entry
from sgram.metrics.aer import score_alignments

every_model = pytest.mark.parametrize("name", ibm_training.SCHEDULES)


def toy_pairs():
    """`ek` translates as `fk`, but `e0` as two words, and `euh` comes from nowhere."""
    rng, pairs = random.Random(0), []
    for _ in range(300):
        words = rng.sample(range(20), rng.randint(2, 6))
        target = [f"f{k}" if k else "ne pas" for k in words]
        target.insert(rng.randint(0, len(target)), rng.choice(["euh", ""]))
        pairs.append((" ".join(f"e{k}" for k in words), " ".join(target)))
    return pairs


def trained(name, bitext, jobs=1, **options):
    used = np.minimum(bitext.source.lengths, bitext.target.lengths) > 0
    return train(name, Training(bitext, used, jobs, lambda *_: None, **options))


@cache
def toy_model(name):
    return trained(name, Bitext.from_pairs(toy_pairs()))


def decode(model, pairs, direction="both"):
    return model.decode(
        model.batcher(Bitext.from_pairs(pairs), direction)(np.arange(len(pairs))), direction
    )


def contents(decoded):
    return list(decoded.links.lists()), decoded.posteriors.tolist(), decoded.scores.tolist()


def arrays_of(state):
    for key, value in state.items():
        if isinstance(value, dict):
            yield from arrays_of(value)
        elif isinstance(value, np.ndarray):
            yield state, key


@every_model
def test_each_direction_gives_source_target_links_whatever_the_case(name):
    pair = [("E3 e0 e5", "F3 ne pas f5")]
    forward, reverse, both = (
        decode(toy_model(name), pair, each).links.links(0)
        for each in ("forward", "reverse", "both")
    )
    assert forward == [(0, 0), (1, 1), (1, 2), (2, 3)]
    assert reverse in ([(0, 0), (1, 1), (2, 3)], [(0, 0), (1, 2), (2, 3)])
    assert set(reverse) <= set(both) <= set(forward)


@every_model
def test_true_pairs_score_higher_and_training_lowers_perplexity(name):
    model = toy_model(name)
    true, false = decode(model, [("e1 e2", "f1 f2"), ("e1 e2", "f3 f4")]).scores
    assert true > 0 > false
    forward = [each for each in model.perplexities if each.direction == "forward"]
    schedule = ibm_training.SCHEDULES[name]
    assert [each.stage for each in forward] == [s for s in schedule for _ in range(schedule[s])]
    assert 1 < forward[-1].value < forward[0].value


@every_model
def test_any_words_and_lengths_get_links_that_do_not_depend_on_the_batch(name):
    pairs = [
        ("e1 new e2", "f1 neuf f2"),
        ("e1", "f1 " * 15),  # As many words as one can explain, with NULL's help.
        ("e1", "f1 " * 30),
        ("e1 e2 " * 60, "f1 f2 " * 60),
        ("x " * 100, "y " * 100),
    ]
    decoded = decode(toy_model(name), pairs)
    assert decoded.links.links(0) == [(0, 0), (1, 1), (2, 2)]
    assert all(decode(toy_model(name), pairs[:4], "forward").links.lists())
    assert np.isfinite(decoded.scores).all()
    assert ((decoded.posteriors > 0) & (decoded.posteriors <= 1)).all()
    climbs = name in ibm_training.FERTILITY_MODELS
    assert decoded.fallback.tolist() == [False, False, climbs, climbs, False]
    for number, pair in enumerate(pairs[:4]):
        alone = decode(toy_model(name), [pair])
        assert alone.links.links(0) == decoded.links.links(number)
        assert alone.scores[0] == decoded.scores[number]


@every_model
@pytest.mark.parametrize("pair", [("", "x"), ("a", "x"), ("a", "x " * 40)])
def test_hardly_any_text_gives_a_model_that_can_be_restored(name, pair):
    model = IbmModel.from_state(trained(name, Bitext.from_pairs([pair]), iterations=1).state())
    assert np.isfinite(decode(model, [("a b", "x y")]).scores).all()


@every_model
def test_a_saved_model_gives_identical_results(name, tmp_path):
    model, pairs = toy_model(name), [*toy_pairs()[:30], ("e1 new " * 5, "neuf f1")]
    save_archive(tmp_path / "model", "test", 1, model.state(), compress=False)
    restored = load_archive(tmp_path / "model", "test", {1: IbmModel.from_state})
    assert contents(decode(restored, pairs)) == contents(decode(model, pairs))
    assert restored.perplexities == model.perplexities


@every_model
@pytest.mark.parametrize("damage", [lambda a: a[:-1], lambda a: a - 9999, lambda a: a * 1j])
def test_damage_to_any_array_is_refused(name, damage):
    state = copy.deepcopy(toy_model(name).state())
    for holder, key in arrays_of(state):
        sound, holder[key] = holder[key], damage(holder[key])
        with pytest.raises(ValueError, match=r"array|offsets"):
            IbmModel.from_state(state)
        holder[key] = sound


@pytest.mark.parametrize("name", ["ibm2", "ibm4", "diagonal"])
def test_jobs_change_nothing_and_shards_only_the_rounding(name, monkeypatch):
    whole = toy_model(name)
    monkeypatch.setattr(ibm_training, "MIN_SHARD_CELLS", 100)
    one, three = (trained(name, Bitext.from_pairs(toy_pairs()), jobs) for jobs in (1, 3))
    assert one.perplexities == three.perplexities
    assert contents(decode(one, toy_pairs())) == contents(decode(three, toy_pairs()))
    assert one.perplexities[-1].value == pytest.approx(whole.perplexities[-1].value, rel=1e-4)


@pytest.mark.parametrize("weight", [-0.1, 1.0, math.nan])
def test_a_damaged_weight_of_model_6_is_refused(weight):
    state = toy_model("ibm6").state()
    state["directions"]["forward"]["alignment"]["hmm_weight"] = weight
    with pytest.raises(ValueError, match="weight is out of range"):
        IbmModel.from_state(state)


def test_tables_are_read_by_word():
    tables = toy_model("ibm4").tables("forward")
    assert next(iter(tables.translations("E4"))) == "f4"
    assert tables.t("euh", None) > 0.9
    assert sum(tables.translations(None).values()) == pytest.approx(1, abs=1e-4)
    assert tables.n(2, "e0") > 2 * tables.n(2, "e1")
    assert sum(tables.n(phi, "unseen") for phi in range(12)) == pytest.approx(1)
    assert tables.d_head(1, "e1", "f2") > 0.5 > tables.d_head(-1, "e1", "f2")
    assert tables.d_later(1, "pas") > 0.5
    with pytest.raises(InputError, match="ibm4 has no parameter a"):
        tables.a(1, 1, 2, 2)
    with pytest.raises(InputError, match="no i = 3"):
        toy_model("ibm2").tables("reverse").a(3, 1, 2, 2)


def test_the_lexicon_has_both_directions():
    entries = {entry[:2]: entry[2:] for entry in toy_model("ibm4").lexicon(0.3)}
    assert set(entries) == {("e0", "ne"), ("e0", "pas")} | {
        (f"e{k}", f"f{k}") for k in range(1, 20)
    }
    assert entries["e0", "ne"] == pytest.approx((0.5, 1), abs=0.05)


def test_one_direction_alone():
    model = trained("ibm1", Bitext.from_pairs(toy_pairs()), direction="reverse")
    pairs = toy_pairs()[:5]
    expected = decode(toy_model("ibm1"), pairs, "reverse")
    assert contents(decode(model, pairs, "reverse")) == contents(expected)
    assert all(math.isnan(entry.forward) and entry.reverse >= 0.5 for entry in model.lexicon(0.5))
    with pytest.raises(InputError, match="reverse direction only"):
        decode(model, pairs)


def test_a_dictionary_breaks_ties_and_adds_words():
    entries = [Entry(("A",), ("y",)), Entry(("c",), ("z",), math.inf), Entry((), ("x",))]
    model = trained("ibm1", Bitext.from_pairs([("a b", "x y")]), dictionary=entries)
    assert decode(model, [("a b", "x y")]).links.links(0) == [(0, 1), (1, 0)]
    assert model.tables("reverse").t("c", "z") == pytest.approx(1)


def test_given_classes_are_used():
    classes = {"E1": 7, "e2": 7, "e3": 1000}, None
    model = trained("ibm4", Bitext.from_pairs(toy_pairs()), classes=classes, iterations=1)
    class_of = model.tables("forward").source_class
    assert class_of("e1") == class_of("e2") != class_of("e3") != class_of("e4") == class_of("new")
    many = {f"w{k}": k for k in range(300)}
    with pytest.raises(InputError, match="300 classes"):
        trained("ibm4", Bitext.from_pairs([(word, "x") for word in many]), classes=(many, None))


@pytest.mark.parametrize(("name", "most"), [("diagonal", 29.5), ("ibm4", 27), ("ibm6", 26.2)])
def test_accuracy_on_english_and_spanish(name, most, shared_data):
    folder = shared_data / "align" / "xlwa-es"
    text = Bitext.read(folder / "test.txt") + Bitext.read(folder / "train.txt.gz")
    gold = read_gold(folder / "test.gold")
    model = trained(name, text)
    links = model.decode(model.batcher(text, "both")(np.arange(len(gold))), "both").links
    assert score_alignments(list(links.lists()), gold).aer < most
