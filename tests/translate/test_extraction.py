import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sgram
from sgram import Bitext, Gap, Grammar
from sgram.formats.pharaoh import parse_links
from sgram.translate.extraction import extractor, scoring
from sgram.translate.extraction.corpus import BREAK, suffix_array


@st.composite
def aligned_pairs(draw):
    source = draw(st.lists(st.sampled_from("abc"), min_size=1, max_size=7))
    target = draw(st.lists(st.sampled_from("xyz"), min_size=1, max_size=7))
    order = draw(st.permutations(range(len(target))))
    links = {
        link for link in zip(range(len(source)), order, strict=False) if draw(st.integers(0, 4)) < 4
    }
    link = st.tuples(st.integers(0, len(source) - 1), st.integers(0, len(target) - 1))
    return source, target, links | draw(st.sets(link, max_size=1))


def phrase_pairs(n, m, links, longest):
    for (s, t), (u, v) in product(combinations(range(n + 1), 2), combinations(range(m + 1), 2)):
        inside = [(s <= i < t, u <= j < v) for i, j in links]
        if (
            max(t - s, v - u) <= longest
            and (True, True) in inside
            and all(a == b for a, b in inside)
        ):
            yield s, t, u, v


def rules_by_definition(source, target, links, longest, most_gaps):
    """Each rule, with its links, once for each place where its words stand."""
    phrases = list(phrase_pairs(len(source), len(target), links, longest))
    linked = {j for _, j in links}
    tight = [(s, t, u, v) for s, t, u, v in phrases if {u, v - 1} <= linked]
    found = {}
    for (s, t, u, v), size in product(phrases, range(most_gaps + 1)):
        inner = [p for p in tight if s <= p[0] and p[1] <= t and (s, t, u, v) in tight]
        for gaps in combinations(inner, size):
            sides = []
            for words, start, end, column in (source, s, t, 0), (target, u, v, 2):
                owners = {
                    k: n for n, gap in enumerate(gaps) for k in range(*gap[column : column + 2])
                }
                places = [
                    k
                    for k in range(start, end)
                    if k not in owners or owners.get(k - 1) != owners[k]
                ]
                sides.append({k: Gap("X", owners[k]) if k in owners else words[k] for k in places})
            own = [k for k, symbol in sides[0].items() if isinstance(symbol, str)]
            kept = sorted(
                (list(sides[0]).index(i), list(sides[1]).index(j)) for i, j in links if i in own
            )
            is_apart = size < 2 or gaps[0][1] < gaps[1][0]
            if kept and is_apart and len(sides[0]) <= (5 if most_gaps else longest):
                found.setdefault(
                    (*(tuple(side.values()) for side in sides), tuple(own)), set()
                ).add(tuple(kept))
    return found


@given(
    st.lists(aligned_pairs(), min_size=1, max_size=3),
    st.sampled_from(["hiero", "phrase"]),
    st.integers(1, 7),
)
@settings(max_examples=150)
def test_extraction_agrees_with_brute_force(corpus, kind, longest):
    counts, alignments = Counter(), {}
    for pair in corpus:
        for (source, target, _), links in rules_by_definition(
            *pair, longest, 2 * (kind == "hiero")
        ).items():
            counts[source, target] += 1
            alignments.setdefault((source, target), set()).update(links)
    arguments = Bitext.from_pairs(pair[:2] for pair in corpus), [pair[2] for pair in corpus], kind
    rules = list(sgram.extract(*arguments, max_phrase=longest, jobs=1))
    assert len(rules) == len(counts)
    assert {(r.source, r.target): round(10 ** r.features["Count"] - 1) for r in rules} == counts
    for rule in rules:
        assert rule.links in alignments[rule.source, rule.target]
        for name, side in ("EGivenF", 0), ("FGivenE", 1):
            total = sum(
                n for key, n in counts.items() if key[side] == (rule.source, rule.target)[side]
            )
            assert 10 ** -rule.features[name] == pytest.approx(
                counts[rule.source, rule.target] / total, rel=1e-4
            )

    on_demand = sgram.extract(*arguments, max_phrase=longest, only_for=[pair[0] for pair in corpus])
    if max(Counter(source for source, _ in counts).values(), default=0) <= 20:
        assert {(r.source, r.target): r.features["Count"] for r in on_demand} == {
            (r.source, r.target): r.features["Count"] for r in rules
        }


def test_koehns_example_has_24_phrase_pairs(run, write):
    pair = "michael assumes that he will stay in the house ||| "
    pair += "michael geht davon aus , dass er im haus bleibt"
    files = write("c", pair), write("l", "0-0 1-1 1-2 1-3 2-5 3-6 4-9 5-9 6-7 7-7 8-8")
    for dialect in "sgram", "cdec", "joshua", "moses":
        result = run("extract", *files, "--kind", "phrase", "--dialect", dialect)
        assert (len(Grammar.from_text(result.out, dialect=dialect)), result.err) == (24, "")


def test_a_length_limit_never_gives_an_inconsistent_pair():
    bitext = Bitext.from_pairs([("a", "x y z")])
    assert not list(sgram.extract(bitext, [[(0, 0), (0, 2)]], "phrase", max_phrase=2))


def test_lexical_weights():
    bitext = Bitext.from_pairs([("a b", "x y z"), ("a", "y"), ("b", "w"), ("a", "v x")])
    links = [parse_links(text).sure for text in ("0-0 1-0 1-2", "0-0", "0-0", "0-1")]
    [rule] = [r for r in sgram.extract(bitext, links, "phrase") if r.source == ("a", "b")]
    assert 10 ** -rule.features["LexEGivenF"] == pytest.approx(
        (2 / 3 + 1 / 3) / 2 * (1 / 2) * (1 / 3), rel=1e-4
    )
    assert 10 ** -rule.features["LexFGivenE"] == pytest.approx(2 / 3 * (1 / 3 + 1) / 2, rel=1e-4)


def test_small_batches_give_the_same_rules_and_words_stay_words(monkeypatch):
    bitext = Bitext.from_pairs([("[REPORT] a/b <s> ε # |", "| # ε <s> a/b [REPORT]")] * 40)
    links = [[(k, 5 - k) for k in range(6)]] * 40
    rules = list(sgram.extract(bitext, links))
    assert Grammar.from_text(str(Grammar(rules))).rules == tuple(rules)
    monkeypatch.setattr(extractor, "_MATCHES_AT_ONCE", 200)
    assert sorted(map(str, sgram.extract(bitext, links))) == sorted(map(str, rules))


def test_target_counts_forget_only_the_rarest(monkeypatch):
    monkeypatch.setattr(scoring, "_MOST_TARGETS", 10)
    batches = (np.array([-1, -1, *range(k, k + 5)]) for k in range(0, 100, 5))
    with pytest.warns(sgram.SgramWarning, match="more than 10 different target sides, so 100 c"):
        counts = scoring.TargetCounts.of(batches)
    assert counts.look_up(np.array([-1, 7])).tolist() == [40, 0]


def test_a_frequent_pattern_is_sampled_evenly():
    bitext = Bitext.from_pairs([("a b", "x p")] * 1500 + [("a c", "y q")] * 500)
    rules = sgram.extract(bitext, [[(0, 0), (1, 1)]] * 2000, only_for=["a"])
    found = {rule.target: rule.features for rule in rules if rule.source == ("a",)}
    assert found["x",]["EGivenF"] == pytest.approx(-math.log10(0.75), abs=0.02)
    assert found["x",]["FGivenE"] == pytest.approx(0, abs=0.02)


@given(st.lists(st.integers(-1, 2), max_size=40), st.sampled_from([2, 4, 8]))
def test_suffixes_are_sorted_by_their_first_words_and_then_by_place(words, depth):
    padded = words + [BREAK] * depth
    expected = sorted(range(len(words)), key=lambda start: padded[start : start + depth])
    assert suffix_array(np.array(words, np.int32), depth).tolist() == expected
