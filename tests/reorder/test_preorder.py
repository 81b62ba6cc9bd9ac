import random
import zlib

import numpy as np
import pytest

import sgram
from sgram import Bitext, InputError, Preorderer, SgramWarning, train_preorderer
from sgram.core.archive import save_archive
from sgram.reorder.preorder.chart import ROLES, SWAP, WHOLE
from sgram.reorder.preorder.features import TEMPLATES, feature_rows, span_scores
from sgram.reorder.preorder.lexicon import Lexicon


def head_final(size, seed):
    """Subject-verb-object sentences, whose targets put verbs and prepositions last."""
    rng, pairs, links = random.Random(seed), [], []

    def noun_phrase():
        adjectives = rng.sample(["big", "old", "red"], rng.randrange(3))
        return [*adjectives, rng.choice(["cat", "dog", "fox", "hen", f"name{rng.random()}"])]

    for _ in range(size):
        subject, verb, thing = noun_phrase(), rng.choice(["sees", "likes"]), noun_phrase()
        place = ["near", *noun_phrase()] * rng.randrange(2)
        source = [*subject, verb, *thing, *place, "."]
        v, p, end = len(subject), len(subject) + 1 + len(thing), len(source) - 1
        order = [*range(v), *range(p + 1, end), *[p] * bool(place), *range(v + 1, p), v, end]
        pairs.append((source, [source[i].upper() for i in order]))
        links.append([(i, j) for j, i in enumerate(order)])
    return Bitext.from_pairs(pairs), links


@pytest.fixture(scope="module")
def preorderer():
    return train_preorderer(*head_final(300, seed=0))


def test_it_learns_an_order_and_extends_it_to_unseen_words(preorderer):
    result = preorderer.reorder("Zoe sees old cat near Yan .")
    assert str(result) == "Zoe Yan near old cat sees ."
    assert result.permutation == [0, 5, 3, 4, 2, 1, 6]
    assert str(result.tree) == "[Zoe/Zoe <sees/sees [old/old cat/cat] near/near Yan/Yan> ./.]"


def test_case_is_ignored_and_kept():
    bitext = Bitext.from_pairs([("A b", "x y"), ("a B", "x y"), ("c d", "x y"), ("c d", "x y")] * 5)
    swap, keep = [(0, 1), (1, 0)], [(0, 0), (1, 1)]
    preorderer = train_preorderer(bitext, [swap, swap, keep, keep] * 5)
    assert [str(preorderer.reorder(text)) for text in ("A B", "C D")] == ["B A", "C D"]


def test_words_beyond_the_reach_of_training_get_no_swap_score():
    scores = span_scores(np.ones((1, ROLES), np.float32), np.zeros((5, 5, 1), np.int32), 3)
    assert scores[0, 2:, SWAP].tolist() == [1, 1, 0] and scores[0, 4, WHOLE] == 1


def test_evaluation_counts_as_the_measures_do(preorderer):
    bitext, links = head_final(100, seed=1)
    counts = preorderer.evaluate(bitext, links)
    assert counts.source == sum(sgram.measure_links(each).discordant_pairs for each in links)
    assert counts.source + counts.reversed == sum(len(k) * (len(k) - 1) // 2 for k in links)
    assert counts.oracle == 0 and counts.removed > 98


def test_a_corpus_is_ordered_as_its_sentences_are_on_any_number_of_threads(preorderer):
    source = (Bitext.from_pairs([("", "x"), ("cat", "")]) + head_final(600, seed=2)[0]).source
    expected = [rank for k in range(602) for rank in preorderer.reorder(source[k]).permutation]
    for jobs in 1, 3:
        offsets, ranks = preorderer.permutations(source, jobs=jobs)
        assert (offsets.tolist(), ranks.tolist()) == (source.offsets.tolist(), expected)


def test_no_words(preorderer):
    result = preorderer.reorder("")
    assert (result.words, result.permutation, result.tree) == ((), [], None)
    assert len(preorderer.permutations(Bitext.from_pairs([]).source).ranks) == 0


def test_a_long_sentence_is_reordered_in_pieces(preorderer):
    words = ["cat", "sees", "old", "dog", "."] * 200
    with pytest.warns(SgramWarning, match="over 200 words"):
        result = preorderer.reorder(words)
    assert result.words == preorderer.reorder(words[:200]).words * 5 == result.tree.target


def test_the_seed_alone_decides_the_file(preorderer, tmp_path):
    def saved(model):
        model.save(tmp_path / "model")
        return (tmp_path / "model").read_bytes()

    first = saved(preorderer)
    assert saved(Preorderer.load(tmp_path / "model")) == first
    assert saved(train_preorderer(*head_final(300, seed=0), jobs=2)) == first
    assert saved(train_preorderer(*head_final(300, seed=0), seed=1)) != first


def test_format_1_keeps_its_meaning():
    """If this fails, saved models have changed their meaning: add a format version."""
    lexicon = Lexicon(["a", "b"], np.array([[5, 1], [7, 0], [2, 3]], np.int32))
    symbols = lexicon.symbols(Bitext.from_pairs([("b new a " * 6, "")]).source)
    rows = feature_rows(TEMPLATES, symbols, 1 << 20)[np.triu_indices(19, 1)]
    assert zlib.crc32(rows.astype("<i4").tobytes()) == 3800057693


@pytest.mark.parametrize(
    "fault",
    [
        {"weights": np.zeros((0, 7), np.float16)},
        {"weights": np.zeros((12, 7), np.float16)},
        {"weights": np.zeros((16, 6), np.float16)},
        {"weights": np.full((16, 7), np.nan, np.float16)},
        {"classes": np.zeros((1, 2), np.int32)},
        {"words": [1]},
        {"reach": "far"},
    ],
)
def test_a_damaged_model_is_refused(fault, tmp_path):
    classes, weights = np.zeros((2, 2), np.int32), np.zeros((16, 7), np.float16)
    state = {"words": ["a"], "classes": classes, "weights": weights, "reach": 9}
    save_archive(tmp_path / "sound", "preorderer", 1, state)
    assert Preorderer.load(tmp_path / "sound").reorder("a").words == ("a",)
    save_archive(tmp_path / "damaged", "preorderer", 1, state | fault)
    with pytest.raises(InputError, match="damaged"):
        Preorderer.load(tmp_path / "damaged")


def test_what_cannot_be_learned_from():
    bitext = Bitext.from_pairs([("a b", "x y"), (["c"] * 81, "x y")])
    swap = [(0, 1), (1, 0)]
    with pytest.raises(InputError, match="no order to learn"):
        train_preorderer(bitext, [[(0, 0)], swap])
    with pytest.warns(SgramWarning, match=r"left out of training \(line 2\)"):
        assert train_preorderer(bitext, [swap, swap]).reorder("a b").words == ("b", "a")


def test_it_removes_half_of_the_discordant_pairs_of_japanese(shared_data):
    test = Bitext.read(shared_data / "tanaka" / "test.txt")
    train = Bitext.from_pairs(list(Bitext.read(shared_data / "tanaka" / "train.txt.gz"))[:4000])
    aligner = sgram.train_aligner([train, test], jobs=1)
    preorderer = train_preorderer(train, aligner.align_all(train, jobs=1), epochs=2)
    assert preorderer.evaluate(test, aligner.align_all(test, jobs=1)).removed > 50
