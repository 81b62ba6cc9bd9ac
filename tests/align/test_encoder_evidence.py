"""What the aligners make of an encoder's vectors. A glossary stands in for the network."""

import pickle
import random
import sys
import zlib
from types import SimpleNamespace

import numpy as np
import pytest

import sgram
from sgram import Bitext, InputError
from sgram.align import lengths
from sgram.align.encoder import scorer
from sgram.align.encoder.interface import Pieces
from sgram.align.encoder.similarity import log_ratios, similarities
from sgram.align.sentences.band import Band, diagonal
from sgram.align.sentences.cosines import cosines
from sgram.align.sentences.model import SHAPES
from sgram.core import neural_extra
from sgram.formats.pharaoh import GoldLinks

pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")

#: Training never sees the first two words, and their spelling tells nothing.
UNSEEN_PAIR = "Ep Eq e1 e2 e3 e4 e5 e6", "Жq Жp f1 f2 f3 f4 f5 f6"
IN_ORDER, SWAPPED = (f"{start} 2-2 3-3 4-4 5-5 6-6 7-7" for start in ("0-0 1-1", "0-1 1-0"))


class Glossary:
    """In `good` layers, a first letter makes no difference to a vector. It drops the word `_`."""

    depth = 6

    def __init__(self, name):
        self.good = [int(digit) for digit in name if digit.isdigit()]
        self.fingerprint, self.calls = str(self.good), []

    def vector(self, word, layer):
        meaning = word[1:] if layer in self.good else word
        return np.random.default_rng(zlib.crc32(meaning.encode())).normal(size=48)

    def encode(self, sentences, layers, threads, report):
        self.calls += [(sentence, max(layers)) for sentence in sentences]
        report(0)
        found = []
        for words in sentences:
            pieces = [(k, each) for k, word in enumerate(words) for each in word.strip("_").split()]
            vectors = [[self.vector(each, layer) for _, each in pieces] for layer in layers]
            shaped = np.float32(vectors).reshape(len(layers), len(pieces), 48)
            found.append(Pieces(np.array([k for k, _ in pieces], int), shaped))
        return found


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    """The encoders that have been opened. The digits of a name are its good layers."""
    encoders = []

    def open_glossary(name):
        encoders.append(Glossary(name))
        return encoders[-1]

    module = SimpleNamespace(PretrainedEncoder=open_glossary)
    monkeypatch.setattr(neural_extra, "_importers", [lambda name: module])
    monkeypatch.setattr(neural_extra, "_REQUIREMENTS", ())
    return encoders


def toy_pair(rng, size):
    words = rng.sample(range(max(size, 40)), size)
    swapped = [words[1], words[0], *words[2:]] if rng.random() < 0.3 else words
    return [f"e{word}" for word in words], [f"f{word}" for word in swapped]


def toy_text(size):
    rng = random.Random(0)
    return Bitext.from_pairs(toy_pair(rng, rng.randint(4, 7)) for _ in range(size))


BITEXT = toy_text(220)


@pytest.fixture(params=["hmm", "itg", "exact"])
def options(request):
    return {"exact": True} if request.param == "exact" else {"model": request.param}


def test_the_encoder_links_words_that_training_never_saw(options):
    plain = sgram.train_aligner(BITEXT, **options)
    helped = sgram.train_aligner(BITEXT, encoder="good4", **options)
    for direction in "both", "forward", "reverse":
        before, after = (each.align(*UNSEEN_PAIR, direction) for each in (plain, helped))
        assert str(before) == IN_ORDER
        if helped.model == "itg" or direction == "both":
            assert str(after) == SWAPPED
        else:  # One direction of this HMM jumps back so seldom that it takes half of a swap.
            assert set(str(after).split()) in (
                set(SWAPPED.split()) - {link} for link in ("0-1", "1-0")
            )
        assert after.score == before.score
    if helped.model == "itg":
        assert str(after.tree) == "[<Ep/Жp Eq/Жq> e1/f1 e2/f2 e3/f3 e4/f4 e5/f5 e6/f6]"
        forest = helped.parse(*UNSEEN_PAIR)
        assert sorted(forest.best().links) == after.links


def test_one_pair_needs_no_other_text():
    aligner = sgram.train_aligner(Bitext.from_pairs([UNSEEN_PAIR]), encoder="good4")
    assert str(aligner.align(*UNSEEN_PAIR)) == SWAPPED
    assert str(aligner.align("Ep", "Ж7 Жp Ж8")) == "0-1"


@pytest.mark.parametrize(("name", "layer"), [("good2", 2), ("good123", 3), ("good6", 6)])
def test_the_highest_good_layer_is_chosen(name, layer):
    aligner = sgram.train_aligner(BITEXT, encoder=name)
    assert repr(aligner) == f"<Aligner itg, with layer {layer} of {name}>"


def test_a_useless_encoder_has_no_say():
    plain = sgram.train_aligner(BITEXT)
    with pytest.warns(sgram.SgramWarning, match="useless: this encoder knows little"):
        helped = sgram.train_aligner(BITEXT, encoder="useless")
    assert helped._scorer.weights.power < 0.05
    assert list(map(str, helped.align_all(BITEXT))) == list(map(str, plain.align_all(BITEXT)))


def test_gold_is_tuned_on_with_the_encoders_scores(monkeypatch):
    seen = []
    monkeypatch.setattr(
        "sgram.align.joint.joint_model.tune_hmm",
        lambda parameters, examples: seen.append(pickle.dumps(examples)) or parameters,
    )
    dev_gold = Bitext.from_pairs([UNSEEN_PAIR]), [SWAPPED]
    for name in None, None, "good2":
        sgram.train_aligner(BITEXT, "hmm", encoder=name, dev_gold=dev_gold)
    assert seen[0] == seen[1] != seen[2]


def test_only_the_start_of_an_endless_word_is_encoded(opened):
    sgram.train_aligner(BITEXT[:1], encoder="good2").align(["e" * 10**5], "f1")
    assert {sentence for sentence, _ in opened[0].calls} == {("e" * 100,), ("f1",)}


def test_no_sentence_is_encoded_twice_and_training_text_not_at_all(opened):
    text = BITEXT[:100]
    gold = [GoldLinks(frozenset([(2, 2)]), frozenset([(2, 2)]))] * 10
    aligner = sgram.train_aligner([text, BITEXT[100:]], encoder="good2", dev_gold=(text[:10], gold))
    list(aligner.align_all(text))
    sentences, heights = zip(*opened[0].calls, strict=True)
    assert sorted(sentences) == sorted(side for pair in text for side in pair)
    assert heights == (6,) * 96 + (2,) * 104


def test_each_pair_gets_its_own_scores_whatever_is_around_it(options, monkeypatch):
    too_long_for_a_tree = toy_pair(random.Random(1), lengths.MAX_WORDS + 1)
    dropped = [("_ e1", "f1 _"), ("_", "f1"), ("", "f1")]
    pairs = [*list(BITEXT)[:20], *dropped, too_long_for_a_tree, UNSEEN_PAIR, UNSEEN_PAIR]
    helped = sgram.train_aligner(BITEXT, encoder="good4", **options)
    alone = [pickle.loads(pickle.dumps(helped)).align(*pair) for pair in pairs]
    assert list(helped.align_all(Bitext.from_pairs(pairs), jobs=1)) == alone
    monkeypatch.setattr(lengths, "_USUAL_CELLS", 50)
    monkeypatch.setattr(lengths, "_LEAST_CELLS", 50)
    monkeypatch.setattr(scorer, "_WORDS_AT_ONCE", 35)
    assert list(helped.align_all(Bitext.from_pairs(pairs), jobs=3)) == alone


def test_ratios_are_softmaxes_among_the_words_that_have_pieces():
    pair = ("e1", "_", "e2 e3"), ("f3", "f1", "f4")
    [similar] = similarities(pair, *Glossary("1").encode(pair, [1], 1, lambda share: None))
    forward, reverse = np.exp(log_ratios(similar, 0.5))
    weights = np.exp(similar[[0, 2]] / 0.5)
    assert forward[[0, 2]] == pytest.approx(2 * weights / weights.sum(0), rel=1e-5)
    assert reverse[[0, 2]] == pytest.approx(3 * weights / weights.sum(1)[:, None], rel=1e-5)
    assert [*forward[1], *reverse[1]] == [1] * 6
    assert similar[[0, 2]].argmax(axis=1).tolist() == [1, 0]


def test_the_textbook_models_take_no_encoder():
    with pytest.raises(InputError, match="only itg and hmm can use an encoder, and this is ibm1"):
        sgram.train_aligner(BITEXT, "ibm1", encoder="good4")


def test_compare_has_the_encoder_alone_and_added(opened):
    text = Bitext.from_pairs([UNSEEN_PAIR, ("", "f1")])
    right = frozenset([(0, 1), (1, 0), *((k, k) for k in range(2, 8))])
    gold = [GoldLinks(right, right), GoldLinks(frozenset(), frozenset())]
    found = sgram.compare(text, ["itg"], gold=gold, train=[BITEXT], encoder="good4")
    aers = {row.name: row.aer for row in found.systems}
    assert aers == {"itg": 25, "itg+encoder": 0, "encoder": 0}
    assert [each[:3] for each in found.differences] == [("the encoder", "itg+encoder", "itg")]
    named = sgram.compare(text, ["hmm+encoder", "itg-plain+encoder"], encoder="good4")
    assert list(named.links) == ["hmm+encoder", "itg-plain+encoder"]
    assert len(opened[-1].calls) == 2
    with pytest.raises(InputError, match=r"the model itg\+encoder needs an encoder"):
        sgram.compare(text, ["itg+encoder"])


@pytest.mark.parametrize(("n", "m"), [(1, 1), (3, 9), (140, 120)])
def test_cosines_of_beads_agree_with_brute_force(n, m):
    rng = np.random.default_rng(n)
    source, target = (rng.normal(size=(size, 5)).astype(np.float32) for size in (n, m))
    band = Band.around(*diagonal(np.ones(n, int), np.ones(m, int)), 2)
    for i, j, row in zip(*band.nodes(), cosines(source, target, band, SHAPES), strict=True):
        expected = np.full(len(SHAPES), np.nan)
        for shape, (a, b) in enumerate(SHAPES):
            if 0 < a <= i and 0 < b <= j:
                x, y = source[i - a : i].sum(axis=0), target[j - b : j].sum(axis=0)
                expected[shape] = x @ y / np.sqrt((x @ x) * (y @ y))
        assert np.allclose(row, expected, atol=1e-4, equal_nan=True)


def documents(size, seed=0):
    """No word comes twice, and all sentences are of one length, so only vectors tell."""
    numbers = iter(random.Random(seed).sample(range(0x4E00, 0x9F00), 4 * size))
    meanings = [[chr(next(numbers)) for _ in range(4)] for _ in range(size)]
    return [[" ".join(mark + each for each in words) for words in meanings] for mark in "ab"]


@pytest.mark.parametrize(("size", "missing"), [(8, [5]), (40, [3, 20]), (200, range(50, 90))])
def test_vectors_find_the_sentences_that_are_missing(size, missing, monkeypatch):
    source, target = documents(size)
    disguised = {line: f"ж{number:04}ж" for number, line in enumerate(reversed(target), 5000)}
    originals, encode = {shown: line for line, shown in disguised.items()}, Glossary.encode

    def encode_originals(self, sentences, *rest):
        return encode(self, [(originals.get(line, line),) for [line] in sentences], *rest)

    monkeypatch.setattr(Glossary, "encode", encode_originals)
    kept = [k for k in range(size) if k not in missing]
    target = [disguised[target[k]] for k in kept]
    right = {((i,), (j,)) for j, i in enumerate(kept)}

    def pairs(encoder):
        beads = sgram.align_sentences(source, target, encoder=encoder)
        return {(bead.source_ids, bead.target_ids) for bead in beads if bead.source and bead.target}

    found = pairs("good4")
    assert all(any(i in a and b == j for a, b in found) for [i], j in right)
    assert len(found & right) >= len(right) - 2 > len(pairs(None) & right) - 2


def test_unrelated_documents_still_give_no_pairs():
    (source, _), (_, target) = documents(60), documents(60, seed=1)
    with pytest.warns(sgram.SgramWarning, match="do not seem to be translations"):
        beads = sgram.align_sentences(source, target, encoder="good4")
    assert not any(bead.source and bead.target for bead in beads)


def test_documents_too_short_for_vectors():
    found = sgram.align_sentences([["a1 a2"], ["_"], []], [["b1 b2"], ["_"], ["b"]], encoder="4")
    assert [(bead.source, bead.target) for bead in found] == [
        ("a1 a2", "b1 b2"),
        ("_", "_"),
        ("", "b"),
    ]


@pytest.mark.parametrize("command", ["align", "compare", "align-sentences"])
def test_a_missing_extra_is_told_of_before_any_file_is_read(command, run, monkeypatch):
    monkeypatch.setattr(neural_extra, "_REQUIREMENTS", ("torch",))
    monkeypatch.setitem(sys.modules, "torch", None)
    result = run(command, "nowhere.en", "nowhere.de", "--encoder", "good4")
    assert result.status == 1
    assert "pip install 'sgram[neural]'" in result.err
