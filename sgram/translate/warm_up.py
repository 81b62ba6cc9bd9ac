"""Tiny jobs that compile the kernels of translation. Run with the names of those wanted."""

import sys

import sgram


def _translator() -> sgram.Translator:
    return sgram.Translator(sgram.Grammar.from_text("X -> a/x"), sgram.LanguageModel.train(["x"]))


def decoding() -> None:
    _translator().translate("a")


def lists() -> None:
    _translator().nbest("a", 2)


def extraction() -> None:
    list(sgram.extract(sgram.Bitext.from_pairs([("a", "x")]), [[(0, 0)]], only_for=["a"]))


if __name__ == "__main__":
    for name in sys.argv[1:]:
        {job.__name__: job for job in (decoding, lists, extraction)}[name]()
