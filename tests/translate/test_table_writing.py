"""The compiled writer of extracted rules, against the writers that take any `Rule`."""

import random
import warnings

import numpy as np
import pytest

from sgram import Bitext
from sgram.corpus.link_files import link_table_for
from sgram.formats.numbers import write_number
from sgram.grammar.table.writer import RuleBatch, TableWriter
from sgram.translate.extraction import writing
from sgram.translate.extraction.extractor import Extractor

DIALECTS = "sgram", "cdec", "joshua", "moses"
MARKED = (
    r"""a b 猫 [ ] [X] [X,1] [1] [X][X] | ||| a|b " ' 'a' & &amp; <s> ε eps X:1 -lsb- # @ \ /"""
)
AWKWARD = [*MARKED.split(), "%start", "->", "two words", "no\u00a0break", "\u2028", "long" * 3000]


def written(lines):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return "".join(lines), [str(warning.message) for warning in caught]


def assert_same_table(pairs, links, dialect, kind="hiero", longest=10, only_for=None):
    bitext = Bitext.from_pairs(pairs)
    extractor = Extractor.build(bitext, link_table_for(bitext, links), kind, longest, 1)
    batches = list(extractor.for_text(only_for) if only_for else extractor.everything(1))
    rules = [extractor.rule(found, row) for found in batches for row in range(len(found.patterns))]
    expected = written(f"{line}\n" for line in writing.lines_of(rules, dialect, bitext.name))
    assert written(writing.table_text(extractor, batches, dialect)) == expected
    return expected


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("kind", ["hiero", "phrase"])
def test_awkward_words_are_written_as_in_any_rule(dialect, kind, monkeypatch):
    monkeypatch.setattr(writing, "_RULES_AT_ONCE", 50)
    rng = random.Random(0)
    pairs = [[[word, *rng.choices(AWKWARD[:9], k=3)] for _ in range(2)] for word in AWKWARD]
    links = [[*enumerate(rng.sample(range(4), 3)), (rng.randrange(4), 0)] for _ in pairs]
    pairs += [([word], [word]) for word in AWKWARD]
    links += [[(0, 0)]] * len(AWKWARD)
    for only_for in None, [source for source, _ in pairs[:5]] + [["unseen"]]:
        text, _ = assert_same_table(pairs, links, dialect, kind, only_for=only_for)
        assert text.count("\n") > 10


@pytest.mark.parametrize("dialect", DIALECTS)
def test_rules_with_many_links_or_none_to_write(dialect):
    words = [f"w{k}" for k in range(30)]
    every_link = [(i, j) for i in range(30) for j in range(30)]
    text, _ = assert_same_table([(words, words)], [every_link], dialect, "phrase", 30)
    assert "29-29" in text
    assert assert_same_table([("a", "x")], [[]], dialect) == ("", [])


def test_a_rule_that_cannot_be_written_is_named():
    text, [warning] = assert_same_table([(["|||"], ["x"])], [[(0, 0)]], "cdec")
    assert (text, "the word '|||'" in warning) == ("", True)


def test_moses_gets_a_phrase_table_only_if_no_rule_has_a_gap(monkeypatch):
    monkeypatch.setattr(writing, "_RULES_AT_ONCE", 1)
    pairs, links = [("a", "x"), ("b c", "y z")], [[(0, 0)], [(0, 0), (1, 1)]]
    assert assert_same_table(pairs[:1], links[:1], "moses")[0].startswith("a ||| x |||")
    assert assert_same_table(pairs, links, "moses")[0].startswith("a [X] ||| x [X] |||")


def test_a_score_below_mosess_floor_draws_a_warning():
    pairs = [(["a"], [f"x{k}" for k in range(30)]), (["a"], [f"y{k}" for k in range(30)])]
    _, [warning] = assert_same_table(
        pairs, [[(0, j) for j in range(30)]] * 2, "moses", "phrase", 30
    )
    assert "floor" in warning


def test_values_are_rounded_and_spelled_as_python_does():
    rng = np.random.default_rng(0)
    edges = [0, -0.0, -1e-6, 1e-5, -9e-5, 1e-4, 1 / 64, 3 / 64, 0.999996, 10, 100.5, 19999.5]
    values = np.float32([*edges, *rng.normal(size=2000) * 10.0 ** rng.integers(-6, 4, 2000)])
    word = np.full((len(values), 1), ~0, np.int32)
    rules = RuleBatch(word, word, np.zeros_like(word), values[:, None])
    text = TableWriter("cdec", (["a"], ["x"]), ["F"], []).text(rules, has_gaps=False)
    assert text.splitlines() == [
        f"[X] ||| a ||| x ||| F={write_number(round(value, 5))} ||| 0-0"
        for value in values.tolist()
    ]
