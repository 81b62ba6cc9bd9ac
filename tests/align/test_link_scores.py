"""Link scores from outside the aligner, as a package above it would give them."""

import random
import threading

import numpy as np
import pytest

import sgram
from sgram import Bitext, InputError
from sgram.align import lengths
from sgram.align.link_scores import LinkScores

pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")

#: Words that training never saw, and whose spelling tells nothing.
GLOSSARY = {"Yak": "Gnou", "Emu": "Cob"}
UNSEEN_PAIR = "e1 Yak Emu e2", "f1 Cob Gnou f2"


class Scorer:
    def __init__(self, score_pair, ratio_power=1.0):
        self.score_pair, self.ratio_power = score_pair, ratio_power

    def log_scores(self, pairs):
        assert threading.current_thread() is threading.main_thread()
        return [self.score_pair(source, target) for source, target in pairs]


def by_glossary(source, target):
    return [[8.0 * (GLOSSARY.get(e) == f) for f in target] for e in source]


def no_opinion(source, target):
    return np.zeros((len(source), len(target)))


def toy_pair(rng, size):
    words = [rng.randrange(30) for _ in range(size)]
    swapped = [words[1], words[0], *words[2:]] if rng.random() < 0.3 else words
    return [f"e{word}" for word in words], [f"f{word}" for word in swapped]


@pytest.fixture(scope="module")
def bitext():
    rng = random.Random(0)
    return Bitext.from_pairs(toy_pair(rng, rng.randint(2, 6)) for _ in range(200))


@pytest.fixture(scope="module", params=["hmm", "itg", "exact"])
def aligner(request, bitext):
    exact = request.param == "exact"
    return sgram.train_aligner(bitext, "itg" if exact else request.param, exact=exact)


@pytest.mark.parametrize("direction", ["both", "forward", "reverse"])
def test_scores_of_the_tokens_as_written_change_the_links(aligner, direction):
    helped = aligner._with_link_scorer(Scorer(by_glossary, 0.6)).align(*UNSEEN_PAIR, direction)
    plain = aligner.align(*UNSEEN_PAIR, direction)
    assert (str(plain), str(helped)) == ("0-0 1-1 2-2 3-3", "0-0 1-2 2-1 3-3")
    assert helped.score == plain.score
    if aligner.model == "itg":
        assert str(helped.tree) == "[e1/f1 <Yak/Gnou Emu/Cob> e2/f2]"


def test_no_opinion_changes_nothing(aligner, bitext):
    helped = aligner._with_link_scorer(Scorer(no_opinion))
    assert list(helped.align_all(bitext)) == list(aligner.align_all(bitext))


def test_the_ratio_is_raised_to_its_power_and_multiplied():
    ratios, k = np.float32([0.5, 4, 100]), np.float32([2, 0.01, 1])
    found = LinkScores(0.6, 1.5 * np.log(k)).applied_to(ratios)
    assert found == pytest.approx(ratios**0.6 * k**1.5, rel=1e-5)


def test_with_the_power_0_the_lexicon_has_no_say(aligner):
    pair = "e1 e2", "f2 f1"
    deaf = aligner._with_link_scorer(Scorer(lambda *_: 3 * np.eye(2), ratio_power=0))
    assert (str(aligner.align(*pair)), str(deaf.align(*pair))) == ("0-1 1-0", "0-0 1-1")


def test_infinite_scores_force_and_forbid_links(aligner):
    scores = np.where(np.eye(3)[::-1], np.inf, -np.inf)
    forced = aligner._with_link_scorer(Scorer(lambda *_: scores)).align("e1 e2 e3", "f1 f2 f3")
    assert str(forced) == "0-2 1-1 2-0"
    assert forced.posteriors == pytest.approx([1, 1, 1], abs=0.05)
    forbidding = Scorer(lambda *pair: no_opinion(*pair) - np.inf)
    assert aligner._with_link_scorer(forbidding).align("e1 e2 e3", "f1 f2 f3").links == []


def test_each_pair_gets_its_own_scores_whatever_is_around_it(aligner, bitext, monkeypatch):
    def noise(source, target):
        return np.random.default_rng(len(source)).normal(0, 8, (len(source), len(target)))

    too_long_for_a_tree = toy_pair(random.Random(1), lengths.MAX_WORDS + 1)
    pairs = [*list(bitext)[:20], ("", "f1"), too_long_for_a_tree, ("e1 e2 e3", "f2"), UNSEEN_PAIR]
    helped = aligner._with_link_scorer(Scorer(noise))
    alone = [helped.align(*pair) for pair in pairs]
    assert list(helped.align_all(Bitext.from_pairs(pairs), jobs=1)) == alone
    monkeypatch.setattr(lengths, "_USUAL_CELLS", 50)
    monkeypatch.setattr(lengths, "_LEAST_CELLS", 50)
    assert list(helped.align_all(Bitext.from_pairs(pairs), jobs=3)) == alone


@pytest.mark.parametrize(
    ("scores", "cause"),
    [
        (np.zeros((3, 2)), r"shape \(3, 2\), but this pair has 2 source and 3 target words"),
        (np.zeros(6), r"shape \(6,\)"),
        ([[0, 0, 0], [0, 0, np.nan]], "the link 1-2 is NaN"),
        ([[0, 0, 0], [0]], "not a matrix of numbers"),
    ],
)
def test_bad_scores_are_refused_with_their_line(aligner, scores, cause):
    scorer = Scorer(lambda source, target: scores if len(source) == 2 else [[0]])
    text = Bitext.from_pairs([("e1", "f1"), ("", ""), ("e1 e2", "f1 f2 f3")])
    with pytest.raises(InputError, match=f":3: .*{cause}"):
        list(aligner._with_link_scorer(scorer).align_all(text))


def test_a_bad_scorer_is_refused(aligner):
    with pytest.raises(InputError, match="ratio_power must be from 0 to 1, not nan"):
        aligner._with_link_scorer(Scorer(no_opinion, np.nan))
    silent = Scorer(no_opinion)
    silent.log_scores = lambda pairs: []
    with pytest.raises(InputError, match="asked for 1 pair, but given for 0"):
        aligner._with_link_scorer(silent).align("e1", "f1")


def test_the_textbook_models_take_no_scores(bitext):
    with pytest.raises(InputError, match="only itg and hmm can take link scores, and this is ibm1"):
        sgram.train_aligner(bitext, "ibm1")._with_link_scorer(Scorer(no_opinion))
