"""The JSON of `score`, `lm score` and `reorder evaluate`. A record's fields are its keys."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sgram.formats.json_lines import json_line


class BootstrapRecord(NamedTuple):
    """The keys that follow a score's when it is compared with a baseline."""

    baseline: float
    difference: float
    interval: tuple[float, float]
    p_value: float
    samples: int
    seed: int


class ScoreRecord(NamedTuple):
    """A score of translations. Each of its `details` is a key of its own."""

    metric: str
    score: float
    details: Mapping[str, Any]
    signature: str

    def to_dict(self) -> dict[str, Any]:
        return {
            "metric": self.metric,
            "score": self.score,
            **self.details,
            "signature": self.signature,
        }

    def json(self, bootstrap: BootstrapRecord | None = None) -> str:
        return json_line(self.to_dict() | (bootstrap._asdict() if bootstrap else {}))


class AerRecord(NamedTuple):
    """Rates in percent, and the counts of links behind them. `score` is the error rate."""

    metric: str
    score: float
    precision: float
    recall: float
    f1: float
    proposed: int
    sure: int
    sure_found: int
    possible_found: int

    def json(self) -> str:
        return json_line(self._asdict())


class PerplexityRecord(NamedTuple):
    perplexity: float
    log10_probability: float
    tokens: int
    oov: int

    def json(self, words: Sequence[Mapping[str, Any]] | None = None) -> str:
        return json_line(self._asdict() | ({} if words is None else {"words": words}))


class DiscordanceRecord(NamedTuple):
    """Discordant pairs in four orders of a text, and the percentage that preordering removes."""

    source: int
    reversed: int
    preordered: int
    oracle: int
    removed: float

    def json(self) -> str:
        return json_line(self._asdict())
