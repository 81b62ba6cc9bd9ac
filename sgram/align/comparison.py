"""How some systems' alignments of one corpus differ, from gold links and from each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from sgram.align.comparison_tables import (
    Section,
    SystemScores,
    accuracy_section,
    differences_section,
    hanging_lines,
    links_section,
)
from sgram.align.differences import contrasts_among, shares_of_credit
from sgram.align.systems import System
from sgram.core.arguments import list_of, natural, optional, ordered, string, takes
from sgram.core.arrays import Bools
from sgram.core.display import ShownAsHtml
from sgram.core.errors import check_choice, unexpected
from sgram.core.tokens import Link
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks, format_links
from sgram.formats.records import TokenKeys
from sgram.formats.tables import paragraph_lines
from sgram.metrics import bootstrap
from sgram.metrics.aer import AlignmentScore
from sgram.metrics.itg_oracle import best_itg_aer
from sgram.permutation.shapes import shapes_of

_BOOTSTRAP_SAMPLES = 1000


class Disagreement(NamedTuple):
    """A pair, by its line number, and the links that only one of two systems has."""

    line: int
    only_first: list[Link]
    only_second: list[Link]


class Comparison(ShownAsHtml):
    """The result of `compare`. It prints as tables.

    `systems` and `links` are those that were asked for, and `controls` those added to explain them.
    `differences` has each two that differ in just one thing. `fallbacks` has, for each system that
    was trained, the line numbers of the pairs that it left to a simpler one.
    """

    def __init__(
        self,
        bitext: Bitext,
        links: Mapping[str, LinkTable],
        seconds: Mapping[str, float],
        gold: Sequence[GoldLinks] | None,
        seed: int,
        *,
        controls: Mapping[str, LinkTable] | None = None,
        fallbacks: Mapping[str, Bools] | None = None,
    ) -> None:
        self.bitext = bitext
        self.gold = gold
        tables, fallbacks = {**links, **(controls or {})}, fallbacks or {}
        self._links = {name: list(map(frozenset, table.lists())) for name, table in tables.items()}
        self.links = {name: self._links[name] for name in links}
        self.fallbacks: dict[str, list[int]] = {
            name: (np.flatnonzero(fallbacks[name]) + 1).tolist()
            for name in tables
            if name in fallbacks
        }
        self._trained = {name: System.named(name) for name in self.fallbacks}
        self.differences = contrasts_among(list(self._trained.values()))
        rows = [
            SystemScores(
                name,
                len(table.sources),
                seconds.get(name),
                _itg_share(table),
                fallbacks=len(self.fallbacks[name]) if name in self.fallbacks else None,
            )
            for name, table in tables.items()
        ]
        if gold:
            rates = _ErrorRates(self._links, gold, seed)
            rows = [rates.added_to(row, first=rows[0].name) for row in rows]
            self.differences = [
                each._replace(aer_difference=rates.difference(each.system, each.baseline))
                for each in self.differences
            ]
        self.systems, self.controls = rows[: len(links)], rows[len(links) :]

    @cached_property
    def best_itg_aer(self) -> float | None:
        """The least AER that any ITG could reach against the gold links."""
        return best_itg_aer(self.gold) if self.gold else None

    @cached_property
    def gold_itg_share(self) -> float | None:
        """ITG over blocks of words: the percentage of pairs whose sure links an ITG gives."""
        return _itg_share(LinkTable.from_lists(g.sure for g in self.gold)) if self.gold else None

    @takes(first=string, second=string)
    def agreement(self, first: str, second: str) -> float:
        """The percentage of two systems' links that both have: their F1 against each other."""
        pairs = self._side_by_side(first, second)
        total = sum(len(a) + len(b) for a, b in pairs)
        return 200 * sum(len(a & b) for a, b in pairs) / total if total else 100.0

    @takes(first=string, second=string, most=optional(natural))
    def disagreements(self, first: str, second: str, most: int = 5) -> list[Disagreement]:
        """The pairs with the most links that only one of the two systems has."""
        pairs = self._side_by_side(first, second)
        differing = [
            Disagreement(line, sorted(a - b), sorted(b - a))
            for line, (a, b) in enumerate(pairs, 1)
            if a != b
        ]
        differing.sort(key=lambda each: -len(each.only_first) - len(each.only_second))
        return differing[:most]

    @takes(between=optional(list_of(string, ordered)), most=optional(natural))
    def to_json(self, between: Sequence[str] = (), most: int = 5) -> dict[str, Any]:
        names = self._two(between)
        return {
            "pairs": len(self.bitext),
            "systems": [_with_named_difference(vars(each)) for each in self.systems],
            "controls": [_with_named_difference(vars(each)) for each in self.controls],
            "differences": [_with_named_difference(each._asdict()) for each in self.differences],
            "summary": self._summary(),
            "fallback_lines": self.fallbacks,
            "best_itg_aer": self.best_itg_aer,
            "gold_itg_share": self.gold_itg_share,
            "agreement": [
                {"systems": two, "f1": self.agreement(*two)} for two in combinations(self.links, 2)
            ],
            "between": names,
            "disagreements": [
                {"line": line, "only_first": format_links(a), "only_second": format_links(b)}
                | self._raw_tokens(line - 1)
                for line, a, b in (self.disagreements(*names, most) if names else [])
            ],
        }

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and rows of all the systems' figures, as one wide table."""
        columns = accuracy_section(self.systems).columns | self._links_section(self.systems).columns
        return Section("Scores", columns).table()

    def lines(self, between: Sequence[str] = (), most: int = 5) -> Iterator[str]:
        for paragraph in self._summary():
            yield from paragraph_lines(paragraph)
            yield ""
        for number, section in enumerate(self._sections()):
            yield from [""] * (number > 0)
            yield from section.lines()
        names = self._two(between)
        for line, *only in self.disagreements(*names, most) if names else []:
            source, target = self.bitext[line - 1]
            yield ""
            yield from hanging_lines(f"line {line}: {' '.join(source)} ||| {' '.join(target)}")
            for name, links in zip(names or (), only, strict=True):
                words = " ".join(f"{source[i]}/{target[j]}" for i, j in links)
                mark = " (a fallback)" * (line in self.fallbacks.get(name, ()))
                yield from hanging_lines(f"only {name}{mark}: {words}", "  ")

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.links)} on {len(self.bitext):,} pairs>"

    def _summary(self) -> list[str]:
        """What earns the ITG aligner its lead over each textbook model."""
        aers = {
            self._trained[row.name]: row.aer
            for row in [*self.systems, *self.controls]
            if row.name in self._trained and row.aer is not None
        }
        return list(shares_of_credit(aers))

    def _sections(self) -> Iterator[Section]:
        """The tables of the report, for a terminal, a notebook or a page."""
        rows = [*self.systems, *self.controls]
        if self.gold:
            yield accuracy_section(rows, [each.name for each in self.controls])
        if self.gold and self.differences:
            yield differences_section(self.differences)
        links = self._links_section(rows)
        if self.gold_itg_share is not None:
            links.notes.append(
                f"Gold: {self.gold_itg_share:.1f}% of pairs are ITG over blocks of words, and an "
                f"ITG could reach AER {self.best_itg_aer:.1f} at best."
            )
        yield links
        if not self.gold and self.differences:
            yield differences_section(self.differences)

    def _links_section(self, rows: Sequence[SystemScores]) -> Section:
        others = self.links if len(self.links) > 1 else ()
        shared = {other: [self.agreement(row.name, other) for row in rows] for other in others}
        return links_section(rows, shared)

    def _fallback_notices(self) -> dict[int, dict[str, str]]:
        """By line number, what to say of each of `systems` that left that pair to a simpler one."""
        notices: dict[int, dict[str, str]] = {}
        for name in self.links:
            for line in self.fallbacks.get(name, ()):
                notices.setdefault(line, {})[name] = self._trained[name].fallback_notice
        return notices

    def _side_by_side(
        self, first: str, second: str
    ) -> list[tuple[frozenset[Link], frozenset[Link]]]:
        for name in first, second:
            check_choice("system", name, self._links)
        return list(zip(self._links[first], self._links[second], strict=True))

    def _raw_tokens(self, pair: int) -> dict[str, Any]:
        sides = self.bitext.source, self.bitext.target
        source, target = (side.character_offsets(pair) for side in sides)
        return {} if source is None else TokenKeys(*self.bitext[pair], source, target).present()

    def _two(self, names: Sequence[str]) -> tuple[str, str] | None:
        if names and len(names) != 2:
            raise unexpected("the names of two systems", names).about("between")
        names = names or list(self.links)
        return (names[0], names[1]) if len(names) > 1 else None


class _ErrorRates:
    """Some systems' accuracy, with intervals by the paired bootstrap."""

    def __init__(
        self, links: Mapping[str, list[frozenset[Link]]], gold: Sequence[GoldLinks], seed: int
    ) -> None:
        scores = [list(map(AlignmentScore.of_pair, own, gold)) for own in links.values()]
        counts = [np.array(list(map(astuple, by_pair)), float) for by_pair in scores]
        samples = bootstrap.resample(
            counts, lambda sums: AlignmentScore(*sums.tolist()).aer, _BOOTSTRAP_SAMPLES, seed
        )
        totals = (sum(by_pair, AlignmentScore()) for by_pair in scores)
        self._totals = dict(zip(links, totals, strict=True))
        self._samples = dict(zip(links, samples, strict=True))

    def difference(self, system: str, baseline: str) -> bootstrap.Difference:
        observed = self._totals[system].aer - self._totals[baseline].aer
        return bootstrap.difference(observed, self._samples[system] - self._samples[baseline])

    def added_to(self, row: SystemScores, first: str) -> SystemScores:
        total = self._totals[row.name]
        return replace(
            row,
            precision=total.precision,
            recall=total.recall,
            f1=total.f1,
            aer=total.aer,
            aer_interval=bootstrap.interval(self._samples[row.name]),
            aer_difference=None if row.name == first else self.difference(row.name, first),
        )


def _with_named_difference(fields: dict[str, Any]) -> dict[str, Any]:
    difference = fields["aer_difference"]
    return fields | {"aer_difference": difference and difference._asdict()}


def _itg_share(table: LinkTable) -> float | None:
    is_derivable = shapes_of(table).is_derivable[np.diff(table.offsets) > 0]
    return float(100 * is_derivable.mean()) if len(is_derivable) else None
