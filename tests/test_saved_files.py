"""Saved files of each format. Never make them again.

0.1 saved them, from the first 100 pairs of the demo corpus. The two systems for raw text are of a
few model-written pairs: `moses.system` is of 0.1 too, and `raw.system` is of format 2.
`agreement.scfg` is version 2 of the notation.
`moses.rules` and `notation.rules` are version 1 of the binary table, of model-written rules.
`ibm6.aligner` is of the same 100 pairs, but later than 0.1. So is `neural.system`, of format 3,
whose network is narrower than usual.
"""

import json
from pathlib import Path

import pytest

import sgram

FIXTURES = Path(__file__).parent / "fixtures"
EXPECTED = json.loads((FIXTURES / "expected.json").read_text("utf-8"))
PAIRS = [
    ("I have read the book .", "ich habe das Buch gelesen ."),  # This one was trained on.
    ("we must buy the book in Berlin .", "wir müssen das Buch in Berlin kaufen ."),
]
RAW = [
    "Is the cow old? I see the red door.",
    '"The house is big."',
    "I see <b>the table</b> at https://example.org/a?b=1, 東京.",
]


def results(path):
    """Words, which must stay the same, and numbers, which may differ by rounding."""
    if path.suffix == ".aligner":
        found = [sgram.Aligner.load(path).align(*pair) for pair in PAIRS]
        return list(map(str, found)), [value for a in found for value in (a.score, *a.posteriors)]
    if path.suffix == ".preorderer":
        return [str(sgram.Preorderer.load(path).reorder(source)) for source, _ in PAIRS], []
    if path.suffix in (".bin", ".arpa"):
        scores = sgram.LanguageModel.load(path).score_each(target for _, target in PAIRS)
        return [], [score.log10_probability for score in scores]
    if path.suffix in (".scfg", ".rules"):
        grammar = sgram.Grammar.load(path)
        return [grammar.start, *map(str, grammar.rules)], []
    sources = RAW if path.stem in ("moses", "raw") else [source for source, _ in PAIRS]
    found = list(sgram.System.load(path).translate_all(sources))
    return [each.text for each in found], [each.score for each in found]


@pytest.mark.parametrize(
    "name",
    sorted(path.name for path in FIXTURES.iterdir() if path.suffix not in (".json", ".included")),
)
def test_it_opens_and_gives_the_same_results(name):
    if name == "neural.system":
        pytest.importorskip("torch")
    words, numbers = results(FIXTURES / name)
    assert words == EXPECTED[name][0]
    assert numbers == pytest.approx(EXPECTED[name][1], abs=1e-3)
