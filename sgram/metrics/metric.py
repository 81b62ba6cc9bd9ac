"""What every translation metric does: count in each sentence, then score a sum of counts."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from sacrebleu.metrics.bleu import BLEU

from sgram.core.arrays import Floats
from sgram.core.errors import InputError, check_choice
from sgram.core.tokens import Tokens, split_at_spaces

Lines = Sequence[str]
References = Sequence[Sequence[str | None]]  # None where a sentence has fewer than the others.

# The other tokenizers of sacrebleu download a model.
TOKENIZERS = ("none", "13a", "intl", "zh", "char", "ja-mecab", "ko-mecab")


class Metric(ABC):
    """Counts add up, so that a corpus, a sentence and a bootstrap sample are scored alike."""

    title: ClassVar[str]
    default_tokenizer: ClassVar[str] = "none"
    default_lowercase: ClassVar[bool] = False
    counts_words: ClassVar[bool] = True
    # A line of more words than these draws a warning, or is refused.
    slow_words: ClassVar[float] = math.inf
    max_words: ClassVar[float] = math.inf

    def __init__(self, tokenizer: str | None = None, lowercase: bool | None = None) -> None:
        self.tokenizer = self.default_tokenizer if tokenizer is None else tokenizer
        self.lowercase = self.default_lowercase if lowercase is None else lowercase
        self._add_spaces = _load_tokenizer(self.tokenizer)

    def __reduce__(self) -> tuple[Any, ...]:
        """Made again from its settings, as MeCab and WordNet do not pickle."""
        return type(self), (self.tokenizer, self.lowercase)

    @property
    def name(self) -> str:
        """As `score` takes it."""
        return type(self).__name__.lower()

    @abstractmethod
    def statistics(self, hypotheses: Lines, references: References) -> Floats:
        """[sentence, count], for one sentence or more. Each reference has a line for each."""

    @abstractmethod
    def value(self, counts: Floats) -> float: ...

    def signature(self, references: int) -> str:
        """All that decides the score, as sacrebleu writes it. -1 references is a varying number."""
        case = "lc" if self.lowercase else "mixed"
        return f"nrefs:{'var' if references < 0 else references}|case:{case}|tok:{self.tokenizer}"

    def details(self, counts: Floats) -> dict[str, Any]:
        """The parts of a score that are worth reporting."""
        return {}

    def for_sentences(self) -> "Metric":
        """The variant that scores one sentence's counts."""
        return self

    def words(self, line: str) -> Tokens:
        return split_at_spaces(self._add_spaces(line.lower() if self.lowercase else line))

    def sentences(
        self, hypotheses: Lines, references: References
    ) -> list[tuple[Tokens, list[Tokens]]]:
        """The words of each hypothesis, with those of its references."""
        rows = zip(hypotheses, zip(*references, strict=True), strict=True)
        return [
            (self.words(first), [self.words(line) for line in rest if line is not None])
            for first, rest in rows
        ]


def _load_tokenizer(name: str) -> Callable[[str], str]:
    check_choice("tokenizer", str(name), TOKENIZERS)
    try:
        return BLEU(tokenize=name).tokenizer
    except RuntimeError:
        raise InputError(
            f"the tokenizer {name} is not installed", remedy=f"pip install 'sacrebleu[{name[:2]}]'"
        ) from None
