import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sgram
from sgram.core.arrays import Ragged
from sgram.translate.tuning.mert import line_search
from sgram.translate.tuning.minimum_risk import risk
from sgram.translate.tuning.pool import Pool, bleu, bleu_counts

sentences = st.lists(st.integers(0, 2), max_size=9)


def random_pool(rng):
    lists = []
    for _ in range(4):
        candidates = Ragged.of([rng.integers(3, size=rng.integers(4, 9)) for _ in range(6)])
        counts = bleu_counts(candidates, rng.integers(3, size=7, dtype=np.int32))
        lists.append(np.hstack([rng.integers(-3, 4, (6, 3)), counts]))
    return Pool.of(lists)


@given(sentences, sentences)
@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
def test_counts_give_sacrebleus_score(hypothesis, reference):
    pairs = [(hypothesis, reference), ([0, 1, 2, 0], [0, 1, 2, 0])]
    counts = sum(bleu_counts(Ragged.of([h]), np.array(r, np.int32))[0] for h, r in pairs)
    texts = ([" ".join(map(str, pair[side])) for pair in pairs] for side in (0, 1))
    assert bleu(counts) == pytest.approx(sgram.score("bleu", *texts, tokenize="none").score)


@pytest.mark.parametrize("seed", range(20))
def test_the_line_search_agrees_with_a_dense_scan(seed):
    rng = np.random.default_rng(seed)
    pool, weights = random_pool(rng), rng.normal(size=3)
    direction = np.eye(3)[0] if seed % 2 else rng.normal(size=3)
    step, best = line_search(pool, pool.features @ weights, pool.features @ direction)
    scan = max(pool.bleu(weights + t * direction) for t in np.tan(np.linspace(-1.57, 1.57, 4000)))
    assert best == pytest.approx(scan) == pool.bleu(weights + step * direction)


def test_the_risk_gradient_is_the_slope_of_the_risk():
    rng = np.random.default_rng(0)
    arguments, weights = (random_pool(rng), 0.1, np.ones(3)), rng.normal(size=3)
    slopes = [
        (risk(weights + d, *arguments)[0] - risk(weights - d, *arguments)[0]) / 2e-6
        for d in 1e-6 * np.eye(3)
    ]
    assert risk(weights, *arguments)[1] == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("method", ["risk", "mira", "mert"])
def test_each_method_finds_the_feature_that_matters(method):
    grammar = sgram.Grammar.from_text(
        "X -> a/x @ good=1 | a/y @ bad=1 | b/z @ good=1 | b/w @ bad=1"
    )
    translator = sgram.Translator(grammar, weights={"good": -0.1, "bad": 0.1})
    dev = [("a b a b a", "x z x z x"), ("b b a a", "z z x x")]
    rounds = list(translator.tune(dev, method, rounds=2, jobs=1))
    assert (rounds[0].bleu, rounds[-1].bleu) == (0, 100)
    assert rounds == list(translator.tune(dev, method, rounds=2, jobs=3))
