import math
import random

import pytest

import sgram
from sgram.align import lengths
from sgram.align.joint.counts import _LONG_ROW
from sgram.align.lengths import MAX_ALIGNED_WORDS, MAX_WORDS
from sgram.corpus.link_files import read_gold
from sgram.metrics.aer import score_alignments

NOUNS = {"house": "maison", "dog": "chien", "book": "livre", "bird": "oiseau", "town": "ville"}
ADJECTIVES = {"blue": "azur", "old": "vieux", "small": "petit", "heavy": "lourd"}
VERBS = {"sees": "voit", "likes": "aime", "finds": "trouve"}


def sentence(rng, phrases=2):
    """A pair whose adjectives change sides, and its links."""
    source, target, links = [], [], []
    for number in range(phrases):
        if number:
            verb = rng.choice(list(VERBS))
            links.append((len(source), len(source)))
            source, target = [*source, verb], [*target, VERBS[verb]]
        k, noun, adjective = len(source), rng.choice(list(NOUNS)), rng.choice(list(ADJECTIVES))
        if rng.random() < 0.5:
            source, target = [*source, "the", noun], [*target, "la", NOUNS[noun]]
            links += [(k, k), (k + 1, k + 1)]
        else:
            source += ["the", adjective, noun]
            target += ["la", NOUNS[noun], ADJECTIVES[adjective]]
            links += [(k, k), (k + 1, k + 2), (k + 2, k + 1)]
    return source, target, links


@pytest.fixture(scope="module")
def examples():
    rng = random.Random(0)
    return [sentence(rng, rng.randint(1, 3)) for _ in range(300)]


@pytest.fixture(scope="module")
def bitext(examples):
    return sgram.Bitext.from_pairs(example[:2] for example in examples)


@pytest.fixture(scope="module")
def aligner(bitext):
    return sgram.train_aligner(bitext)


@pytest.mark.parametrize("model", ["itg", "hmm"])
def test_learns_a_toy_language(bitext, examples, model):
    alignments = list(sgram.train_aligner(bitext, model).align_all(bitext))
    right = sum(a.links == example[2] for a, example in zip(alignments, examples, strict=True))
    assert right >= 0.98 * len(examples)
    for alignment in alignments:
        assert len(alignment.posteriors) == len(alignment.links)
        assert all(0 < posterior <= 1 for posterior in alignment.posteriors)
        assert (alignment.tree is not None) == (model == "itg")


def test_model_1_learns_the_toy_words_though_it_cannot_tell_repeats_apart(bitext, examples):
    alignments = sgram.train_aligner(bitext, "ibm1").align_all(bitext)
    for alignment, (source, _, links) in zip(alignments, examples, strict=True):
        once = {i for i, word in enumerate(source) if word != "the" and source.count(word) == 1}
        assert {link for link in links if link[0] in once} <= set(alignment.links)


def test_the_tree_keeps_the_case_that_training_ignores(aligner):
    tree = aligner.align("The BLUE house", "La maison azur").tree
    assert str(tree) == "[The/La <BLUE/azur house/maison>]"


def test_unseen_words_are_aligned_by_prefix_and_spelling(aligner):
    assert str(aligner.align("the heavyish dogs", "la chiens lourde")) == "0-0 1-2 2-1"
    assert str(aligner.align("the Oslo Moskva", "la Москва Осло")) == "0-0 1-2 2-1"


def test_a_translation_scores_above_an_unrelated_sentence(aligner):
    true, false = (aligner.align("the old dog", f"la {s}") for s in ("chien vieux", "ville azur"))
    assert true.score > 0 > false.score


def test_a_pair_alone_gets_what_it_gets_in_the_corpus(aligner, bitext):
    assert [aligner.align(*pair) for pair in bitext] == list(aligner.align_all(bitext))


def test_threads_and_batches_change_nothing(aligner, bitext, monkeypatch):
    expected = list(aligner.align_all(bitext, jobs=1))
    monkeypatch.setattr(lengths, "_LEAST_CELLS", 100)
    assert list(sgram.train_aligner(bitext, jobs=5).align_all(bitext, jobs=3)) == expected


def test_a_pair_does_not_vouch_for_itself(bitext):
    pair = ("zebra quokka", "wapiti gnou")
    aligner = sgram.train_aligner([bitext, sgram.Bitext.from_pairs([pair])])
    assert aligner.align(*pair).score == pytest.approx(aligner.align("jay yak", "ibis puma").score)


@pytest.mark.parametrize("model", ["itg", "hmm"])
def test_one_direction_links_each_generated_word_once(bitext, model):
    rng = random.Random(1)
    more = [
        (["never", *source], ["ne", "jamais", *target])
        for source, target, _ in (sentence(rng) for _ in range(100))
    ]
    aligner = sgram.train_aligner([bitext, sgram.Bitext.from_pairs(more)], model)
    assert aligner.align(*more[0], direction="forward").links[:2] == [(0, 0), (0, 1)]
    assert [i for i, _ in aligner.align(*more[0], direction="reverse").links].count(0) <= 1


def test_a_pair_near_the_limit_gets_a_tree(aligner):
    source, target, links = sentence(random.Random(2), 55)
    assert 0.9 * MAX_WORDS < len(source) <= MAX_WORDS
    alignment = aligner.align(source, target)
    assert not alignment.fallback
    assert alignment.tree.links == alignment.links == links


def test_pairs_past_the_limits_fall_back_and_keep_their_place(aligner):
    source, target, links = sentence(random.Random(3), 100)
    huge = ["the"] * (MAX_ALIGNED_WORDS + 1), ["la"]
    bitext = sgram.Bitext.from_pairs([(source, target), huge, ("dog", ""), ("dog", "chien")])
    with pytest.warns(sgram.SgramWarning) as caught:
        long, too_long, empty, short = aligner.align_all(bitext)
    assert sorted(str(w.message)[-8:] for w in caught) == ["(line 1)", "(line 2)", "(line 3)"]
    assert (long.fallback, long.tree, long.links) == (True, None, links)
    assert (too_long.links, too_long.score, empty.links, empty.score) == ([], None, [], None)
    assert str(short.tree) == "dog/chien"


@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
@pytest.mark.parametrize("pairs", [[], [("", "")], [("a", "x")], [("a " * 200, "x")] * 2])
def test_tiny_corpora(pairs):
    bitext = sgram.Bitext.from_pairs(pairs)
    aligner = sgram.train_aligner(bitext)
    assert len(list(aligner.align_all(bitext))) == len(pairs)
    alignment = aligner.align("Paris 2024", "Paris 2024")
    assert str(alignment) == "0-0 1-1"
    assert math.isfinite(alignment.score)


def test_a_corpus_of_one_pair_is_aligned_in_order():
    pair = "the house", "la maison"
    assert str(sgram.train_aligner(sgram.Bitext.from_pairs([pair])).align(*pair)) == "0-0 1-1"


def test_four_pairs_are_enough_to_learn_a_swap():
    source = "the blue house", "the house", "blue flower", "the flower"
    target = "la maison bleue", "la maison", "fleur bleue", "la fleur"
    aligner = sgram.train_aligner(sgram.Bitext.from_pairs(zip(source, target, strict=True)))
    assert str(aligner.align(source[0], target[0]).tree) == "[the/la <blue/bleue house/maison>]"


def test_bad_arguments_are_named(aligner, bitext):
    with pytest.raises(sgram.InputError, match="no model 'ibm9'"):
        sgram.train_aligner(bitext, "ibm9")
    with pytest.raises(sgram.InputError, match="no direction 'up'"):
        aligner.align("a", "x", direction="up")
    with pytest.raises(sgram.InputError, match=r"Bitext\.read"):
        sgram.train_aligner("corpus.txt")


def test_accuracy_on_english_spanish(shared_data):
    folder = shared_data / "align" / "xlwa-es"
    test, train = (sgram.Bitext.read(folder / name) for name in ("test.txt", "train.txt.gz"))
    alignments = list(sgram.train_aligner([test, train]).align_all(test))
    assert all(alignment.tree.links == alignment.links for alignment in alignments)
    assert (
        score_alignments([a.links for a in alignments], read_gold(folder / "test.gold")).aer < 15.5
    )


def test_long_rows_are_searched_with_the_same_result():
    """Alone, a pair has too few tokens to be worth spreading the row of `a`."""
    bitext = sgram.Bitext.from_pairs(
        (f"a b{k % 3}", f"{k:03}x y{k % 3}") for k in [*range(500)] * 2
    )
    aligner = sgram.train_aligner(bitext, "hmm")
    assert len(aligner.tables().translations("a")) > _LONG_ROW
    together = list(aligner.align_all(bitext, jobs=1))
    for k in 0, 250, 499:
        assert aligner.align(*bitext[k]) == together[k]


def test_a_fertility_model_says_why_a_short_pair_has_hmm_links(bitext):
    aligner = sgram.train_aligner(bitext, "ibm3", iterations=1)
    with pytest.warns(sgram.SgramWarning, match="1 pair too long or too uneven for ibm3"):
        assert aligner.align("house", "maison " * 30).fallback


@pytest.mark.parametrize(("shuffled", "heuristic"), [(False, "intersect"), (True, "grow-diag")])
def test_the_diagonal_model_grows_links_only_if_word_orders_differ(shuffled, heuristic):
    rng, pairs = random.Random(0), []
    for _ in range(200):
        words = rng.sample(range(40), 8)
        target = [f"{part}{word}" for word in words for part in "tu"]  # One direction links both.
        if shuffled:
            rng.shuffle(target)
        pairs.append(([f"s{word}" for word in words], target))
    bitext = sgram.Bitext.from_pairs(pairs)
    aligner = sgram.train_aligner(bitext, "diagonal")
    both, *each = (
        [alignment.links for alignment in aligner.align_all(bitext, direction)]
        for direction in ("both", "forward", "reverse")
    )
    for name in "intersect", "grow-diag":
        combined = [sgram.symmetrize(*links, name) for links in zip(*each, strict=True)]
        assert (both == combined) == (name == heuristic)
