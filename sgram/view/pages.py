"""A comparison, reordering profiles or aligned documents, as one page that needs nothing else."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from sgram.align.comparison import Comparison
from sgram.align.sentences.alignment import SentenceAlignment
from sgram.core.arguments import file_path, instance_of, natural, optional, takes
from sgram.core.errors import counted
from sgram.core.files import FilePath, write_lines
from sgram.core.tokens import Link
from sgram.metrics.aer import AlignmentScore
from sgram.reorder.comparison import ReorderingComparison
from sgram.reorder.profile import ReorderingProfile
from sgram.reorder.report import ITG_OVER_PHRASE_PAIRS, Pattern, sections
from sgram.reorder.sections import Section
from sgram.view.browser import Data, comparison_browser, pattern_browser, syntax_patterns
from sgram.view.chart import Chart, charts_of
from sgram.view.documents import DOUBTFUL_BELOW, sheets_of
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


class Page(NamedTuple):
    title: str
    summary: str
    tables: Sequence[Table]
    heading: str  # Of the browser.
    browser: Data
    note: str = ""
    charts: Sequence[Chart] = ()
    details: Mapping[str, Sequence[Table]] = {}  # Tables that are folded away under a name.


@takes(
    path=optional(file_path),
    report=instance_of(Comparison, ReorderingProfile, ReorderingComparison, SentenceAlignment),
    most=optional(natural),
)
def write_html(
    path: FilePath | None,
    report: Comparison | ReorderingProfile | ReorderingComparison | SentenceAlignment,
    *,
    most: int = 10,
) -> None:
    """Write a report's tables and a browser of its pairs, or of a profile's `most` patterns.

    A sentence alignment is shown as its documents side by side.
    """
    if isinstance(report, SentenceAlignment):
        write_lines(path, [_documents_page(report)])
        return
    if isinstance(report, Comparison):
        page = _comparison_page(report)
    elif isinstance(report, ReorderingProfile):
        page = _profile_page(report, most)
    else:
        page = _side_by_side_page(report, most)
    write_lines(path, [render("page.html", **page._asdict())])


def _documents_page(alignment: SentenceAlignment) -> str:
    return render(
        "documents.html",
        summary=alignment._summary(),
        sheets=sheets_of(alignment),
        doubtful_below=max(DOUBTFUL_BELOW, alignment._least),
    )


def _comparison_page(comparison: Comparison) -> Page:
    summary = f"{Path(comparison.bitext.name).name}: {counted(len(comparison.bitext), 'pair')}"
    tables, browser = list(comparison_tables(comparison)), comparison_browser(comparison)
    return Page("Comparison of alignments", summary, tables, "Pairs", browser)


def _profile_page(profile: ReorderingProfile, most: int) -> Page:
    name = Path(profile.bitext.name).name
    summary = f"{name}: {counted(profile.pairs, 'pair')} with links"
    if profile.pairs:
        summary += f", {profile.itg_coverage:.1f}% {ITG_OVER_PHRASE_PAIRS}"
    return Page(
        title="Reordering profile",
        summary=summary,
        tables=list(profile_tables(profile, most)),
        heading="Examples",
        browser=pattern_browser(_examples(profile, most)),
        note=profile._note,
        charts=charts_of({name: profile}, most) if profile._syntax else (),
    )


def _side_by_side_page(comparison: ReorderingComparison, most: int) -> Page:
    examples = [
        pattern._replace(pattern=f"{name}: {pattern.pattern}")
        for name, profile in comparison.profiles.items()
        for pattern in _examples(profile, most)
    ]
    return Page(
        title="Reordering side by side",
        summary=", ".join(comparison.profiles),
        tables=list(side_by_side_tables(comparison, most)),
        heading="Examples",
        browser=pattern_browser(examples),
        note=comparison._note,
        charts=charts_of(comparison.profiles, most),
        details={name: list(profile_tables(p, most)) for name, p in comparison.profiles.items()},
    )


def _examples(profile: ReorderingProfile, most: int) -> list[Pattern]:
    by_syntax = syntax_patterns(profile._syntax, most) if profile._syntax else []
    return [*by_syntax, *profile.patterns(most, _EXAMPLES_OF_A_PATTERN)]


def comparison_tables(comparison: Comparison) -> Iterator[Table]:
    lead = "\n".join(comparison._summary())
    for section in comparison._sections():
        yield Table(section.title, *section.table(), note="\n".join(section.notes), lead=lead)
        lead = ""
    if comparison.gold:
        yield _aer_by_length(comparison)


def profile_tables(profile: ReorderingProfile, most: int) -> Iterator[Table]:
    return _tables(sections(profile._summary(most)))


def side_by_side_tables(comparison: ReorderingComparison, most: int) -> Iterator[Table]:
    return _tables(comparison._sections(most))


def _tables(sections: Iterable[Section]) -> Iterator[Table]:
    return (Table(**section._asdict()) for section in sections if section.rows)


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
