"""A comparison or a reordering profile as one HTML page that needs nothing else."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from sgram.align.comparison import Comparison
from sgram.core.arguments import file_path, instance_of, natural, optional, takes
from sgram.core.errors import counted
from sgram.core.files import FilePath, write_lines
from sgram.core.tokens import Link
from sgram.metrics.aer import AlignmentScore
from sgram.reorder.profile import ReorderingProfile
from sgram.reorder.report import sections
from sgram.view.browser import comparison_browser, pattern_browser
from sgram.view.words import visible

_LENGTHS = 0, 6, 11, 16, 21, 31, 41, 61
_EXAMPLES_OF_A_PATTERN = 10


class Table(NamedTuple):
    """The columns in `bars` hold numbers, which are also drawn as bars that fill up at `full`."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    bars: Sequence[int] = ()
    full: float = 100
    note: str = ""  # Below the table, a paragraph to a line.
    lead: str = ""  # Likewise, above it.


@takes(
    path=optional(file_path),
    report=instance_of(Comparison, ReorderingProfile),
    most=optional(natural),
)
def write_html(
    path: FilePath | None, report: Comparison | ReorderingProfile, *, most: int = 10
) -> None:
    """Write a report's tables and a browser of its pairs, or of a profile's `most` patterns."""
    if isinstance(report, Comparison):
        title, heading = "Comparison of alignments", "Pairs"
        summary = counted(len(report.bitext), "pair")
        tables, browser = list(comparison_tables(report)), comparison_browser(report)
    else:
        title, heading = "Reordering profile", "Examples of patterns beyond an ITG"
        summary = f"{counted(report.pairs, 'pair')} with links, {report.itg_coverage:.1f}% ITG"
        tables = list(profile_tables(report, most))
        browser = pattern_browser(report.patterns(most, _EXAMPLES_OF_A_PATTERN))
    summary = f"{Path(report.bitext.name).name}: {summary}"
    page = render(
        "page.html", title=title, summary=summary, tables=tables, heading=heading, browser=browser
    )
    write_lines(path, [page])


def comparison_tables(comparison: Comparison) -> Iterator[Table]:
    lead = "\n".join(comparison._summary())
    for section in comparison._sections():
        yield Table(section.title, *section.table(), note="\n".join(section.notes), lead=lead)
        lead = ""
    if comparison.gold:
        yield _aer_by_length(comparison)


def profile_tables(profile: ReorderingProfile, most: int) -> Iterator[Table]:
    for title, header, rows in sections(profile._summary(most)):
        is_by_length = header[0] == "words"
        bars = [k for k, name in enumerate(header) if "%" in name or (is_by_length and k > 1)]
        if rows:
            yield Table(title, header, rows, bars)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def _aer_by_length(comparison: Comparison) -> Table:
    gold, lengths = comparison.gold or (), comparison.bitext.source.lengths

    def aer(links: Sequence[Iterable[Link]], pairs: list[int]) -> float:
        scores = (AlignmentScore.of_pair(links[k], gold[k]) for k in pairs)
        return sum(scores, AlignmentScore()).aer

    rows, worst = [], 1.0
    for shortest, next_shortest in pairwise([*_LENGTHS, 2**31]):
        if pairs := ((shortest <= lengths) & (lengths < next_shortest)).nonzero()[0].tolist():
            rates = [aer(links, pairs) for links in comparison.links.values()]
            worst = max(worst, *rates)
            band = f"{lengths[pairs].min()} to {lengths[pairs].max()}"
            rows.append([band, f"{len(pairs):,}", *(f"{rate:.1f}" for rate in rates)])
    header = ["words", "pairs", *comparison.links]
    title = "AER by source length (lower is better)"
    return Table(title, header, rows, range(2, len(header)), worst)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sgram.view"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["visible"] = visible
    environment.tests["numeric"] = re.compile(r"[-+]?[0-9][0-9.,]*( .*)?|-?").fullmatch
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return environment
