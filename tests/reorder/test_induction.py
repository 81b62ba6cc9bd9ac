"""Induced grammars as a user meets them. The sample text is model-written."""

import math
import re

import numpy as np
import pytest

import sgram
from sgram.core.errors import InputError, SgramWarning
from sgram.reorder.induction.induce import induce_grammar

PLANTED = """
S  -> [NP VP]
VP -> <O V>
O  -> [NP o/ε]
NP -> [A N] | [ε/the N]
A  -> akai/red | ookii/big | hayai/fast
N  -> neko/cat | inu/dog | tori/bird | uma/horse
V  -> miru/sees | ou/chases | matsu/awaits
"""
SENTENCE = "akai neko ookii inu o miru", "red cat sees big dog"


@pytest.fixture(scope="module")
def planted():
    grammar = sgram.Grammar.from_text(PLANTED)
    pairs = grammar.sample(200, 0)
    return sgram.Bitext.from_pairs(pairs), [grammar.parse(*pair).best().links for pair in pairs]


@pytest.fixture(scope="module")
def induced(planted):
    return induce_grammar(*planted, labels=7, jobs=1)


def test_a_planted_grammar_is_recovered(planted, induced):
    pairs = sgram.Grammar.from_text(PLANTED).sample(30, 1)
    one_label = induce_grammar(*planted, labels=1, jobs=1)
    # Each noun phrase is one of 4 nouns, with `the` or else one of 3 adjectives.
    truth = np.mean([-math.log(3 * 24**2 / 3 ** target.count("the")) for _, target in pairs])
    found, unlabelled = (
        np.mean([grammar.parse(*pair).log_inside() for pair in pairs])
        for grammar in (induced, one_label)
    )
    assert truth - 1 < found < truth + 0.1
    assert unlabelled < truth - 10
    assert " ".join(induced.parse(SENTENCE[0]).best().target) == SENTENCE[1]
    classes = re.findall(r"typical words: (.*)", str(induced))
    assert {"miru/sees", "ou/chases", "matsu/awaits"} in [set(each.split()) for each in classes]


def test_the_text_is_sorted_probabilities_under_comments(induced, tmp_path):
    induced.save(tmp_path / "induced.itg")
    loaded = sgram.Grammar.load(tmp_path / "induced.itg")
    assert loaded.rules == induced.rules
    assert loaded.labels == ("S", *(f"X{k}" for k in range(1, 8)), "SourceOnly", "TargetOnly")
    assert loaded.check().probabilities == "joint"
    for label in loaded.labels:
        weights = [rule.weight for rule in loaded.rules if rule.label == label]
        assert weights == sorted(weights, reverse=True)
    text = (tmp_path / "induced.itg").read_text("utf-8")
    assert text.startswith("# An ITG of 7 labels, induced by sgram from 200 pairs")
    assert re.search(r"^# X\d: 100% inverted", text, re.MULTILINE)


def test_any_known_words_parse_and_an_unknown_word_is_named(induced):
    for pair in ("o o", "the"), ("miru", "horse horse red"), ("ou uma akai o", None):
        assert induced.parse(*pair).log_inside() > -math.inf
    assert "kame" in induced.parse("akai kame").reason


def test_the_result_depends_on_the_seed_and_not_on_threads(planted):
    one, two, other = (
        induce_grammar(*planted, labels=2, seed=seed, jobs=jobs).rules
        for seed, jobs in [(0, 1), (0, 2), (1, 1)]
    )
    assert one == two != other


def test_an_unlinked_word_stands_where_it_goes_when_linked():
    pairs = [("ie ni", "to house")] * 5 + [("ie ni", "home")] * 30 + [("ie wa", "home")] * 30
    links = ["0-1 1-0"] * 5 + ["0-0"] * 60
    text = str(induce_grammar(sgram.Bitext.from_pairs(pairs), links, labels=1))
    assert "X1 -> <X1 ni/ε>" in text
    assert "X1 -> [X1 wa/ε]" in text


def test_words_stay_words():
    words = ["#", "a/b", "ε", '"', "X1", "[", "%start", "|||", "a:1", "x\nS -> y/y", "\u2028", "->"]
    pairs = [([word, "z"], ["z", word]) for word in words]
    links = ["0-1 1-0"] * len(words) + ["1-0"] * 20 * len(words)
    grammar = induce_grammar(sgram.Bitext.from_pairs(pairs * 21), links, labels=1)
    for pair in pairs:
        assert grammar.parse(*pair, links="0-1 1-0")
    rules = (rule for rule in grammar.rules if not rule.copies)
    used = {symbol for rule in rules for symbol in rule.source if isinstance(symbol, str)}
    assert used == {*words, "z"}


def test_pairs_that_are_left_out_or_changed_are_counted():
    pairs = [("a b c d", "A B C D"), ("", "E"), ("a " * 101, "A"), ("f", "F"), ("a", "A")]
    links = ["0-1 1-3 2-0 3-2", "", "0-0", "", "0-0"]
    with pytest.warns(SgramWarning) as caught:
        grammar = induce_grammar(sgram.Bitext.from_pairs(pairs), links, labels=2)
    assert [str(warning.message).removeprefix("<bitext>: ") for warning in caught] == [
        "1 pair over 100 words a side: left out of induction (line 3)",
        "2 pairs without links: left out of induction (lines 2, 4)",
        "1 pair whose links no ITG can give: some links were dropped (line 1)",
    ]
    assert grammar.parse("f b", "E F")


def test_a_block_may_be_a_whole_pair():
    words = [f"w{k}" for k in range(100)]
    grammar = induce_grammar(sgram.Bitext.from_pairs([(words, "a")]), ["0-0 99-0"], labels=2)
    assert tuple(words) in {rule.source for rule in grammar.rules}


def test_refusals(planted):
    for labels in 0, 129:
        with pytest.raises(InputError, match="labels must be from 1 to 128"):
            induce_grammar(*planted, labels=labels)
    with pytest.raises(InputError, match="no pairs to learn from"):
        induce_grammar(sgram.Bitext.from_pairs([("a", "b")]), [""])


def test_the_command_feeds_the_others(planted, run, write, tmp_path):
    sides = zip(*planted[0], strict=True)
    files = [
        write(f"{k}.txt", "".join(" ".join(s) + "\n" for s in side)) for k, side in enumerate(sides)
    ]
    sgram.write_links(tmp_path / "links", planted[1])
    path = tmp_path / "induced.itg"
    done = run(
        "grammar", "induce", *files, "--links", tmp_path / "links", "--labels", 7, "-o", path
    )
    assert (done.status, done.out) == (0, "")
    assert run("translate", "--grammar", path, stdin=SENTENCE[0]).lines == [SENTENCE[1]]
    tree = run("parse", path, stdin=" ||| ".join(SENTENCE)).out
    assert "miru / sees" in run("show", stdin=tree).out


def test_the_command_aligns_and_places_a_bad_link(run, write):
    corpus = write("corpus.txt", "a b ||| A B\na ||| A\nb ||| B\n")
    assert re.search(r"^X1 -> a/A @", run("grammar", "induce", corpus, "--labels", 1).out, re.M)
    refused = run("grammar", "induce", corpus, "--links", write("bad.links", "0-0\n0-4\n0-0\n"))
    assert refused.status
    assert "bad.links:2: the link 0-4 is out of range" in refused.err


def test_gold_links_of_real_text(shared_data):
    folder = shared_data / "align" / "hansards"
    bitext = sgram.Bitext.read(folder / "test.txt")
    with pytest.warns(SgramWarning, match="no ITG can give"):
        grammars = [induce_grammar(bitext, folder / "test.gold", labels=n, jobs=1) for n in (1, 2)]
    short = [pair for pair in bitext if len(pair[0]) < 8][:20]
    one, two = (sum(grammar.parse(*pair).log_inside() for pair in short) for grammar in grammars)
    assert -math.inf < one < two
