"""What a reordering profile reports, and its tables for people."""

from collections.abc import Iterator
from typing import NamedTuple

from sgram.core.errors import counted
from sgram.reorder.measures import SCORES, Reordering
from sgram.reorder.sections import Section, figure, section_lines
from sgram.reorder.syntax import Syntax
from sgram.reorder.syntax_report import syntax_sections

ITG_OVER_BLOCKS = "ITG over blocks of words"
ITG_OVER_PHRASE_PAIRS = "ITG over phrase pairs"
ITG_WORD_ORDER = "ITG word order"
ITG_DEFINITIONS = (
    f"{ITG_OVER_BLOCKS}: each leaf is a block of words that are all linked to each other. "
    f"{ITG_OVER_PHRASE_PAIRS}: a leaf is any smallest phrase pair. "
    f"{ITG_WORD_ORDER}: only one place in the target counts for each source word."
)

_NAMES = {"ITG": ITG_WORD_ORDER}  # By JSON key.
_MEASURE_NAMES = {"max_arity": "max arity of word order"}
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
    coverage: dict[str, float | None]
    constraints: dict[str, float | None]
    by_length: list[LengthBand]
    arities: dict[int, int]
    order_arities: dict[int, int]  # Of the permutations, as is `measures.max_arity`.
    measures: Reordering
    patterns: list[Pattern]
    triggers: list[Trigger]
    syntax: Syntax | None
    note: str  # What the reader should know of where the links came from.
    most: int | None


def report_lines(summary: Summary) -> Iterator[str]:
    yield headline(summary)
    yield from section_lines(summary.note, sections(summary))


def headline(summary: Summary) -> str:
    unlinked = summary.pairs_without_links
    without = f", {unlinked:,} without" if unlinked else ""
    return f"{counted(summary.pairs, 'pair')} with links{without}"


def named(shares: dict[str, float | None]) -> dict[str, float | None]:
    """Coverage or constraints, under the names that people read."""
    return {_NAMES.get(key, key): share for key, share in shares.items()}


def sections(summary: Summary) -> Iterator[Section]:
    def shares(table: dict[str, float | None]) -> list[list[str]]:
        return [[name, figure(share)] for name, share in named(table).items()]

    if summary.syntax:
        yield from syntax_sections(summary.syntax, summary.most)
    yield Section(
        "Links that a grammar can give", ["grammar", "% of pairs"], shares(summary.coverage), [1]
    )
    yield Section(
        "Word orders that a constraint allows",
        ["constraint", "% of pairs"],
        shares(summary.constraints),
        bars=[1],
        note=ITG_DEFINITIONS,
    )
    yield Section(
        "Coverage by source length, in percent",
        ["words", "pairs", ITG_OVER_PHRASE_PAIRS, ITG_WORD_ORDER, "IBM window 4", "distortion 6"],
        [
            [f"{shortest} to {longest}", f"{pairs:,}", *map(figure, rest)]
            for shortest, longest, pairs, *rest in summary.by_length
        ],
        bars=range(2, 6),
    )
    yield Section(
        "Maximal arity, in pairs",
        ["arity", "tree of links", "%", "tree of word order", "%"],
        list(_arity_rows(summary)),
        bars=[2, 4],
    )
    yield Section(
        "Measures of word order (scores are 1 for the source order)",
        ["measure", "value"],
        _measure_rows(summary.measures) if summary.pairs else [],
    )
    yield Section(
        f"Commonest patterns beyond an {ITG_OVER_PHRASE_PAIRS} (* is the node's own words)",
        ["pattern", "times", "line", "shortest examples", "links"],
        list(_pattern_rows(summary.patterns)),
    )
    yield Section(
        "Source words that most often border on an inversion",
        ["word", "inversions", "% of its uses"],
        [[word, f"{hits:,}", f"{100 * hits / uses:.1f}"] for word, uses, hits in summary.triggers],
        bars=[2],
    )


def _arity_rows(summary: Summary) -> Iterator[list[str]]:
    for arity in sorted({*summary.arities, *summary.order_arities}):
        row = [str(arity)]
        for pairs in summary.arities.get(arity, 0), summary.order_arities.get(arity, 0):
            row += [f"{pairs:,}", figure(100 * pairs / summary.pairs)]
        yield row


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
        [
            _MEASURE_NAMES.get(name, name.replace("_", " ")),
            figure(value, ".3f" if name in SCORES else ","),
        ]
        for name, value in values.items()
    ]
