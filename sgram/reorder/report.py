"""What a reordering profile reports, and its tables for people."""

from collections.abc import Iterator
from typing import NamedTuple

from sgram.core.errors import counted
from sgram.formats.tables import table_lines
from sgram.reorder.measures import SCORES, Reordering

_WIDE_JUMP = 6


class LengthBand(NamedTuple):
    """Coverage, in percent, of the pairs whose source has `shortest` to `longest` words."""

    shortest: int
    longest: int
    pairs: int
    itg: float  # Of their links,
    itg_order: float  # and of their permutations, as are the next two.
    window_4: float
    distortion_6: float


class Example(NamedTuple):
    """The words under a prime node, with links counted within them."""

    line: int
    source: str
    target: str
    links: str


class Pattern(NamedTuple):
    pattern: str
    occurrences: int
    examples: list[Example]


class Trigger(NamedTuple):
    """A source word, how often it is linked, and how often it then borders on an inversion."""

    word: str
    occurrences: int
    inversions: int


class Summary(NamedTuple):
    """The figures of a `ReorderingProfile`, under the names that they have there."""

    pairs: int
    pairs_without_links: int
    coverage: dict[str, float]
    constraints: dict[str, float]
    by_length: list[LengthBand]
    arities: dict[int, int]
    measures: Reordering
    patterns: list[Pattern]
    triggers: list[Trigger]


class Section(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def report_lines(summary: Summary) -> Iterator[str]:
    unlinked = summary.pairs_without_links
    without = f", {unlinked:,} without" if unlinked else ""
    yield f"{counted(summary.pairs, 'pair')} with links{without}"
    for title, header, rows in sections(summary):
        if rows:
            yield from ["", title]
            yield from (f"  {line}" for line in table_lines(header, rows))


def sections(summary: Summary) -> Iterator[Section]:
    def shares(table: dict[str, float]) -> list[list[str]]:
        return [[name, f"{share:.1f}"] for name, share in table.items()]

    yield Section(
        "Links that a grammar can give", ["grammar", "% of pairs"], shares(summary.coverage)
    )
    yield Section(
        "Word orders that a constraint allows",
        ["constraint", "% of pairs"],
        shares(summary.constraints),
    )
    yield Section(
        "Coverage by source length, in percent",
        ["words", "pairs", "ITG links", "ITG order", "IBM window 4", "distortion 6"],
        [
            [f"{shortest} to {longest}", f"{pairs:,}", *(f"{share:.1f}" for share in rest)]
            for shortest, longest, pairs, *rest in summary.by_length
        ],
    )
    yield Section(
        "Maximal arity of the tree of links",
        ["arity", "pairs", "%"],
        [[str(k), f"{n:,}", f"{100 * n / summary.pairs:.1f}"] for k, n in summary.arities.items()],
    )
    yield Section(
        "Measures (scores are 1 for the source order)",
        ["measure", "value"],
        _measure_rows(summary.measures),
    )
    yield Section(
        "Commonest patterns beyond an ITG (* is words that only belong together)",
        ["pattern", "times", "line", "shortest examples", "links"],
        list(_pattern_rows(summary.patterns)),
    )
    yield Section(
        "Source words that most often border on an inversion",
        ["word", "inversions", "% of its uses"],
        [[word, f"{hits:,}", f"{100 * hits / uses:.1f}"] for word, uses, hits in summary.triggers],
    )


def _pattern_rows(patterns: list[Pattern]) -> Iterator[list[str]]:
    """A row for each example. Only the first of a pattern names it."""
    for name, times, examples in patterns:
        heading = [name, f"{times:,}"]
        for line, source, target, links in examples:
            yield [*heading, str(line), f"{source} ||| {target}", links]
            heading = ["", ""]


def _measure_rows(measures: Reordering) -> list[list[str]]:
    values = vars(measures).copy()
    jumps = values.pop("jumps")
    values |= {f"jumps of {width}": jumps.get(width, 0) for width in range(_WIDE_JUMP)}
    values["wider jumps"] = sum(times for width, times in jumps.items() if width >= _WIDE_JUMP)
    return [
        [name.replace("_", " "), f"{value:.3f}" if name in SCORES else f"{value:,}"]
        for name, value in values.items()
    ]
