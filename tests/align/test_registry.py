from typing import get_args

import pytest

import sgram
from sgram.align.ibm.training import SCHEDULES
from sgram.align.joint.joint_model import NAMES
from sgram.align.registry import MODELS, OPTIONS, ModelEntry, ModelName, Option
from sgram.formats.pharaoh import GoldLinks

BITEXT = sgram.Bitext.from_pairs([("a b", "x y"), ("a c", "x z")])
GOLD = [GoldLinks(frozenset([(0, 0)]), frozenset([(0, 0)]))] * 2
ARGUMENTS = {
    "exact": {"exact": True},
    "classes": {"classes": ({"a": 0}, None)},
    "dev_gold": {"dev_gold": (BITEXT, GOLD)},
    "switches": {"spelling": False},
}


def test_the_command_line_and_the_families_name_what_the_registry_does():
    assert list(MODELS) == list(get_args(ModelName)) == [*NAMES, *SCHEDULES]
    assert list(OPTIONS) == list(get_args(Option))


@pytest.mark.parametrize("name", MODELS)
def test_a_model_does_what_its_entry_says(name):
    entry = MODELS[name]
    tree = sgram.train_aligner(BITEXT, name, iterations=1).align("a", "x").tree
    assert (tree is not None) == entry.gives_trees
    for option, arguments in ARGUMENTS.items():
        if option in entry.options:
            sgram.train_aligner(BITEXT, name, iterations=1, **arguments)
        else:
            with pytest.raises(sgram.InputError, match=f"can {OPTIONS[option]}.* is {name}"):
                sgram.train_aligner(BITEXT, name, **arguments)


def test_an_entry_is_enough_to_train_save_and_load_a_new_model(monkeypatch, tmp_path):
    ibm = MODELS["ibm1"].family()
    family = ibm._replace(train=lambda name, training: ibm.train("ibm1", training, null=False))
    monkeypatch.setitem(MODELS, "no-null", ModelEntry(lambda: family))
    sgram.train_aligner(BITEXT, "no-null").save(tmp_path / "model")
    loaded = sgram.Aligner.load(tmp_path / "model")
    assert (loaded.model, str(loaded.align("a b", "x y"))) == ("no-null", "0-0 1-1")
