import numpy as np
import pytest

import sgram
from sgram.align.interface import Training
from sgram.align.joint import exact, itg
from sgram.align.joint.corpus import Corpus
from sgram.align.joint.joint_model import train
from sgram.align.lengths import fitting


@pytest.fixture(scope="module")
def bitext():
    """Noisy enough that posteriors are spread out, with blocks and unaligned words."""
    rng = np.random.default_rng(0)
    pairs = []
    for _ in range(60):
        words = rng.integers(12, size=rng.integers(1, 8))
        translated = rng.permutation(np.repeat(words, rng.choice([0, 1, 1, 1, 2], len(words))))
        pairs.append(([f"e{w}" for w in words], [*(f"f{w}" for w in translated), "de"]))
    return sgram.Bitext.from_pairs(pairs)


@pytest.mark.parametrize("direction", ["both", "forward", "reverse"])
@pytest.mark.parametrize("rounding", [exact._ROUNDING, -1], ids=["shortcut", "dense"])
def test_agrees_with_the_sparse_kernel_unpruned(bitext, direction, rounding, monkeypatch):
    monkeypatch.setattr(exact, "_ROUNDING", rounding)
    model = train("itg", Training(bitext, fitting(bitext), 1, lambda *_: None))
    parameters = model.parameters
    corpus = Corpus.of(bitext, parameters.lexicon.source, parameters.lexicon.target)
    batch = corpus.batch(np.arange(len(bitext)))
    inference = model.infer(batch)
    unpruned = parameters.settings._replace(least_posterior=-1, beam_size=200, beam_ratio=0.0)

    weights = parameters.itg._replace(
        orientations=np.full_like(parameters.itg.orientations, [1, 0.4])
    )
    found = exact.decide(batch, inference, direction, parameters.settings, weights)
    expected = itg.decide(batch, inference, direction, unpruned, weights)
    assert found.posteriors == pytest.approx(expected.posteriors, abs=1e-6)
    assert expected.chosen.any()
    assert np.array_equal(found.chosen, expected.chosen)


def test_the_option_changes_posteriors_and_keeps_trees(bitext):
    pruned, unpruned = (
        list(sgram.train_aligner(bitext, exact=each).align_all(bitext)) for each in (False, True)
    )
    assert [each.posteriors for each in pruned] != [each.posteriors for each in unpruned]
    assert all(each.tree.links == each.links for each in unpruned)


def test_long_pairs_are_pruned_and_counted(bitext, run, write):
    lines = [f"{' '.join(source)} ||| {' '.join(target)}" for source, target in bitext]
    corpus = write("corpus.txt", "\n".join([*lines, f"{'e1 e2 ' * 33}||| {'f1 f2 ' * 33}"]))
    pruned, unpruned = (run("align", corpus, "--format=json", *flag) for flag in ([], ["--exact"]))
    assert "1 pair over 64 words a side: pruned (line 61)" in unpruned.err
    assert unpruned.lines[-1] == pruned.lines[-1]
    assert unpruned.lines[:-1] != pruned.lines[:-1]


def test_only_the_itg_can_be_exact(bitext, run):
    with pytest.raises(sgram.InputError, match="itg"):
        sgram.train_aligner(bitext, "hmm", exact=True)
    assert run("align", "-", "--model", "hmm", "--exact").status == 2
