"""The forests, E step and merging of grammar induction, against the parser and brute force."""

import itertools
import math

import numpy as np
import pytest

import sgram
from sgram.corpus.link_files import link_table_for
from sgram.grammar.rule import Bracket, Rule
from sgram.reorder.induction.blocks import find_blocks
from sgram.reorder.induction.em import Learner
from sgram.reorder.induction.forests import ADJOINED, NONE, binarize
from sgram.reorder.induction.leaves import cut_into_leaves
from sgram.reorder.induction.split_merge import merge, split
from sgram.reorder.induction.tables import RuleTables, maximize
from sgram.reorder.induction.unlinked import AFTER, BEFORE, SOURCE_ONLY, TARGET_ONLY, Adjuncts


def prepared(examples):
    bitext = sgram.Bitext.from_pairs(example[:2] for example in examples)
    links = link_table_for(bitext, [example[2] for example in examples])
    corpus = cut_into_leaves(bitext, links, np.arange(len(bitext)))
    return corpus, Adjuncts.of(corpus)


def count_trees(source, target, links):
    corpus, adjuncts = prepared([(source, target, links)])
    forests = binarize(corpus.rows, adjuncts.of_unlinked, np.arange(1))
    counts = []
    for node, block in enumerate(forests.blocks):
        edges = forests.edges[forests.edge_offsets[node] : forests.edge_offsets[node + 1]]
        ways = (counts[a] * (1 if kind >= ADJOINED else counts[b]) for kind, a, b in edges)
        counts.append(sum(ways) + int(block != NONE))
    return counts[forests.roots[0]]


def random_rules(corpus, labels, rng):
    shapes = [labels], [2, *[labels] * 3], [2, 2, labels, labels], [len(corpus.blocks), labels]
    return maximize(RuleTables(*(rng.random(shape) ** 3 for shape in shapes)))


def test_a_forest_has_every_binarization_of_a_permutation():
    words = list("abcde")
    for order in itertools.permutations(range(5)):
        if (tree := sgram.factorize(order)).is_itg:
            assert count_trees(words, words, list(enumerate(order))) == tree.count_binarizations()


def test_where_unlinked_words_attach():
    assert count_trees("a x b", "A B", "0-0 2-1") == 2
    assert count_trees("x a y", "A", "1-0") == 2
    assert count_trees("a b x", "B A", "0-1 1-0") == 2
    assert count_trees("a b", "X A Y B Z", "0-1 1-3") == 1


@pytest.mark.parametrize(
    ("links", "boxes", "dropped"),
    [
        ("0-1 1-0", [[0, 1, 1, 2], [1, 2, 0, 1]], 0),
        ("0-0 0-1 1-0 2-2 2-4", [[0, 2, 0, 2], [2, 3, 2, 5]], 0),
        ("0-1 1-0 2-1", [[1, 2, 0, 1], [2, 3, 1, 2]], 1),  # ne dors pas ||| slaap niet
        ("0-1 1-3 2-0 3-2", [[0, 1, 1, 2], [2, 3, 0, 1], [3, 4, 2, 3]], 1),
    ],
)
def test_blocks(links, boxes, dropped):
    sources, targets = np.array([link.split("-") for link in links.split()], np.int32).T.copy()
    found, lost = find_blocks(sources, targets)
    assert (sorted(found.tolist()), lost) == (boxes, dropped)


def test_any_links_are_cut_into_leaves_that_have_a_tree():
    rng = np.random.default_rng(0)
    for _ in range(200):
        links = rng.integers(0, 8, (rng.integers(1, 12), 2)).tolist()
        assert count_trees(list("abcdefgh"), list("ABCDEFGH"), links) > 0


def reference_rules(corpus, rules):
    """The rule for each table entry. Only the labels B, which are blocks, take target words."""
    phrase = [f"P{label}" for label in range(rules.label_count)]
    block = [f"B{label}" for label in range(rules.label_count)]
    lone = {SOURCE_ONLY: "x/ε", TARGET_ONLY: "ε/X"}
    for (a,), weight in np.ndenumerate(rules.start):
        yield "start", (a,), Rule.from_brackets("S", phrase[a], weight=weight)
        yield None, None, Rule.from_brackets(phrase[a], block[a])
    for (o, a, b, c), weight in np.ndenumerate(rules.binary):
        body = Bracket(bool(o), (phrase[b], phrase[c]))
        yield "binary", (o, a, b, c), Rule.from_brackets(phrase[a], body, weight=weight)
    for (w, place, a, b), weight in np.ndenumerate(rules.adjoining):
        names = phrase if w == SOURCE_ONLY else block
        word = "ε/Z" if (w, place) == (TARGET_ONLY, AFTER) else lone[w]
        body = f"{word} {names[b]}" if place == BEFORE else f"{names[b]} {word}"
        (rule,) = sgram.Grammar.from_text(f"{names[a]} -> [{body}] @ {weight}").rules
        yield "adjoining", (w, place, a, b), rule
    for (k, a), weight in np.ndenumerate(rules.lexical):
        yield "lexical", (k, a), Rule.from_brackets(block[a], corpus.blocks[k], weight=weight)


@pytest.mark.filterwarnings("ignore:.*there is no rule for")
@pytest.mark.parametrize("labels", [1, 3])
def test_expected_counts_are_those_of_the_parser(labels):
    examples = [
        ("a b c d", "B A C D", "0-1 1-0 2-2 3-3"),
        ("x a x x b c x", "C B A", "1-2 4-1 5-0"),
        ("a x b c d", "X X E F X A D Z Z", "0-5 2-2 2-3 3-2 3-3 4-6"),
        ("a", "A", "0-0"),
    ]
    corpus, adjuncts = prepared(examples)
    rules = random_rules(corpus, labels, np.random.default_rng(labels))
    entries = list(reference_rules(corpus, rules))
    grammar = sgram.Grammar([rule for _, _, rule in entries], "S")
    wanted = [
        grammar.parse(source, target, links=links, only_links=True).expected_counts()
        for source, target, links in examples
    ]
    counts = Learner(corpus, adjuncts, 0, 1).expect(rules, np.arange(len(examples)))
    assert counts.start.sum() == pytest.approx(len(examples))
    for table, place, rule in entries:
        if table:
            total = sum(each.get(rule, 0) for each in wanted)
            assert getattr(counts, table)[place] == pytest.approx(total, abs=1e-6), rule


def test_the_longest_pairs_do_not_underflow():
    words = [f"w{k}" for k in range(100)]
    corpus, adjuncts = prepared(
        [(words, words, [(k, k) for k in range(100)]), (words, words, "50-50")]
    )
    rules = random_rules(corpus, 3, np.random.default_rng(0))
    rules = rules._replace(lexical=rules.lexical * 1e-9, adjoining=rules.adjoining * 1e-9)
    counts = Learner(corpus, adjuncts, 0, 1).expect(rules, np.arange(2))
    assert [table.sum() for table in counts] == pytest.approx([2, 99, 198, 101], rel=1e-3)


def test_probabilities_sum_to_one_and_splitting_keeps_counts():
    corpus, adjuncts = prepared([("a x b c", "B A X C", "0-1 2-0 3-3")])
    counts = Learner(corpus, adjuncts, 0, 1).unlabelled_counts()
    assert [table.sum() for table in counts] == [1, 2, 2, 3]
    halves = counts.relabelled(np.array([[0.5, 0.5]]))
    assert [table.sum() for table in halves] == [1, 2, 2, 3]
    rules = maximize(split(halves, np.random.default_rng(0)))
    assert rules.totals() == pytest.approx(np.ones(4))
    assert math.isclose(rules.start.sum(), 1)


def test_merging_joins_the_labels_that_do_not_differ():
    corpus, adjuncts = prepared([("a b", "B A", "0-1 1-0")] * 10)
    counts = RuleTables(
        np.zeros(3), np.zeros((2, 3, 3, 3)), np.zeros((2, 2, 3, 3)), np.zeros((2, 3))
    )
    counts.start[0] = counts.binary[1, 0, 1, 2] = counts.lexical[0, 1] = counts.lexical[1, 2] = 10
    doubled = counts.relabelled(np.array([[1, 0, 0, 0], [0, 0.5, 0, 0.5], [0, 0, 1, 0]]))
    merged = merge(Learner(corpus, adjuncts, 0, 1), doubled, 3)
    for found, wanted in zip(merged, counts, strict=True):
        assert found == pytest.approx(wanted)
