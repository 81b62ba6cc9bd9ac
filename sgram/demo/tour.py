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
from sgram.parse.grammar import Grammar
from sgram.translate.train import train_system


def tour() -> Iterator[str]:
    yield from _parsing()
    corpus = Bitext.read(CORPUS)
    alignments = yield from _aligning(corpus)
    yield from _translating(corpus, alignments)
    yield "Next, try:"
    yield "  sgram parse numbers -p 'three hundred and forty two'"
    yield "  sgram demo --corpus | sgram align - --format trees | head -3 | sgram show"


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


def _aligning(corpus: Bitext) -> Generator[str, None, list[Alignment]]:
    yield f"2. Aligning {counted(len(corpus), 'model-written pair')}, from the text alone."
    yield ""
    alignments = list(train_aligner(corpus).align_all(corpus))
    for alignment in alignments[:4]:
        if alignment.tree is not None:
            yield from _describe(alignment.tree)
    return alignments


def _translating(corpus: Bitext, alignments: list[Alignment]) -> Iterator[str]:
    yield "3. Translating new sentences, with rules from those links and a language model."
    yield "   { } is a rule with words of its own: its source side, then its target side."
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
    yield f"   source  {' '.join(tree.source)}"
    yield f"   target  {' '.join(tree.target)}"
    yield f"   tree    {tree}"
    yield f"   links   {format_links(tree.links)}"
    yield ""
