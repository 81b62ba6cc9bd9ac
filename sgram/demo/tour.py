"""What `sgram demo` shows."""

import logging
import warnings
from collections.abc import Generator, Iterator
from tempfile import TemporaryDirectory

from sgram.align.alignment import Alignment
from sgram.align.train import train_aligner
from sgram.core.errors import SgramWarning, counted
from sgram.corpus.bitext import Bitext
from sgram.demo import CORPUS
from sgram.forest.tree import SyncTree
from sgram.formats.pharaoh import format_links
from sgram.formats.tables import screen_width
from sgram.parse.grammar import Grammar
from sgram.translate.train import train_system
from sgram.view.picture import draw

_INDENT = "   "


def tour() -> Iterator[str]:
    yield from _parsing()
    corpus = Bitext.read(CORPUS)
    alignments = yield from _aligning(corpus)
    yield from _translating(corpus, alignments)
    yield "Next, try:"
    yield "  sgram parse numbers -p 'three hundred and forty two'"
    yield "  sgram demo --corpus | sgram align - --format trees | sgram show -n 1-3"


def _parsing() -> Iterator[str]:
    yield "1. Parsing a pair with Wu's (1997) English-Chinese grammar."
    yield "   [ ] keeps the order, < > reverses it, and ε stands for nothing."
    yield ""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SgramWarning)  # Wu gives no rule for V.
        grammar = Grammar.load("wu97")
    forest = grammar.parse(
        "the authority will be accountable to the financial secretary .",
        "管理局 將會 向 財政 司 負責 。",
    )
    yield from _describe(forest.best())


def _aligning(corpus: Bitext) -> Generator[str, None, list[Alignment]]:
    yield f"2. Aligning {counted(len(corpus), 'model-written pair')}, from the text alone."
    yield ""
    alignments = list(train_aligner(corpus).align_all(corpus))
    for alignment in alignments[:3]:
        if alignment.tree is not None:
            yield from _describe(alignment.tree)
    return alignments


def _translating(corpus: Bitext, alignments: list[Alignment]) -> Iterator[str]:
    yield "3. Translating new sentences, with rules from those links and a language model."
    yield "   Each node is a rule. {1 3 2} gives the place of each branch in the German."
    yield ""
    logging.getLogger("sgram.train").disabled = True
    try:
        with TemporaryDirectory() as folder:
            system = train_system(corpus, folder, links=alignments, order=3, rounds=0)
    finally:
        logging.getLogger("sgram.train").disabled = False
    for sentence in "we must read the book .", "I know that she has a dog .":
        yield from _describe(system.translate(sentence).tree)


def _describe(tree: SyncTree) -> Iterator[str]:
    picture = draw(tree)._text(colour=False, width=screen_width() - len(_INDENT))
    yield from (_INDENT + line for line in picture.split("\n"))
    yield f"{_INDENT}links: {format_links(tree.links)}"
    yield ""
