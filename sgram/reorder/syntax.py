"""The figures of reordering by the syntax of the source."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sgram.formats.json_lines import with_field_names
from sgram.metrics.bootstrap import Interval


class SyntaxExample(NamedTuple):
    """The text from one part to the other, with their links counted within it."""

    line: int
    source: str
    target: str
    links: str
    changed: bool  # The two parts swapped, or the constituent was broken up.


@dataclass(frozen=True)
class OrderChange:
    """Of `count` cases whose two parts have links, `swapped` percent change their order."""

    count: int
    swapped: float
    interval: Interval  # At 95%.
    sentences: int
    examples: list[SyntaxExample]  # Those of the commoner outcome are first.

    @property
    def percent(self) -> float:
        return self.swapped

    @property
    def changes(self) -> int:
        return round(self.count * self.swapped / 100)


@dataclass(frozen=True)
class Cohesion:
    """Of `count` constituents, `together` percent have no other word's link among their own."""

    count: int
    together: float
    interval: Interval
    sentences: int
    examples: list[SyntaxExample]

    @property
    def percent(self) -> float:
        return self.together

    @property
    def changes(self) -> int:
        return round(self.count * (100 - self.together) / 100)


Entry = OrderChange | Cohesion


class Syntax(NamedTuple):
    by_relation: dict[str, OrderChange]
    by_tag: dict[str, OrderChange]
    by_constituent: dict[str, Cohesion]
    cohesion: Cohesion | None

    @property
    def tables(self) -> dict[str, Mapping[str, Entry]]:
        return {
            "relation": self.by_relation,
            "tag": self.by_tag,
            "constituent": self.by_constituent,
        }

    def to_json(self) -> dict[str, Any]:
        tables = {
            f"by_{unit}": {label: with_field_names(entry) for label, entry in table.items()}
            for unit, table in self.tables.items()
        }
        return {**tables, "cohesion": with_field_names(self.cohesion)}

    def records(self, unit: str) -> list[dict[str, Any]]:
        share = "together" if unit == "constituent" else "swapped"
        return [
            {
                unit: label,
                "count": entry.count,
                share: entry.percent,
                "low": entry.interval[0],
                "high": entry.interval[1],
                "sentences": entry.sentences,
                "example_line": entry.examples[0].line,
                "example_source": entry.examples[0].source,
                "example_target": entry.examples[0].target,
            }
            for label, entry in self.tables[unit].items()
        ]
