"""Percentages with their intervals as a dot chart, laid out for `templates/charts.html`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sgram.metrics.bootstrap import Interval
from sgram.reorder.comparison import Profiles, main_shares, tables_by
from sgram.reorder.syntax_report import MEASURES, listed
from sgram.view.words import shown, width

_PIXELS_A_PERCENT = 3
_MARGIN, _AXIS_HEIGHT, _LANE_HEIGHT, _ROW_PADDING = 14, 22, 7, 5
_COLOURS = 5  # As many as `page.css` has. With four shapes, twenty series all differ.
_SHAPES = (
    "m-3.3 0a3.3 3.3 0 1 0 6.6 0a3.3 3.3 0 1 0-6.6 0",
    "m-2.8-2.8h5.6v5.6h-5.6z",
    "m0-3.6l3.4 6.2h-6.8z",
    "m0-3.8l3.8 3.8l-3.8 3.8l-3.8-3.8z",
)


class Value(NamedTuple):
    percent: float
    interval: Interval | None = None


class Series(NamedTuple):
    name: str
    colour: int
    shape: str  # A path round the current point.


class Mark(NamedTuple):
    series: Series
    x: float
    y: float
    whisker: tuple[float, float]
    description: str


class Row(NamedTuple):
    label: str
    top: int
    marks: list[Mark]


class Chart(NamedTuple):
    title: str
    note: str
    series: list[Series]
    rows: list[Row]
    ticks: dict[int, float]  # The x of each percentage.
    row_height: int
    width: float
    height: int


def charts_of(profiles: Profiles, most: int) -> list[Chart]:
    """A chart for each table by syntax; or, if there are no trees, one of coverage."""
    charts = []
    for unit, measure in MEASURES.items():
        tables, labels = tables_by(unit, profiles)
        values = {
            name: {label: Value(entry.percent, entry.interval) for label, entry in table.items()}
            for name, table in tables.items()
        }
        if labels:
            note = f"{measure.note} Lines are 95% intervals."
            charts.append(
                _chart(f"{measure.title} ({measure.share})", note, values, listed(labels, most))
            )
    if charts:
        return charts
    shares = {name: main_shares(profile) for name, profile in profiles.items()}
    values = {
        name: {label: Value(share) for label, share in table.items() if share is not None}
        for name, table in shares.items()
    }
    return [_chart("Coverage (% of pairs)", "", values, list(next(iter(shares.values()))))]


def _chart(
    title: str, note: str, values: Mapping[str, Mapping[str, Value]], labels: Sequence[str]
) -> Chart:
    """A row for each label, with a lane in it for each name in `values`."""
    left = _MARGIN + max(width(shown(label)) for label in labels)
    row_height = _LANE_HEIGHT * len(values) + 2 * _ROW_PADDING
    series = [
        Series(name, k % _COLOURS, _SHAPES[k % len(_SHAPES)]) for k, name in enumerate(values)
    ]

    def x(percent: float) -> float:
        return round(left + _PIXELS_A_PERCENT * percent, 1)

    rows = []
    for number, label in enumerate(labels):
        row = Row(shown(label), _AXIS_HEIGHT + number * row_height, [])
        for lane, each in enumerate(series):
            if value := values[each.name].get(label):
                low, high = value.interval or (value.percent, value.percent)
                y = row.top + _ROW_PADDING + _LANE_HEIGHT * (lane + 0.5)
                description = f"{each.name}, {label}: {value.percent:.1f}%"
                description += f" ({low:.1f} to {high:.1f})" if value.interval else ""
                row.marks.append(Mark(each, x(value.percent), y, (x(low), x(high)), description))
        rows.append(row)
    ticks = {percent: x(percent) for percent in range(0, 101, 25)}
    height = _AXIS_HEIGHT + len(rows) * row_height
    return Chart(title, note, series, rows, ticks, row_height, x(100) + 2 * _MARGIN, height)
