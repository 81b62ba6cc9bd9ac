"""A language model: training, files and scores."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np

from sgram.core.archive import State, is_archive, load_archive, save_archive
from sgram.core.arguments import (
    collection,
    list_of,
    natural,
    ordered,
    path_or,
    sentence,
    string,
    takes,
    whole,
)
from sgram.core.arrays import Ints, row_numbers
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, check_choice, counted, unexpected, warn
from sgram.core.files import FilePath, display_name, write_lines
from sgram.core.numbering import look_up
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.tokens import Sentence, split_at_spaces
from sgram.corpus.sentences import Sentences
from sgram.formats.recognize import read_sentences
from sgram.formats.scores import PerplexityRecord
from sgram.lm.arpa import arpa_lines, read_arpa
from sgram.lm.estimate import Limits, kneser_ney, stupid_backoff
from sgram.lm.ngrams import BEGIN, END, MARKERS, MAX_ORDER, UNKNOWN, Ngrams

if TYPE_CHECKING:  # It loads Numba, which training and converting a model have no need of.
    from sgram.lm.automaton import Automaton
    from sgram.lm.word_scores import WordScores

Smoothing = Literal["kneser-ney", "stupid-backoff"]

_KIND, _FORMAT_VERSION = "language model", 1


@dataclass(frozen=True)
class TextScore(ShownAsHtml):
    """`tokens` counts each </s> that is scored too. Unknown words are scored as <unk>."""

    log10_probability: float
    tokens: int
    oov: int

    @property
    def perplexity(self) -> float:
        return 10 ** min(-self.log10_probability / max(self.tokens, 1), 308)

    def __add__(self, other: "TextScore") -> "TextScore":
        total = self.log10_probability + other.log10_probability
        return TextScore(total, self.tokens + other.tokens, self.oov + other.oov)

    def _record(self) -> PerplexityRecord:
        return PerplexityRecord(self.perplexity, self.log10_probability, self.tokens, self.oov)

    def __str__(self) -> str:
        return (
            f"perplexity {self.perplexity:.2f}  tokens {self.tokens}  oov {self.oov}  "
            f"log10 probability {self.log10_probability:.4f}"
        )


class WordScore(NamedTuple):
    """`ngram_length` is that of the longest n-gram of the model that ends at this word."""

    word: str
    log10_probability: float
    ngram_length: int
    oov: bool


def _word(value: Any) -> str:
    if split_at_spaces(string(value)) != (value,) or "\n" in value:
        raise unexpected("one word", value)
    return value


class LanguageModel(PickledWithoutCaches):
    """An n-gram model with back-off, from `train` or `load`."""

    _file_name: str | None = None
    _has_warned = False

    def __init__(self, ngrams: Ngrams) -> None:
        self._ngrams = ngrams

    @classmethod
    @takes(
        sentences=collection,
        order=whole,
        prune=list_of(natural, ordered),
        vocabulary=path_or(list_of(_word)),
    )
    def train(
        cls,
        sentences: Iterable[Sentence] | Sentences,
        order: int = 3,
        smoothing: Smoothing = "kneser-ney",
        *,
        prune: Sequence[int] = (),
        vocabulary: Iterable[str] | FilePath | None = None,
    ) -> "LanguageModel":
        """Estimate a model, without the n-grams of n words seen at most `prune[n - 1]` times.

        The last threshold holds for longer n-grams too. A `vocabulary`, or a file of words, fixes
        the model's words, so that perplexities can be compared between models that share it.
        """
        check_choice("smoothing", smoothing, get_args(Smoothing))
        if not 1 <= order <= MAX_ORDER:
            raise InputError(f"the order must be from 1 to {MAX_ORDER}, not {order}")
        estimate = kneser_ney if smoothing == "kneser-ney" else stupid_backoff
        if isinstance(vocabulary, str | os.PathLike):
            vocabulary = read_vocabulary(vocabulary)
        words = None if vocabulary is None else sorted(vocabulary)  # A set has no order of its own.
        limits = Limits(_thresholds(prune, order), words)
        return cls(estimate(Sentences.of(sentences), order, limits))

    @classmethod
    @takes()
    def load(cls, path: FilePath, *, encoding: str | None = None) -> "LanguageModel":
        """Open an ARPA file, or sgram's binary form."""
        model = cls._read(path, encoding)
        model._file_name = display_name(path)
        return model

    @classmethod
    def _read(cls, path: FilePath, encoding: str | None) -> "LanguageModel":
        if Path(path).is_file():
            if is_archive(path):
                return load_archive(path, _KIND, {1: cls._from_state})
            with Path(path).open("rb") as file:
                if file.read(7) == b"mmap lm":
                    remedy = "Use the ARPA file that it was built from."
                    raise InputError("this is a KenLM binary", path=path, remedy=remedy)
        return cls(read_arpa(path, encoding))

    @takes()
    def save(self, path: FilePath) -> None:
        """Write the binary form if the name ends in `.bin`, and otherwise an ARPA file."""
        if Path(path).suffix == ".bin":
            save_archive(path, _KIND, _FORMAT_VERSION, self._ngrams.state(), compress=False)
        else:
            write_lines(path, arpa_lines(self._ngrams))

    @property
    def order(self) -> int:
        return self._ngrams.order

    @takes(sentence=sentence)
    def score(self, sentence: Sentence, *, bos: bool = True, eos: bool = True) -> TextScore:
        """p(words, </s> | <s>). `bos=False` leaves out the <s>, and `eos=False` the </s>."""
        return self.score_each([sentence], bos=bos, eos=eos)[0]

    @takes(sentences=ordered)
    def score_each(
        self, sentences: Iterable[Sentence] | Sentences, *, bos: bool = True, eos: bool = True
    ) -> list[TextScore]:
        """A score for each sentence. They add up: `sum(scores[1:], scores[0]).perplexity`."""
        offsets, words, scores = self._scored(Sentences.of(sentences), bos, eos)
        rows, size = row_numbers(offsets), len(offsets) - 1
        totals = np.bincount(rows, scores.log_probabilities, size).astype(float)
        columns = totals, np.diff(offsets), np.bincount(rows[words == UNKNOWN], minlength=size)
        return list(map(TextScore, *(column.tolist() for column in columns)))

    @takes(sentence=sentence)
    def score_words(
        self, sentence: Sentence, *, bos: bool = True, eos: bool = True
    ) -> list[WordScore]:
        """The terms of `score`: one for each word, and with `eos` one for </s>."""
        return self._word_scores(Sentences.of([sentence]), bos, eos)[0]

    @takes(sentences=collection)
    def perplexity(
        self, sentences: Iterable[Sentence] | Sentences, *, bos: bool = True, eos: bool = True
    ) -> float:
        scores = self.score_each(Sentences.of(sentences), bos=bos, eos=eos)
        return sum(scores, TextScore(0, 0, 0)).perplexity

    def __repr__(self) -> str:
        return f"<LanguageModel of order {self.order}, {len(self._ngrams.words) - 1:,} n-grams>"

    @classmethod
    def _from_state(cls, state: State) -> "LanguageModel":
        model = cls(Ngrams.from_state(state))
        model._automaton  # noqa: B018  (Building it is the last check on the file.)
        return model

    @cached_property
    def _automaton(self) -> "Automaton":
        from sgram.lm.automaton import build_automaton

        return build_automaton([self._ngrams])

    def _numbers(self, words: Sequence[str]) -> Ints:
        return look_up(self._ngrams.numbers, words, UNKNOWN)

    def _for_decoding(self) -> "LanguageModel":
        """If it lacks </s>, every translation ends with <unk>, as under Moses's IRSTLM."""
        self._check_markers(eos=False)
        if not self._ngrams.lacks(END):
            return self
        warn(f"{self._file_name} has no </s>: the end of a translation is scored as <unk>")
        log_probabilities = self._ngrams.log_probabilities.copy()
        log_probabilities[END + 1] = log_probabilities[UNKNOWN + 1]
        return LanguageModel(replace(self._ngrams, log_probabilities=log_probabilities))

    def _check_markers(self, bos: bool = True, eos: bool = True) -> None:
        """Without <s> the scores are still the model's own, but nothing can stand in for </s>."""
        lacks_start = bos and self._ngrams.lacks(BEGIN)
        if eos and self._ngrams.lacks(END):
            raise InputError(
                f"the language model has no {'<s> and no ' if lacks_start else ''}</s>, "
                "so it cannot score the end of a sentence",
                path=self._file_name,
                remedy="Add </s> to its 1-grams, or only score text: `lm score --no-markers`, "
                "or eos=False in Python.",
            )
        if lacks_start and not self._has_warned:
            self._has_warned = True
            warn(f"{self._file_name} has no <s>: each first word is scored with no context")

    def _scored(self, text: Sentences, bos: bool, eos: bool) -> tuple[Ints, Ints, "WordScores"]:
        """The offsets and numbers of the words that are scored, and their scores."""
        self._check_markers(bos, eos)
        from sgram.lm.word_scores import score_words

        numbers = self._numbers(text.vocabulary)
        for marker, is_added in (BEGIN, bos), (END, eos):
            if is_added and MARKERS[marker] in text.vocabulary:
                warn(
                    f"the text has its own {MARKERS[marker]}, which counts as <unk>; if its lines "
                    "are marked, use --no-markers (in Python, bos=False and eos=False)"
                )
            elif not is_added and not self._ngrams.lacks(marker):  # Then the text may have its own.
                numbers[[word == MARKERS[marker] for word in text.vocabulary]] = marker
        offsets, words = text.offsets, numbers[text.tokens]
        if eos:
            offsets, words = offsets + np.arange(len(offsets)), np.insert(words, offsets[1:], END)
        return offsets, words, score_words(self._automaton, offsets, words, bool(bos))

    def _word_scores(self, text: Sentences, bos: bool, eos: bool) -> list[list[WordScore]]:
        offsets, words, scores = self._scored(text, bos, eos)
        spellings = np.array(text.vocabulary, object)[text.tokens]
        if eos:
            spellings = np.insert(spellings, text.offsets[1:], MARKERS[END])
        columns = spellings, *scores, words == UNKNOWN
        found = list(map(WordScore, *(column.tolist() for column in columns)))
        return [found[start:end] for start, end in pairwise(offsets.tolist())]


def read_vocabulary(path: FilePath, encoding: str | None = None) -> list[str]:
    """Words between any white space, as lmplz takes them."""
    remedy = "Give the words as plain text, one a line."
    return [
        word for line in read_sentences(path, encoding, remedy) for word in split_at_spaces(line)
    ]


def _thresholds(prune: Sequence[int], order: int) -> list[int]:
    """One for each length of n-gram."""
    if len(prune) > order:
        raise InputError(
            f"there are {counted(len(prune), 'pruning threshold')}, but the order is {order}"
        )
    if list(prune) != sorted(prune):
        raise InputError(
            f"pruning thresholds must not decrease, as {' '.join(map(str, prune))} do: "
            "an n-gram needs its shorter parts"
        )
    return [*prune, *[max(prune, default=0)] * (order - len(prune))]
