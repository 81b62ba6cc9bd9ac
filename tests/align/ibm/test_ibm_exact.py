"""The models against plain implementations and against enumeration of every alignment."""

# ruff: noqa: E741

import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import digamma

from sgram.align.ibm.batch import Batch, Side
from sgram.align.ibm.fertility import HMM_WEIGHT
from sgram.align.ibm.hmm import MAX_JUMP, Hmm
from sgram.align.ibm.ibm_model import train
from sgram.align.ibm.model2 import normalized
from sgram.align.ibm.translation import word_pairs
from sgram.align.interface import Training
from sgram.corpus.bitext import Bitext


def trained(name, pairs, iterations, **options):
    bitext, used = Bitext.from_pairs(pairs), np.ones(len(pairs), bool)
    classes = {"a": 0, "b": 1, "c": 1, "d": 2}, {"w": 5, "x": 6, "y": 6, "z": 7}
    training = Training(bitext, used, 1, lambda *_: None, "forward", iterations, classes=classes)
    return train(name, training, **options)


def random_pairs(count, seed=0):
    """Noisy translations, so that many alignments of a pair matter."""
    rng = random.Random(seed)
    pairs = []
    for _ in range(count):
        e = rng.choices("abcd", k=rng.randint(1, 3))
        f = [rng.choice(["wxyz"["abcd".index(rng.choice(e))], *"wxyz"[:2]]) for _ in range(4)]
        pairs.append((e, f[: rng.randint(1, 4)]))
    return pairs


def infer(model, alignment_model, e, f):
    bitext = Bitext.from_pairs([(e, f)])
    source = Side(bitext.source, model.source.look_up(bitext.source.vocabulary))
    target = Side(bitext.target, model.target.look_up(bitext.target.vocabulary))
    batch = Batch.of(source, target, np.arange(1))
    keys, cells = word_pairs(batch)
    t = model.directions["forward"].t.look_up(keys, model.target.unigram)
    return alignment_model.infer(batch, t[cells])


def link_posteriors(weights, l, m):
    posteriors = np.zeros((m, l + 1))
    for a, weight in weights.items():
        posteriors[range(m), a] += weight
    return posteriors.ravel() / sum(weights.values())


def test_the_worked_example_without_null():
    pairs = [("blue house", "maison bleu"), ("house", "maison")]
    for iterations, expected in (1, 3 / 4), (2, 24 / 29):
        tables = trained("ibm1", pairs, iterations, null=False).tables("forward")
        assert tables.t("maison", "house") == pytest.approx(expected)


def expected_counts(pairs, t, a):
    links, positions, log_probability = Counter(), Counter(), 0
    for e, f in pairs:
        for j, word in enumerate(f, 1):
            place = j, len(e), len(f)
            weights = [t[word, given] * a(i, *place) for i, given in enumerate([None, *e])]
            log_probability += math.log(sum(weights))
            for i, given in enumerate([None, *e]):
                links[word, given] += weights[i] / sum(weights)
                positions[i, place] += weights[i] / sum(weights)
    return links, positions, math.exp(-log_probability / sum(len(f) for _, f in pairs))


def conditional(counts, prior=0, squash=float):
    totals = Counter()
    for (_, given), count in counts.items():
        totals[given] += count + prior
    return {key: squash(count + prior) / squash(totals[key[1]]) for key, count in counts.items()}


@pytest.mark.parametrize("name", ["ibm1", "ibm2"])
def test_models_1_and_2_match_plain_em(name):
    pairs = random_pairs(60)
    t, a, perplexities = defaultdict(lambda: 1 / 4), {}, []

    def position(i, j, l, m):
        return a.get((i, (j, l, m)), 1 / (l + 1))

    for learns_positions in [False] * 3 + [True] * 3 * (name == "ibm2"):
        links, positions, perplexity = expected_counts(pairs, t, position)
        t = conditional(links)
        a.update(conditional(positions) if learns_positions else {})
        perplexities.append(perplexity)

    model = trained(name, pairs, 3)
    tables = model.tables("forward")
    assert {key: tables.t(*key) for key in t} == pytest.approx(t, rel=1e-5, abs=1e-7)
    for i, place in positions:
        assert tables.a(i, *place) == pytest.approx(position(i, *place), rel=1e-5)
    assert [each.value for each in model.perplexities] == pytest.approx(perplexities, rel=1e-5)


def test_the_diagonal_model_takes_a_variational_step_and_a_newton_step():
    def position(i, j, l, m, tension=4):
        weights = [math.exp(-tension * abs(k / l - j / m)) for k in range(1, l + 1)]
        return 0.92 * weights[i - 1] / sum(weights) if i else 0.08

    pairs = random_pairs(60)
    first = trained("diagonal", pairs, 1).tables("forward")
    links, _, _ = expected_counts(pairs, defaultdict(lambda: 1 / 4), position)
    t = conditional(links, 0.01, lambda count: math.exp(digamma(count)))
    assert {key: first.t(*key) for key in t} == pytest.approx(t, rel=1e-4)

    _, positions, _ = expected_counts(pairs, t, position)
    below, here, above = (
        sum(n * math.log(position(i, *place, tension)) for (i, place), n in positions.items())
        for tension in (3.99, 4, 4.01)
    )
    step = 0.01 * (above - below) / 2 / (2 * here - above - below)
    assert abs(step) > 0.01
    assert trained("diagonal", pairs, 2).tables("forward").tension == pytest.approx(4 + step, 1e-4)


def test_the_hmm_matches_enumeration():
    model = trained("ibm1", random_pairs(30), 2)
    tables = model.tables("forward")
    hmm = Hmm(normalized(np.random.default_rng(0).random(2 * MAX_JUMP + 1)))
    for e, f in random_pairs(12, seed=1):
        l, weights, jumps = len(e), {}, np.zeros(len(hmm.jumps))
        for a in product(range(l + 1), repeat=len(f)):
            weight, last, taken = 1.0, 0, []
            for word, i in zip(f, a, strict=True):
                s = hmm.jumps[MAX_JUMP - last :][: l + 1].astype(float)
                move = (1 - hmm.null) * ((1 - hmm.uniform) * s[i] / s[1:].sum() + hmm.uniform / l)
                weight *= tables.t(word, [None, *e][i]) * (move if i else hmm.null)
                taken, last = taken + [MAX_JUMP + i - last] * (i > 0), i or last
            weights[a] = weight
            np.add.at(jumps, np.array(taken, int), weight)
        found, total = infer(model, hmm, e, f), sum(weights.values())
        assert found.log_probabilities[0] == pytest.approx(math.log(total), rel=1e-5)
        assert found.posteriors == pytest.approx(link_posteriors(weights, l, len(f)), abs=1e-5)
        assert found.counts["jumps"] == pytest.approx(jumps / total, abs=1e-5)


def placement_probability(name, tables, e, f, a):
    """The distortion terms of Brown et al. (1993), with positions from 1."""
    l, m = len(e), len(f)
    p, centre, previous, vacant = 1.0, 0, None, set(range(1, m + 1))

    def v(j):
        return sum(position <= j for position in vacant)

    for i, word in enumerate(e, 1):
        tablet = [j for j in range(1, m + 1) if a[j - 1] == i]
        for k, j in enumerate(tablet):
            room = v(m) - (len(tablet) - k - 1)
            if name == "ibm3":
                p *= (k + 1) * tables.d(j, i, l, m)
            elif name == "ibm4" and k == 0:
                p *= tables.d_head(j - centre, previous, f[j - 1])
            elif name == "ibm4":
                p *= tables.d_later(j - tablet[k - 1], f[j - 1])
            elif k == 0:
                p *= tables.v_head(v(j) - v(centre), f[j - 1], room, v(centre))
            else:
                p *= tables.v_later(v(j) - v(tablet[k - 1]), f[j - 1], room - v(tablet[k - 1]))
            vacant.remove(j)
        if tablet:
            centre, previous = math.ceil(sum(tablet) / len(tablet)), word
    return p


def joint_probability(name, tables, e, f, a):
    m, spurious = len(f), a.count(0)
    if 2 * spurious > m:
        return 0.0
    p = math.comb(m - spurious, spurious) * tables.p0 ** (m - 2 * spurious)
    p *= (1 - tables.p0) ** spurious
    p *= math.prod(tables.n(a.count(i), word) for i, word in enumerate(e, 1))
    p *= math.prod(tables.t(word, [None, *e][i]) for word, i in zip(f, a, strict=True))
    return p * placement_probability(name, tables, e, f, a)


def is_near(a, b):
    """Equal, or one move or one swap apart."""
    changes = [(x, y) for x, y in zip(a, b, strict=True) if x != y]
    return len(changes) < 2 or changes == [changes[0], changes[0][::-1]]


def hmm_probability(hmm, tables, e, f, a):
    p, last = 1.0, 0
    for word, i in zip(f, a, strict=True):
        s = hmm.jumps[MAX_JUMP - last :][: len(e) + 1].astype(float)
        move = (1 - hmm.null) * ((1 - hmm.uniform) * s[i] / s[1:].sum() + hmm.uniform / len(e))
        p, last = p * tables.t(word, [None, *e][i]) * (move if i else hmm.null), i or last
    return p


def model_probability(name, model, tables, e, f, a):
    if name != "ibm6":
        return joint_probability(name, tables, e, f, a)
    by_hmm = hmm_probability(replace(model.hmm, null=1 - tables.p0), tables, e, f, a)
    return joint_probability("ibm4", tables, e, f, a) ** (1 - HMM_WEIGHT) * by_hmm**HMM_WEIGHT


@pytest.mark.parametrize("name", ["ibm3", "ibm4", "ibm5", "ibm6"])
def test_climbing_ends_on_a_peak_and_counts_its_neighbourhood_exactly(name):
    model = trained(name, random_pairs(400), 1)
    tables = model.tables("forward")
    unpruned = replace(model.directions["forward"].alignment, least=0.0)
    for e, f in [*random_pairs(15, seed=1), (list("abcd"), list("zywxw"))]:
        l, m, found = len(e), len(f), infer(model, unpruned, e, f)
        peak = tuple(found.alignment.tolist())
        near = [a for a in product(range(l + 1), repeat=m) if is_near(a, peak)]
        weights = {a: model_probability(name, unpruned, tables, e, f, a) for a in near}
        total = sum(weights.values())
        assert weights[peak] == pytest.approx(max(weights.values()), rel=1e-6, abs=0)
        assert found.log_probabilities[0] == pytest.approx(math.log(total), rel=1e-6)
        assert found.posteriors == pytest.approx(link_posteriors(weights, l, m), abs=1e-5)

        n, spurious = np.zeros(unpruned.n.shape), 0
        for a, weight in weights.items():
            spurious += a.count(0) * weight / total
            for i, word in enumerate(e, 1):
                n[model.source.number(word), a.count(i)] += weight / total
        assert found.counts["n"] == pytest.approx(n, abs=1e-6)
        assert found.counts["null"] == pytest.approx([m - 2 * spurious, spurious], abs=1e-6)
        events = found.counts[(l, m) if name == "ibm3" else "jumps"]
        assert events.sum() == pytest.approx(m - spurious)


def test_model_5_is_not_deficient_but_model_4_is():
    alignments = [
        a for a in product(range(4), repeat=5) if list(map(a.count, range(4))) == [1, 2, 0, 2]
    ]
    totals = {}
    for name in "ibm4", "ibm5":
        tables = trained(name, random_pairs(100), 1).tables("forward")
        totals[name] = sum(
            placement_probability(name, tables, "abc", "xxxxx", a) for a in alignments
        )
    assert totals["ibm5"] == pytest.approx(1)
    assert totals["ibm4"] < 0.9
