"""A language model: training, files and scores."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from sgram.core.archive import State, is_archive, load_archive, save_archive
from sgram.core.arguments import collection, ordered, sentence, takes, whole
from sgram.core.arrays import Floats, Ints, row_numbers
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, check_choice
from sgram.core.files import FilePath, write_lines
from sgram.core.numbering import look_up
from sgram.core.pickling import PickledWithoutCaches
from sgram.core.tokens import Sentence
from sgram.corpus.sentences import Sentences
from sgram.formats.scores import PerplexityRecord
from sgram.lm.arpa import arpa_lines, read_arpa
from sgram.lm.estimate import kneser_ney, stupid_backoff
from sgram.lm.ngrams import MAX_ORDER, UNKNOWN, Ngrams

if TYPE_CHECKING:  # It loads Numba, which training and converting a model have no need of.
    from sgram.lm.automaton import Automaton

Smoothing = Literal["kneser-ney", "stupid-backoff"]

_KIND, _FORMAT_VERSION = "language model", 1


@dataclass(frozen=True)
class TextScore(ShownAsHtml):
    """`tokens` counts each sentence's end too. Unknown words are scored as <unk>."""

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


class LanguageModel(PickledWithoutCaches):
    """An n-gram model with back-off, from `train` or `load`."""

    def __init__(self, ngrams: Ngrams) -> None:
        self._ngrams = ngrams

    @classmethod
    @takes(sentences=collection, order=whole)
    def train(
        cls,
        sentences: Iterable[Sentence] | Sentences,
        order: int = 3,
        smoothing: Smoothing = "kneser-ney",
    ) -> "LanguageModel":
        check_choice("smoothing", smoothing, get_args(Smoothing))
        if not 1 <= order <= MAX_ORDER:
            raise InputError(f"the order must be from 1 to {MAX_ORDER}, not {order}")
        estimate = kneser_ney if smoothing == "kneser-ney" else stupid_backoff
        return cls(estimate(Sentences.of(sentences), order))

    @classmethod
    @takes()
    def load(cls, path: FilePath, *, encoding: str | None = None) -> "LanguageModel":
        """Open an ARPA file, or sgram's binary form."""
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
    def score(self, sentence: Sentence) -> TextScore:
        """p(words, </s> | <s>)."""
        return self.score_each([sentence])[0]

    @takes(sentences=ordered)
    def score_each(self, sentences: Iterable[Sentence] | Sentences) -> list[TextScore]:
        """A score for each sentence. They add up: `sum(scores[1:], scores[0]).perplexity`."""
        text = Sentences.of(sentences)
        words = self._numbers(text.vocabulary)[text.tokens]
        unknown = np.bincount(row_numbers(text.offsets)[words == UNKNOWN], minlength=len(text))
        columns = self._log10(text.offsets, words), text.lengths + 1, unknown
        return list(map(TextScore, *(column.tolist() for column in columns)))

    @takes(sentences=collection)
    def perplexity(self, sentences: Iterable[Sentence] | Sentences) -> float:
        return sum(self.score_each(Sentences.of(sentences)), TextScore(0, 0, 0)).perplexity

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

    def _log10(self, offsets: Ints, words: Ints) -> Floats:
        from sgram.lm.automaton import score_sentences

        totals = np.empty(len(offsets) - 1)
        score_sentences(self._automaton, 0, offsets, words, totals)
        return totals
