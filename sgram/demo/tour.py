"""What `sgram demo` shows."""

import warnings
from collections.abc import Iterator
from pathlib import Path

from sgram.align.train import train_aligner
from sgram.chart.tree import SyncTree
from sgram.errors import SgramWarning, counted
from sgram.grammar.grammar import Grammar
from sgram.text.bitext import Bitext
from sgram.text.links import format_links

CORPUS = Path(__file__).with_name("corpus.txt")


def tour() -> Iterator[str]:
    yield from _parsing()
    yield from _aligning()
    yield "Next, try:"
    yield "  sgram parse numbers -p 'three hundred and forty two'"
    yield f"  sgram align {CORPUS} --format trees"


def _parsing() -> Iterator[str]:
    yield "1. Parsing a pair with Wu's (1997) English-Chinese grammar."
    yield "   [ ] keeps the order in both languages, < > reverses it, and ε stands for nothing."
    yield ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SgramWarning)  # Wu gives no rule for V.
        grammar = Grammar.load("wu97")
    forest = grammar.parse(
        "the authority will be accountable to the financial secretary .",
        "管理局 將會 向 財政 司 負責 。",
    )
    yield from _describe(forest.best())


def _aligning() -> Iterator[str]:
    corpus = Bitext.read(CORPUS)
    yield f"2. Aligning {counted(len(corpus), 'model-written pair')}, from the text alone."
    yield ""
    aligner = train_aligner(corpus)
    for number in range(4):
        if (tree := aligner.align(*corpus[number]).tree) is not None:
            yield from _describe(tree)


def _describe(tree: SyncTree) -> Iterator[str]:
    yield f"   source  {' '.join(tree.source)}"
    yield f"   target  {' '.join(tree.target)}"
    yield f"   tree    {tree}"
    yield f"   links   {format_links(tree.links)}"
    yield ""
