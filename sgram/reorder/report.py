"""A reordering profile as tables for people."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from sgram.core.errors import counted
from sgram.formats.tables import table_lines
from sgram.reorder.measures import SCORES

if TYPE_CHECKING:
    from sgram.reorder.profile import ReorderingProfile

_WIDE_JUMP = 6


class Section(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def report_lines(profile: "ReorderingProfile", most: int) -> Iterator[str]:
    unlinked = len(profile.bitext) - profile.pairs
    without = f", {unlinked:,} without" if unlinked else ""
    yield f"{counted(profile.pairs, 'pair')} with links{without}"
    for title, header, rows in sections(profile, most):
        if rows:
            yield from ["", title]
            yield from (f"  {line}" for line in table_lines(header, rows))


def sections(profile: "ReorderingProfile", most: int) -> Iterator[Section]:
    def shares(table: dict[str, float]) -> list[list[str]]:
        return [[name, f"{share:.1f}"] for name, share in table.items()]

    yield Section(
        "Links that a grammar can give", ["grammar", "% of pairs"], shares(profile.coverage)
    )
    yield Section(
        "Word orders that a constraint allows",
        ["constraint", "% of pairs"],
        shares(profile.constraints),
    )
    yield Section(
        "Coverage by source length, in percent",
        ["words", "pairs", "ITG links", "ITG order", "IBM window 4", "distortion 6"],
        [
            [f"{shortest} to {longest}", f"{pairs:,}", *(f"{share:.1f}" for share in rest)]
            for shortest, longest, pairs, *rest in profile.by_length
        ],
    )
    yield Section(
        "Maximal arity of the tree of links",
        ["arity", "pairs", "%"],
        [[str(k), f"{n:,}", f"{100 * n / profile.pairs:.1f}"] for k, n in profile.arities.items()],
    )
    yield Section(
        "Measures (scores are 1 for the source order)", ["measure", "value"], _measures(profile)
    )
    yield Section(
        "Commonest patterns beyond an ITG (* is words that only belong together)",
        ["pattern", "times", "line", "shortest examples", "links"],
        [
            [*(["", ""] if k else [name, f"{times:,}"]), str(line), f"{source} ||| {target}", links]
            for name, times, examples in profile.patterns(most)
            for k, (line, source, target, links) in enumerate(examples)
        ],
    )
    yield Section(
        "Source words that most often border on an inversion",
        ["word", "inversions", "% of its uses"],
        [
            [word, f"{hits:,}", f"{100 * hits / uses:.1f}"]
            for word, uses, hits in profile.triggers(most)
        ],
    )


def _measures(profile: "ReorderingProfile") -> list[list[str]]:
    values = vars(profile.measures).copy()
    jumps = values.pop("jumps")
    values |= {f"jumps of {width}": jumps.get(width, 0) for width in range(_WIDE_JUMP)}
    values["wider jumps"] = sum(times for width, times in jumps.items() if width >= _WIDE_JUMP)
    return [
        [name.replace("_", " "), f"{value:.3f}" if name in SCORES else f"{value:,}"]
        for name, value in values.items()
    ]
