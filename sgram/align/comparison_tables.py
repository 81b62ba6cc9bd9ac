"""A comparison's figures as tables with notes, and those as lines for a terminal."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sgram.align.differences import Contrast
from sgram.formats.tables import paragraph_lines, table_lines
from sgram.metrics import bootstrap

Columns = dict[str, list[str]]


@dataclass(frozen=True)
class SystemScores:
    """One system's figures, in percent. Those that need gold links are None without them."""

    name: str
    links: int
    seconds: float | None  # Of CPU, to train and align. None for links that were read.
    itg_share: float | None  # Of its pairs with links, those that are ITG over blocks of words.
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None
    aer: float | None = None
    aer_interval: bootstrap.Interval | None = None
    aer_difference: bootstrap.Difference | None = None  # From the first system.
    fallbacks: int | None = None  # Pairs left to a simpler model. None for links that were read.


@dataclass(frozen=True)
class Section:
    title: str
    columns: Columns
    notes: list[str] = field(default_factory=list)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows."""
        return list(self.columns), [list(row) for row in zip(*self.columns.values(), strict=True)]

    def lines(self) -> Iterator[str]:
        yield from table_lines(*self.table())
        yield from [""] * bool(self.notes)
        for note in self.notes:
            yield from hanging_lines(note)


def hanging_lines(text: str, indent: str = "") -> list[str]:
    """A paragraph whose later lines are further in than its first."""
    first, *rest = paragraph_lines(text, margin=len(indent) + 2)
    return [indent + first, *(f"{indent}  {line}" for line in rest)]


def accuracy_section(rows: Sequence[SystemScores], controls: Sequence[str] = ()) -> Section:
    columns = {"system": [row.name for row in rows]}
    for title in "precision", "recall", "F1", "AER":
        columns |= _column(title, rows, title.lower())
    columns |= _column("95% interval", rows, "aer_interval", "{0[0]:.1f} to {0[1]:.1f}".format)
    columns |= _column(f"AER - {rows[0].name}'s", rows, "aer_difference", str)
    note = "The rows from {} on are controls, added to tell apart what the systems differ in."
    return Section("Scores", columns, [note.format(first) for first in controls[:1]])


def differences_section(differences: Sequence[Contrast]) -> Section:
    columns = {
        "what it measures": [each.measures for each in differences],
        "system": [each.system for each in differences],
        "against": [each.baseline for each in differences],
    }
    columns |= _column("change in AER (95%)", differences, "aer_difference", str)
    notes = (
        f"{each.measures[0].upper()}{each.measures[1:]}. {each.explanation}" for each in differences
    )
    return Section("What each difference measures", columns, list(dict.fromkeys(notes)))


def links_section(rows: Sequence[SystemScores], shared: Mapping[str, list[float]]) -> Section:
    """`shared` has, for some systems, each row's agreement with them."""
    columns = {"system": [row.name for row in rows]}
    columns |= _column("links", rows, "links", "{:,}".format)
    columns |= _column("ITG %", rows, "itg_share")
    notes = ["ITG %: pairs that are ITG over blocks of words."]
    if any(row.fallbacks for row in rows):
        columns |= _column("fallbacks", rows, "fallbacks", "{:,}".format)
        notes.append("fallbacks: pairs too long or too uneven for it, left to a simpler model.")
    columns |= _column("CPU s", rows, "seconds")
    for other, agreements in shared.items():
        columns[f"∩ {other}"] = [f"{agreement:.1f}" for agreement in agreements]
    if shared:
        notes.append("∩: links shared with that system, as F1.")
    return Section("Links", columns, notes)


def _column(
    title: str,
    rows: Sequence[object],
    attribute: str,
    text_of: Callable[[Any], str] = "{:.1f}".format,
) -> Columns:
    """No column, if no row has a value."""
    values = [getattr(row, attribute) for row in rows]
    if all(value is None for value in values):
        return {}
    return {title: ["-" if value is None else text_of(value) for value in values]}
