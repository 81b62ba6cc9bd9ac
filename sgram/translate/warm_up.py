"""Tiny jobs that compile the kernels of translation. Run with the names of those wanted."""

import sys

from sgram.corpus.bitext import Bitext
from sgram.lm.language_model import LanguageModel
from sgram.parse.grammar import Grammar
from sgram.translate.extraction.extractor import extract
from sgram.translate.translator import Translator


def _translator() -> Translator:
    return Translator(Grammar.from_text("X -> a/x"), LanguageModel.train(["x"]))


def decoding() -> None:
    _translator().translate("a")


def lists() -> None:
    _translator().nbest("a", 2)


def extraction() -> None:
    list(extract(Bitext.from_pairs([("a", "x")]), [[(0, 0)]], only_for=["a"]))


if __name__ == "__main__":
    for name in sys.argv[1:]:
        {job.__name__: job for job in (decoding, lists, extraction)}[name]()
