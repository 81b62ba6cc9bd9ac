"""Saved files that are still valid zip or JSON, but hold what sgram never writes."""

import io
import json
import shutil
import zipfile
from itertools import islice

import numpy as np
import pytest

import sgram
from sgram.demo import CORPUS

pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")


def change_member(path, name, change):
    with zipfile.ZipFile(path) as zip:
        members = {each: zip.read(each) for each in zip.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as zip:
        for each, content in members.items():
            zip.writestr(each, content)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("system")
    bitext = sgram.Bitext.from_pairs(islice(sgram.Bitext.read(CORPUS), 10))
    sgram.train_system(bitext, folder, "itg", links=[[(0, 0), (1, 1)]] * 10, rounds=0)
    return folder


@pytest.fixture
def system(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "system")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tokenize": ["en"]}, "two languages"),
        ({"kind": "phrase", "distortion_limit": float("inf")}, "damaged"),
        ({"weights": {"WordPenalty": -1e308}}, "weight of WordPenalty"),
    ],
)
def test_a_changed_manifest(changes, cause, system, run):
    manifest = system / "system.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | changes))
    result = run("translate", system, "--format", "json", stdin="a b c d e f g h")
    assert result.status == 1
    assert cause in result.err


def test_an_array_whose_header_is_never_closed(system):
    (model,) = system.glob("lm-*.bin")
    change_member(model, "0.npy", lambda content: content.replace(b"}", b"(", 1))
    with pytest.raises(sgram.InputError, match="damaged"):
        sgram.LanguageModel.load(model)


def test_an_orientation_model_without_classes(system):
    np.save(empty := io.BytesIO(), np.empty(0, np.int32))
    change_member(*system.glob("orientation-*.bin"), "0.npy", lambda _: empty.getvalue())
    with pytest.raises(sgram.InputError, match="no word classes"):
        sgram.System.load(system)
