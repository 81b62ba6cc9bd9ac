"""BLEU (Papineni et al. 2002), chrF (Popović 2015) and TER (Snover et al. 2006), by sacrebleu.

Its counts have no public interface, so the tests hold these classes to its public scores.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF
from sacrebleu.metrics.ter import TER

from sgram.core.arrays import Floats
from sgram.core.errors import InputError, check_choice
from sgram.metrics.metric import Lines, Metric, References

# Each way to smooth BLEU, and the most that its value can be if it takes one.
_SMOOTHINGS = {"exp": None, "none": None, "floor": 1.0, "add-k": 1e6}


class _Sacrebleu(Metric):
    @abstractmethod
    def _make_scorer(self) -> Any: ...

    @cached_property
    def _scorer(self) -> Any:
        return self._make_scorer()

    def _prepare(self, lines: Sequence[str | None]) -> Sequence[str | None]:
        return lines

    def _result(self, counts: Floats) -> Any:
        return self._scorer._compute_score_from_stats(counts.tolist())

    def statistics(self, hypotheses: Lines, references: References) -> Floats:
        prepared = self._prepare(hypotheses), list(map(self._prepare, references))
        return np.array(self._scorer._extract_corpus_statistics(*prepared), float)

    def value(self, counts: Floats) -> float:
        return self._result(counts).score

    def signature(self, references: int) -> str:
        self._scorer.num_refs = references
        return str(self._scorer.get_signature())


class _Pretokenized(_Sacrebleu):
    """For the metrics to which sacrebleu cannot give a tokenizer itself."""

    def _prepare(self, lines: Sequence[str | None]) -> Sequence[str | None]:
        return [line and self._add_spaces(line) for line in lines]

    def signature(self, references: int) -> str:
        added = "" if self.tokenizer == "none" else f"|pretok:{self.tokenizer}"
        return super().signature(references) + added


class Bleu(_Sacrebleu):
    title = "BLEU"
    default_tokenizer = "13a"

    def __init__(
        self,
        tokenizer: str | None = None,
        lowercase: bool | None = None,
        effective_order: bool = False,
        smoothing: str | None = None,
        smoothing_value: float | None = None,
    ) -> None:
        super().__init__(tokenizer, lowercase)
        self._effective_order = effective_order
        self._smoothing = "exp" if smoothing is None else smoothing
        self._smoothing_value = smoothing_value
        check_choice("smoothing", self._smoothing, _SMOOTHINGS)
        if smoothing_value is not None:
            if (most := _SMOOTHINGS[self._smoothing]) is None:
                raise InputError(
                    f"only floor and add-k smoothing take a value, not {self._smoothing}"
                )
            if not 0 <= smoothing_value <= most:
                raise InputError(
                    f"{smoothing} takes a value from 0 to {most:,.0f}, not {smoothing_value}"
                )

    def __reduce__(self) -> tuple[Any, ...]:
        smoothing = self._smoothing, self._smoothing_value
        return Bleu, (self.tokenizer, self.lowercase, self._effective_order, *smoothing)

    def _make_scorer(self) -> BLEU:
        # `force` only stops a log message about tokenized input, which is usual here.
        return BLEU(
            lowercase=self.lowercase,
            tokenize=self.tokenizer,
            force=True,
            smooth_method=self._smoothing,
            smooth_value=self._smoothing_value,
            effective_order=self._effective_order,
        )

    def details(self, counts: Floats) -> dict[str, Any]:
        result = self._result(counts)
        return {
            "precisions": result.precisions,
            "brevity_penalty": result.bp,
            "hypothesis_length": result.sys_len,
            "reference_length": result.ref_len,
        }

    def for_sentences(self) -> Metric:
        """Leave out the orders that a sentence is too short for, or it would always score 0."""
        return Bleu(
            self.tokenizer,
            self.lowercase,
            effective_order=True,
            smoothing=self._smoothing,
            smoothing_value=self._smoothing_value,
        )


class Chrf(_Pretokenized):
    title = "chrF2"
    counts_words = False

    def _make_scorer(self) -> CHRF:
        return CHRF(lowercase=self.lowercase)


class ChrfPlusPlus(_Pretokenized):
    """chrF with single words and pairs of words too."""

    title = "chrF2++"

    @property
    def name(self) -> str:
        return "chrf++"

    def _make_scorer(self) -> CHRF:
        return CHRF(lowercase=self.lowercase, word_order=2)


class Ter(_Pretokenized):
    title = "TER"
    default_lowercase = True
    slow_words = 300  # The search for shifts takes seconds from here on.

    def _make_scorer(self) -> TER:
        return TER(case_sensitive=not self.lowercase)

    def details(self, counts: Floats) -> dict[str, Any]:
        result = self._result(counts)
        return {"edits": result.num_edits, "reference_length": result.ref_length}
