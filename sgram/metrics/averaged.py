"""METEOR (Lavie and Agarwal 2007) and RIBES (Isozaki et al. 2010): means of NLTK's scores."""

from abc import abstractmethod
from typing import Any

import nltk
import numpy as np
from nltk.translate.meteor_score import meteor_score
from nltk.translate.ribes_score import sentence_ribes

from sgram.core.arrays import Floats
from sgram.core.errors import InputError
from sgram.core.tokens import Tokens
from sgram.metrics.metric import Lines, Metric, References


class _Averaged(Metric):
    @abstractmethod
    def _score(self, hypothesis: Tokens, references: list[Tokens]) -> float:
        """From 0 to 1, against the best of the references."""

    def statistics(self, hypotheses: Lines, references: References) -> Floats:
        return np.array(
            [
                (self._score(words, wanted) if words else 0.0, 1.0)
                for words, wanted in self.sentences(hypotheses, references)
            ]
        )

    def value(self, counts: Floats) -> float:
        total, sentences = counts.tolist()
        return 100 * total / sentences if sentences else 0.0

    def signature(self, references: int) -> str:
        return f"{super().signature(references)}|nltk:{nltk.__version__}"


class Ribes(_Averaged):
    title = "RIBES"
    slow_words = 300  # Placing repeated words takes cubic time.
    max_words = 2000  # NLTK's limit.

    def _score(self, hypothesis: Tokens, references: list[Tokens]) -> float:
        return sentence_ribes(references, hypothesis)


class Meteor(_Averaged):
    title = "METEOR"
    default_lowercase = True

    def __init__(self, tokenizer: str | None = None, lowercase: bool | None = None) -> None:
        super().__init__(tokenizer, lowercase)
        if not self.lowercase:
            raise InputError("METEOR cannot be case-sensitive: its stemmer ignores case")
        self._wordnet = _installed_wordnet()

    def _score(self, hypothesis: Tokens, references: list[Tokens]) -> float:
        return meteor_score(references, hypothesis, wordnet=self._wordnet or _NoSynonyms())

    def signature(self, references: int) -> str:
        synonyms = f"wordnet-{self._wordnet.get_version()}" if self._wordnet else "none"
        return f"{super().signature(references)}|stems:porter|synonyms:{synonyms}"


class _NoSynonyms:
    def synsets(self, word: str) -> list[Any]:
        return []


def _installed_wordnet() -> Any:
    try:
        nltk.corpus.wordnet.ensure_loaded()
    except LookupError:
        return None
    return nltk.corpus.wordnet
