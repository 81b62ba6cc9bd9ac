"""Warnings of text that a metric would score without complaint, and wrongly."""

import unicodedata
from collections.abc import Sequence

import regex

from sgram.core.errors import warn, warn_of_lines
from sgram.metrics.metric import Metric
from sgram.metrics.texts import Text

_LINES_TO_SEE = 1000
# Scripts without spaces: a run of letters, more letters than a word has on average, and the remedy.
_UNSPACED = [
    (
        r"[\p{Han}\p{Hiragana}\p{Katakana}ー]+",
        3,
        "zh for Chinese, or ja-mecab or char for Japanese",
    ),
    (r"[\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}]+", 12, "char"),
]


def warn_if_unsegmented(metric: Metric, texts: Sequence[Text]) -> None:
    if not metric.counts_words or metric.tokenizer not in ("none", "13a", "intl"):
        return
    for text in texts:
        sample = " ".join(text.lines[:_LINES_TO_SEE])
        for run, word_length, tokenizer in _UNSPACED:
            runs = regex.findall(run, sample)
            letters = sum(map(len, runs))
            if letters > word_length * len(runs) and 3 * letters > len(sample):
                warn(
                    f"{text.name} has no spaces between its words, so {metric.title} takes whole "
                    f"clauses for words; pass --tokenize {tokenizer}"
                )
                return


def warn_of_normal_forms(hypotheses: Text, references: Sequence[Text]) -> None:
    for reference in references:
        rows = enumerate(zip(hypotheses, reference, strict=True), 1)
        warn_of_lines(
            hypotheses.name,
            [number for number, lines in rows if _differ_in_form(*lines)],
            "line",
            f"with letters in another Unicode normal form than in {reference.name}, which do not "
            "match; convert both to NFC",
        )


def _differ_in_form(first: str, second: str) -> bool:
    if unicodedata.is_normalized("NFC", first) and unicodedata.is_normalized("NFC", second):
        return False
    ours, theirs = (set(regex.findall(r"\X", line)) for line in (first, second))
    return bool(
        _composed(ours - theirs) & _composed(theirs) or _composed(theirs - ours) & _composed(ours)
    )


def _composed(letters: set[str]) -> set[str]:
    return {unicodedata.normalize("NFC", letter) for letter in letters}
