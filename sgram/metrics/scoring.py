"""Scoring translations by any metric: the corpus, its sentences, and one system against another."""

import math
from collections.abc import Iterable
from functools import partial
from importlib import import_module
from typing import Any

from sgram.core.arguments import instance_of, natural, positive, real, string, switch, takes
from sgram.core.arrays import Floats
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, check_choice, counted, first_few, warn
from sgram.formats.scores import ScoreRecord
from sgram.metrics.bootstrap import Difference, difference, resample
from sgram.metrics.metric import Metric, References
from sgram.metrics.pitfalls import warn_if_unsegmented, warn_of_normal_forms
from sgram.metrics.texts import Text, parallel_texts, without_missing

# Each metric's module and class. They are imported on use, so that BLEU does not wait for NLTK.
METRICS = {
    "bleu": ("sacre", "Bleu"),
    "chrf": ("sacre", "Chrf"),
    "chrf++": ("sacre", "ChrfPlusPlus"),
    "ter": ("sacre", "Ter"),
    "wer": ("wer", "Wer"),
    "meteor": ("averaged", "Meteor"),
    "ribes": ("averaged", "Ribes"),
    "nist": ("nist", "Nist"),
}


def _a_score(value: Any) -> Any:
    """`Score` is not yet defined where its method is decorated."""
    return instance_of(Score)(value)


class Score(ShownAsHtml):
    """The `score` by a `metric`, its `details`, and the `signature` that says how it was made."""

    def __init__(self, metric: Metric, statistics: Floats, references: References) -> None:
        self._metric, self._statistics, self._references = metric, statistics, references
        counts = statistics.sum(axis=0)
        self.metric = metric.name
        self.score = metric.value(counts)
        self.details = metric.details(counts)
        numbers = {len(row) - row.count(None) for row in zip(*references, strict=True)}
        self.signature = metric.signature(
            -1 if len(numbers) > 1 else max(numbers, default=len(references))
        )

    def sentences(self) -> list["Score"]:
        metric = self._metric.for_sentences()
        return [
            Score(metric, counts[None], [lines[n : n + 1] for lines in self._references])
            for n, counts in enumerate(self._statistics)
        ]

    @takes(baseline=_a_score, samples=positive, seed=natural)
    def against(self, baseline: "Score", samples: int = 1000, seed: int = 0) -> Difference:
        """This score less the baseline's, with an interval and p-value by paired bootstrap."""
        if (self.metric, self.signature) != (baseline.metric, baseline.signature):
            raise InputError(f"these scores were not made alike: {self} and {baseline}")
        if self._references != baseline._references:
            raise InputError("these scores are against different references")
        statistics = [self._statistics, baseline._statistics]
        ours, theirs = resample(statistics, self._metric.value, samples, seed)
        return difference(self.score - baseline.score, ours - theirs)

    def to_dict(self) -> dict[str, Any]:
        return self._record().to_dict()

    def _record(self) -> ScoreRecord:
        return ScoreRecord(self.metric, self.score, self.details, self.signature)

    def __float__(self) -> float:
        return self.score

    def __str__(self) -> str:
        parts = [f"{name.replace('_', ' ')} {_shown(part)}" for name, part in self.details.items()]
        return "  ".join([f"{self._metric.title} {self.score:.2f}", *parts, self.signature])

    def __repr__(self) -> str:
        return f"<Score {self}>"


@takes(tokenize=string, lowercase=switch, smoothing=string, smoothing_value=real)
def score(
    metric: str,
    hypotheses: Iterable[Any],
    *references: Iterable[Any],
    tokenize: str | None = None,
    lowercase: bool | None = None,
    smoothing: str | None = None,
    smoothing_value: float | None = None,
) -> Score:
    """Score translations by bleu, chrf, chrf++, ter, wer, meteor, ribes or nist.

    The hypotheses, and each reference, are one string a sentence; or all may be lists of tokens.
    A reference that is None or blank is missing, if the sentence has another.
    `tokenize` names a tokenizer of sacrebleu; it and `lowercase` default to the metric's custom.
    BLEU's `smoothing` is exp (the default), none, floor or add-k; the last two take a value.
    """
    if not isinstance(metric, str):
        raise InputError(f"the first argument names a metric, such as 'bleu', not {metric!r:.60}")
    name = metric.lower()
    check_choice("metric", name, METRICS)
    module, class_name = METRICS[name]
    make_scorer = getattr(import_module(f"sgram.metrics.{module}"), class_name)
    if smoothing is not None or smoothing_value is not None:
        if name != "bleu":
            raise InputError(f"only bleu is smoothed, not {name}")
        make_scorer = partial(make_scorer, smoothing=smoothing, smoothing_value=smoothing_value)
    scorer: Metric = make_scorer(tokenize, lowercase)
    texts = parallel_texts(hypotheses, references)
    for text in texts:
        _check_lengths(scorer, text)
    warn_if_unsegmented(scorer, texts)
    warn_of_normal_forms(texts[0], texts[1:])
    lines, wanted = texts[0].lines, without_missing(texts[1:])
    if lines:
        return Score(scorer, scorer.statistics(lines, wanted), wanted)
    warn(f"{texts[0].name} has no sentences to score")
    return Score(scorer, scorer.statistics([""], [[""]])[:0], wanted)


def _check_lengths(metric: Metric, text: Text) -> None:
    if math.isinf(metric.slow_words):
        return
    lengths = {number: len(metric.words(line)) for number, line in enumerate(text, 1)}
    slow = [number for number, length in lengths.items() if length > metric.slow_words]
    for number in slow:
        if lengths[number] > metric.max_words:
            raise InputError(
                f"this line has {lengths[number]:,} words, and {metric.title} takes at most "
                f"{metric.max_words:,}",
                path=text.name,
                line=number,
                remedy="Split the text into sentences, or use another metric.",
            )
    if slow:
        warn(
            f"{text.name} has {counted(len(slow), 'line')} of over {metric.slow_words} words "
            f"({first_few(slow)}), on which {metric.title} is slow"
        )


def _shown(detail: float | list[float]) -> str:
    if isinstance(detail, list):
        return "/".join(f"{part:.1f}" for part in detail)
    return f"{detail:.3f}".removesuffix(".000")
