"""An aligner's own forest, its pairs that repeat, and the grammar made from it."""

import math
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import sgram
from sgram import Grammar
from sgram.demo import CORPUS

PAIR = "We must buy the book in Berlin .", "Wir müssen das Buch in Berlin kaufen ."
SPANISH = [
    ("the house", "la casa"),
    ("the blue house", "la casa azul"),
    ("the table", "la mesa"),
    ("a house", "una casa"),
    ("a table", "una mesa"),
    ("Anna sees the blue table", "Anna ve la mesa azul"),
]


@pytest.fixture(scope="module")
def bitext():
    return sgram.Bitext.read(CORPUS)


@pytest.fixture(scope="module")
def spanish(tmp_path_factory):
    path = tmp_path_factory.mktemp("spanish") / "model"
    sgram.train_aligner(sgram.Bitext.from_pairs(SPANISH * 5)).save(path)
    return path


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("direction", ["both", "forward"])
def test_the_forest_has_the_aligners_posteriors(bitext, exact, direction):
    aligner = sgram.train_aligner(bitext, exact=exact)
    for pair in [PAIR, *islice(bitext, 0, 400, 40)]:
        forest, alignment = aligner.parse(*pair, direction), aligner.align(*pair, direction)
        posteriors = forest.link_posteriors()
        assert [posteriors[link] for link in alignment.links] == pytest.approx(
            alignment.posteriors, abs=1e-5
        )
        assert forest.pruned != exact
        assert (forest.best().source, forest.best().target) == (alignment.source, alignment.target)


def test_the_trees_of_a_forest_are_its_alignments(bitext):
    aligner = sgram.train_aligner(bitext)
    forest = aligner.parse(*PAIR)
    trees = list(forest.trees())
    assert trees[0] == aligner.align(*PAIR).tree
    assert len({tuple(tree.links) for tree in trees}) == forest.count() > 1
    assert sum(math.exp(tree.log_weight - forest.log_inside()) for tree in trees) == pytest.approx(
        1
    )


def test_the_limits_of_parsing(spanish, bitext):
    aligner = sgram.Aligner.load(spanish)
    assert str(aligner.parse("The house", "").best()) == "[The/ε house/ε]"
    longest = aligner.parse("the house " * 100, "la casa " * 100)
    assert longest.best().links == [(i, i) for i in range(200)]
    with pytest.raises(sgram.LimitError, match="200 words"):
        aligner.parse("house " * 201, "casa")
    with pytest.raises(sgram.InputError, match="only itg gives trees"):
        sgram.train_aligner(bitext, "ibm1").parse(*PAIR)


@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
@pytest.mark.parametrize("copies", [5, 60, 101, 300])
@pytest.mark.parametrize(
    ("before", "source", "target", "order"),
    [
        ("", "the house", "la casa", [0, 1]),
        ("oh well", "the house", "la casa", [0, 1]),
        ("", "house", "casa", [0]),
        ("", "the blue house", "la casa azul", [0, 2, 1]),
    ],
)
def test_each_copy_is_linked_to_its_own(spanish, copies, before, source, target, order):
    found = sgram.Aligner.load(spanish).align(before + f" {source}" * copies, f" {target}" * copies)
    skipped, size = len(before.split()), len(order)
    assert [(i - skipped, j) for i, j in found.links if i >= skipped] == [
        (k * size + i, k * size + j) for k in range(copies) for i, j in enumerate(order)
    ]


def test_runs_of_copies_may_change_places(spanish):
    found = sgram.Aligner.load(spanish).align(
        "house " * 7 + "table " * 7, "mesa " * 7 + "casa " * 7
    )
    assert found.links == [(i, (i + 7) % 14) for i in range(14)]


@pytest.mark.parametrize("flags", [[], ["--canonical"]])
def test_a_grammar_links_words_in_any_case(spanish, run, write, flags):
    def links(lexicon, line, *more):
        grammar = write("grammar", run("grammar", "from-lexicon", lexicon, *flags, *more).out)
        return run("parse", grammar, "--format", "links", "-p", line).out.strip()

    assert links(spanish, "Anna sees the house ||| Anna ve la casa") == "0-0 1-1 2-2 3-3"
    line = "The HOUSE Kim ||| La Casa Kim"
    assert links(spanish, line, "--text", write("text", line)) == "0-0 1-1 2-2"
    words = write("words", "the el\ncat gato\nand y\n")
    line = "The cat and the cat ||| El gato y el gato"
    assert links(words, line.lower()) == "0-0 1-1 2-2 3-3 4-4"
    assert links(words, line, "--text", write("text", line)) == "0-0 1-1 2-2 3-3 4-4"


def test_a_grammars_weights(spanish):
    aligner = sgram.Aligner.load(spanish)
    entries = list(aligner.lexicon())
    expected = next(math.sqrt(p * q) for e, f, p, q in entries if (e, f) == ("house", "casa"))
    assert str(Grammar.from_lexicon(aligner)) == str(Grammar.from_lexicon(aligner.lexicon()))
    for lexicon in aligner, entries:
        rules = Grammar.from_lexicon(lexicon, straight=2, inverted=1, unlinked=0.5).rules
        weights = {rule.source + rule.target: rule.weight for rule in rules}
        assert [rules[0].weight, rules[1].weight, weights["house",]] == [2, 1, 0.5]
        assert weights["house", "casa"] == pytest.approx(expected, rel=1e-3)


def test_older_aligners_of_every_kind_give_grammars():
    pair = "I have read the book .", "ich habe das Buch gelesen ."
    for path in (Path(__file__).parents[1] / "fixtures").glob("*.aligner"):
        grammar = Grammar.from_lexicon(sgram.Aligner.load(path), text=[pair])
        assert {(0, 0), (4, 3)} <= set(grammar.parse(*pair).best().links)


def test_a_grammar_aligns_nearly_as_well_as_its_aligner(shared_data):
    folder = shared_data / "align/xlwa-es"
    test, gold = sgram.Bitext.read(folder / "test.txt"), sgram.read_gold(folder / "test.gold")
    aligner = sgram.train_aligner([test, sgram.Bitext.read(folder / "train.txt.gz")])
    grammar = Grammar.from_lexicon(aligner)
    short = np.flatnonzero(test.source.lengths <= 15).tolist()[:60]
    found, own = (
        sgram.score_alignments([align(*test[k]).links for k in short], [gold[k] for k in short]).aer
        for align in (lambda *pair: grammar.parse(*pair).best(), aligner.align)
    )
    assert found < own + 4
