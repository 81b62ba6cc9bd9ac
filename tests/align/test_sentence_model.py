"""What the sentence aligner learns, on documents made of an invented language and on real ones."""

import numpy as np
import pytest

import sgram
from sgram import SgramWarning

pytestmark = pytest.mark.filterwarnings("error::sgram.SgramWarning")


def invented(size, seed=0, words=(4, 16), vocabulary=2000):
    """Sentences and their translations word by word, with no spelling in common."""
    rng = np.random.default_rng(seed)
    source_words, target_words = (
        ["".join(letters) for letters in np.random.default_rng(k).choice([*abc], (vocabulary, 5))]
        for k, abc in enumerate(["abcdefghijklm", "nopqrstuvwxyz"])
    )
    chances = 1 / np.arange(5, vocabulary + 5)
    drawn = [
        rng.choice(vocabulary, rng.integers(*words), p=chances / chances.sum()) for _ in range(size)
    ]
    return [
        [" ".join(own[k] for k in each) + " ." for each in drawn]
        for own in (source_words, target_words)
    ]


def pairs_of(*documents, **options):
    return set(map(tuple, sgram.align_sentences(*documents, **options).pairs()))


def test_a_preface_and_a_missing_chapter_are_skipped():
    source, target = invented(1500)
    preface = invented(40, seed=1)[0]
    kept = [*range(600), *range(800, 1500)]
    found = pairs_of(preface + source, [target[k] for k in kept])
    right = {(source[k], target[k]) for k in kept}
    assert len(found & right) >= len(right) - 6
    assert len(found - right) <= 6


def test_joined_sentences_are_found_and_threads_change_nothing():
    source, target = invented(300)
    target[100:103] = [" ".join(target[100:103])]
    source[200:205] = [" ".join(source[200:205])]
    one, two = (list(sgram.align_sentences(source, target, jobs=jobs)) for jobs in (1, 3))
    assert one == two
    shapes = [(len(bead.source_ids), len(bead.target_ids)) for bead in one]
    assert [shape for shape in shapes if shape != (1, 1)] == [(3, 1), (1, 5)]


def test_a_stranger_in_a_folder_gets_a_warning_and_no_pairs():
    sources, targets = zip(*(invented(100, seed) for seed in range(4)), strict=True)
    with pytest.warns(SgramWarning, match="do not seem to be translations") as caught:
        found = pairs_of(sources[:3], [*targets[:2], targets[3]])
    assert len(caught) == 1
    assert found == {*zip(sources[0] + sources[1], targets[0] + targets[1], strict=True)}


@pytest.mark.parametrize("kind", ["dictionary", "aligner", "train"])
def test_each_kind_of_knowledge_finds_what_lengths_cannot(kind):
    source, target = invented(12, words=(6, 7), vocabulary=200)
    text = sgram.Bitext.from_pairs(zip(*invented(400, 1, vocabulary=200), strict=True))
    words = sorted({link for pair in text for link in zip(*pair, strict=True)})
    knowledge = {"dictionary": words, "aligner": sgram.train_aligner(text, "hmm"), "train": text}[
        kind
    ]
    right = {*zip(source[1:-1], target[1:-1], strict=True)}
    assert not pairs_of(source[:-1], target[1:]) & right
    assert pairs_of(source[:-1], target[1:], **{kind: knowledge}) == right


@pytest.mark.parametrize(("place", "first"), [(1, "aaaaaaaaa."), (2, "aaaaaaaaa. bb.")])
def test_paragraphs_decide_where_nothing_else_does(place, first):
    source = ["aaaaaaaaa.", "bb.", "ccccccccc."]
    source.insert(place, "")
    assert (first, "yyyyyyyyyy.") in pairs_of(source, ["yyyyyyyyyy.", "", "zzzzzzzzzz."])


@pytest.mark.parametrize(
    ("name", "least"), [("textberg-test", 88.5), ("parice", 93.5), ("mac-dev", 80)]
)
def test_strict_f1_on_real_documents(name, least, shared_data, run, tmp_path):
    folder, found = shared_data / "sentences" / name, tmp_path / "found"
    run("align-sentences", folder / "source", folder / "target", "--format", "beads", "-o", found)
    assert run("score", "beads", found, folder / "gold", "--json").records[0]["score"] >= least


def test_an_excerpt_is_found_in_the_whole():
    source, target = invented(500)
    right = {*zip(source[-120:], target[-120:], strict=True)}
    assert len(pairs_of(source, target[-120:]) & right) >= 118


def test_a_shared_passage_is_kept_and_the_unrelated_text_around_it_is_not():
    (source, target), (other, _), (_, stranger) = (invented(200, seed) for seed in range(3))
    found = pairs_of(source + other, target + stranger)
    right = {*zip(source, target, strict=True)}
    assert len(found & right) >= 198
    assert len(found - right) <= 10


def test_many_short_documents_are_judged_together():
    sources, targets = ([[sentence] for sentence in side] for side in invented(150))
    assert len(pairs_of(sources, targets)) == 150
    with pytest.warns(SgramWarning, match="do not seem to be translations"):
        assert not pairs_of(sources, targets[::-1])


@pytest.mark.parametrize("distinct", [1, 5])
def test_repeated_lines_are_still_paired(distinct):
    source, target = (side * (30 // distinct) for side in invented(distinct))
    assert len(list(sgram.align_sentences(source, target).pairs())) == 30


def test_half_of_a_chinese_chapter_is_aligned(shared_data):
    source, target = (
        (shared_data / "sentences/mac-dev" / side / "001.txt").read_text("utf-8").splitlines()
        for side in ("source", "target")
    )
    assert len(pairs_of(source, target[:157]) & pairs_of(source, target)) > 110
