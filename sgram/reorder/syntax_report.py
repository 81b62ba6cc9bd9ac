"""The tables of reordering by syntax."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from sgram.core.errors import counted
from sgram.reorder.sections import Section, figure
from sgram.reorder.syntax import Entry, Syntax

OVERALL = "(all)"
_LEAST_LISTED = 25


class Measure(NamedTuple):
    title: str
    share: str
    outcomes: tuple[str, str]  # If nothing changed, and if it did.
    note: str


MEASURES = {
    "relation": Measure(
        "Order changed, by relation",
        "% swapped",
        ("kept", "swapped"),
        "Of a dependent and its head, or of two neighbouring sisters, where both have links.",
    ),
    "tag": Measure(
        "Order changed, by tag",
        "% swapped",
        ("kept", "swapped"),
        "The tag is the dependent's, or that of a sister of one word.",
    ),
    "constituent": Measure(
        "Constituents that stay together",
        "% together",
        ("together", "broken"),
        "No word outside the constituent has a link between two of its own.",
    ),
}


def listed(labels: Iterable[str], most: int | None) -> list[str]:
    """The first labels. Ten, which is plenty of patterns, would often leave out the object."""
    return list(islice(labels, None if most is None else max(most, _LEAST_LISTED)))


def entries(syntax: Syntax, unit: str) -> Mapping[str, Entry]:
    """A table's rows, led by the one for all constituents."""
    if unit == "constituent" and syntax.cohesion:
        return {OVERALL: syntax.cohesion, **syntax.by_constituent}
    return syntax.tables[unit]


def note_for(unit: str, unlisted: int) -> str:
    more = f" The JSON has {counted(unlisted, 'rarer label')} too." if unlisted else ""
    return MEASURES[unit].note + more


def share_cells(entry: Entry | None) -> list[str]:
    if entry is None:
        return ["", ""]
    low, high = entry.interval  # Rounded outwards, so that they still hold the percentage.
    return [figure(entry.percent), f"{math.floor(low)} to {math.ceil(high)}"]


def syntax_sections(syntax: Syntax, most: int | None) -> Iterator[Section]:
    for unit, measure in MEASURES.items():
        table, rows = entries(syntax, unit), []
        for label in listed(table, most):
            entry = table[label]
            line, source, target, _, _ = entry.examples[0]
            example = [str(line), f"{source} ||| {target}"]
            rows.append([label, f"{entry.count:,}", *share_cells(entry), *example])
        header = [unit, "count", measure.share, "95%", "line", "example of the usual outcome"]
        yield Section(measure.title, header, rows, [2], note_for(unit, len(table) - len(rows)))
