import pickle
import random
from collections import defaultdict

import numpy as np
import pandas
import pytest
from scipy.stats import binomtest
from trees import conllu

import sgram
from sgram.reorder.comparison import ReorderingComparison
from sgram.reorder.intervals import share_of

PENN = "(S (NP (PRP he)) (VP (VB eats) (NP (DT the) (NN fish))))\n"


@pytest.fixture
def profile(write):
    def profile(trees, pairs, links, **options):
        bitext, path = sgram.Bitext.from_pairs(pairs), write("trees", trees)
        return sgram.ReorderingProfile(bitext, links, source_trees=path, **options)

    return profile


def percentages(table):
    return {label: (entry.count, pytest.approx(entry.percent)) for label, entry in table.items()}


@pytest.mark.parametrize(("position", "place"), [("first", min), ("last", max), ("mean", np.mean)])
def test_random_dependencies_against_the_definitions(profile, position, place):
    rng, trees, pairs, links = random.Random(0), [], [], []
    swapped, together = defaultdict(list), defaultdict(list)
    for _ in range(200):
        n = rng.randint(1, 8)
        order = rng.sample(range(n), n)
        heads = {word: rng.choice(order[:k]) if k else -1 for k, word in enumerate(order)}
        labels = rng.choices("abc", k=n)
        trees.append(
            " ".join(f"w/{labels[k].upper()}/{heads[k] + 1}/{labels[k]}" for k in range(n))
        )
        pairs.append((["w"] * n, ["t"] * 8))
        links.append({(rng.randrange(n), rng.randrange(8)) for _ in range(rng.randint(0, 9))})
        targets = {i: [j for k, j in links[-1] if k == i] for i, _ in links[-1]}
        below = {word: {word} for word in order}
        for word in reversed(order):
            head, words = heads[word], below[word]
            below.get(head, set()).update(words)
            if word in targets and head in targets:
                shift = place(targets[word]) - place(targets[head])
                swapped[labels[word]].append(shift * (word - head) < 0)
            inside = words & targets.keys()
            if 2 <= len(inside) < len(targets) and len(words) == max(words) - min(words) + 1:
                own = [j for i, j in links[-1] if i in inside]
                others = [j for i, j in links[-1] if i not in inside]
                together[labels[word]].append(not any(min(own) < j < max(own) for j in others))

    def expected(cases):
        return {label: (len(each), 100 * np.mean(each)) for label, each in cases.items()}

    found = profile(conllu(*trees), pairs, links, position=position)
    assert percentages(found.by_relation) == expected(swapped)
    assert percentages(found.by_tag) == {k.upper(): v for k, v in expected(swapped).items()}
    assert percentages(found.by_constituent) == expected(together)
    assert found.cohesion.together == pytest.approx(
        100 * np.concatenate([*together.values()]).mean()
    )


def test_phrase_structure_counts_sisters(profile):
    pairs = [("he eats the fish", "a b c d")] * 2
    found = profile(PENN * 2, pairs, ["0-0 1-3 2-1 3-2", "0-0 1-2 2-1 3-3"])
    assert percentages(found.by_relation) == {
        "S > NP VP": (2, 0),
        "VP > VB NP": (2, 50),
        "NP > DT NN": (2, 0),
    }
    assert percentages(found.by_tag) == {"PRP": (2, 0), "VB": (2, 50), "DT": (2, 0), "NN": (2, 0)}
    assert percentages(found.by_constituent) == {"VP": (2, 100), "NP": (2, 50)}
    example = found.by_relation["VP > VB NP"].examples[0]
    assert example == (1, "eats the fish", "b c d", "0-2 1-0 2-1", True)


def test_links_are_of_the_tokens_as_written(profile):
    tree = conllu(
        "1-2=dame da/VERB/0/root me/PRON/1/iobj 3-4=del de/ADP/5/case el/DET/5/det pan/NOUN/1/obj"
    )
    found = profile(tree, [("dame del pan", "x y z")], ["0-0 1-2 2-1"])
    assert percentages(found.by_relation) == {"case": (1, 100), "det": (1, 100), "obj": (1, 0)}


def test_results_go_into_pandas(profile):
    one = profile(PENN, [("he eats the fish", "a b c d")], ["0-0 1-3 2-1 3-2"])
    both = pickle.loads(pickle.dumps(ReorderingComparison({"ja": one, "hi": one})))
    frame = pandas.DataFrame(both.records("relation"))
    table = frame.pivot(index="relation", columns="name", values="swapped")
    assert table.loc["VP > VB NP"].to_dict() == {"hi": 100, "ja": 100}
    assert pandas.DataFrame(one.records("constituent")).together.tolist() == [100, 100]
    assert "VP &gt; VB NP" in both._repr_html_()
    with pytest.raises(sgram.InputError, match="needs trees"):
        sgram.ReorderingProfile(one.bitext, [""]).records("tag")


@pytest.mark.parametrize("hits", [0, 10])
def test_copies_within_a_sentence_do_not_narrow_the_interval(hits):
    marked, sentences = np.arange(400) < 10 * hits, np.arange(400)
    wilson = binomtest(10 * hits, 400).proportion_ci(method="wilson")
    for copies in 1, 7:
        share = share_of(marked.repeat(copies), sentences.repeat(copies))
        assert share.interval == pytest.approx(100 * np.array(wilson), abs=0.02)


def test_intervals_cover_the_truth_when_sentences_differ():
    rng, covered = np.random.default_rng(0), []
    for _ in range(1000):
        sentences = np.arange(60).repeat(rng.integers(1, 12, 60))
        marked = rng.random(len(sentences)) < rng.beta(0.3, 0.7, 60)[sentences]
        low, high = share_of(marked, sentences).interval
        covered.append(low <= 30 <= high)
    assert 0.93 < np.mean(covered) < 0.97
