"""How some systems' alignments of one corpus differ, from gold links and from each other."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arguments import list_of, natural, optional, ordered, string, takes
from sgram.core.display import ShownAsHtml
from sgram.core.errors import check_choice, unexpected
from sgram.core.tokens import Link
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks, format_links
from sgram.formats.records import TokenKeys
from sgram.formats.tables import printable, table_lines
from sgram.metrics import bootstrap
from sgram.metrics.aer import AlignmentScore
from sgram.metrics.itg_oracle import best_itg_aer
from sgram.permutation.shapes import shapes_of

_BOOTSTRAP_SAMPLES = 1000


@dataclass(frozen=True)
class SystemScores:
    """One system's figures, in percent. Those that need gold links are None without them."""

    name: str
    links: int
    seconds: float | None  # Of CPU, to train and align. None for links that were read.
    itg_share: float  # Of its pairs with links, those whose links an ITG can give exactly.
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None
    aer: float | None = None
    aer_interval: bootstrap.Interval | None = None
    aer_difference: bootstrap.Difference | None = None  # From the first system.


class Disagreement(NamedTuple):
    """A pair, by its line number, and the links that only one of two systems has."""

    line: int
    only_first: list[Link]
    only_second: list[Link]


class Comparison(ShownAsHtml):
    """The result of `compare`. It prints as tables."""

    def __init__(
        self,
        bitext: Bitext,
        links: Mapping[str, LinkTable],
        seconds: Mapping[str, float],
        gold: Sequence[GoldLinks] | None,
        seed: int,
    ) -> None:
        self.bitext = bitext
        self.gold = gold
        self.links = {name: list(map(frozenset, table.lists())) for name, table in links.items()}
        self.systems = [
            SystemScores(name, len(table.sources), seconds.get(name), _itg_share(table))
            for name, table in links.items()
        ]
        if gold:
            self.systems = list(self._scored_against(gold, seed))

    @cached_property
    def best_itg_aer(self) -> float | None:
        """The least AER that any ITG could reach against the gold links."""
        return best_itg_aer(self.gold) if self.gold else None

    @cached_property
    def gold_itg_share(self) -> float | None:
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
            "systems": [
                vars(s) | {"aer_difference": s.aer_difference and s.aer_difference._asdict()}
                for s in self.systems
            ],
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
        """The header and rows of the table of scores."""
        first = self.systems[0].name
        columns: dict[str, list[str]] = {"system": [system.name for system in self.systems]}

        def add(title: str, text_of: Any, attribute: str) -> None:
            values = [getattr(system, attribute) for system in self.systems]
            if any(value is not None for value in values):
                columns[title] = ["-" if value is None else text_of(value) for value in values]

        for title in "precision", "recall", "F1", "AER":
            add(title, "{:.1f}".format, title.lower())
        add("95% interval", "{0[0]:.1f} to {0[1]:.1f}".format, "aer_interval")
        add(f"AER - {first}'s", str, "aer_difference")
        add("links", "{:,}".format, "links")
        add("ITG %", "{:.1f}".format, "itg_share")
        add("CPU s", "{:.1f}".format, "seconds")
        for other in self.links if len(self.links) > 1 else ():
            columns[f"∩ {other}"] = [f"{self.agreement(name, other):.1f}" for name in self.links]
        return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]

    def lines(self, between: Sequence[str] = (), most: int = 5) -> Iterator[str]:
        yield from table_lines(*self.table())
        yield ""
        yield "ITG %: pairs whose links an ITG can give. ∩: links shared with that system, as F1."
        if self.gold:
            yield (
                f"An ITG can give the sure gold links of {self.gold_itg_share:.1f}% of pairs, "
                f"and could reach AER {self.best_itg_aer:.1f} at best."
            )
        names = self._two(between)
        for line, *only in self.disagreements(*names, most) if names else []:
            source, target = self.bitext[line - 1]
            yield ""
            yield printable(f"line {line}: {' '.join(source)} ||| {' '.join(target)}")
            for name, links in zip(names or (), only, strict=True):
                words = " ".join(f"{source[i]}/{target[j]}" for i, j in links)
                yield printable(f"  only {name}: {words}")

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.links)} on {len(self.bitext):,} pairs>"

    def _side_by_side(
        self, first: str, second: str
    ) -> list[tuple[frozenset[Link], frozenset[Link]]]:
        for name in first, second:
            check_choice("system", name, self.links)
        return list(zip(self.links[first], self.links[second], strict=True))

    def _raw_tokens(self, pair: int) -> dict[str, Any]:
        sides = self.bitext.source, self.bitext.target
        source, target = (side.character_offsets(pair) for side in sides)
        return {} if source is None else TokenKeys(*self.bitext[pair], source, target).present()

    def _two(self, names: Sequence[str]) -> tuple[str, str] | None:
        if names and len(names) != 2:
            raise unexpected("the names of two systems", names).about("between")
        names = names or list(self.links)
        return (names[0], names[1]) if len(names) > 1 else None

    def _scored_against(self, gold: Sequence[GoldLinks], seed: int) -> Iterator[SystemScores]:
        """Each system with its accuracy, and intervals by the paired bootstrap."""
        scores = [list(map(AlignmentScore.of_pair, links, gold)) for links in self.links.values()]
        counts = [np.array(list(map(astuple, by_pair)), float) for by_pair in scores]
        samples = bootstrap.resample(
            counts, lambda sums: AlignmentScore(*sums.tolist()).aer, _BOOTSTRAP_SAMPLES, seed
        )
        totals = [sum(by_pair, AlignmentScore()) for by_pair in scores]
        for system, total, own in zip(self.systems, totals, samples, strict=True):
            difference = None
            if system is not self.systems[0]:
                difference = bootstrap.difference(total.aer - totals[0].aer, own - samples[0])
            yield replace(
                system,
                precision=total.precision,
                recall=total.recall,
                f1=total.f1,
                aer=total.aer,
                aer_interval=bootstrap.interval(own),
                aer_difference=difference,
            )


def _itg_share(table: LinkTable) -> float:
    is_derivable = shapes_of(table).is_derivable[np.diff(table.offsets) > 0]
    return float(100 * is_derivable.mean()) if len(is_derivable) else 100.0
