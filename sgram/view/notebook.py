"""What results show in a notebook. None makes the notebook fall back on their repr."""

import math
from html import escape
from typing import TYPE_CHECKING

from sgram.errors import DivergenceError, LimitError, counted
from sgram.view.pages import Table, comparison_tables, profile_tables, render
from sgram.view.picture import draw
from sgram.view.words import visible

if TYPE_CHECKING:
    from sgram.align.comparison import Comparison
    from sgram.chart.forest import Forest
    from sgram.grammar.grammar import Grammar
    from sgram.reorder.profile import ReorderingProfile
    from sgram.view.picture import Drawable

_MOST_RULES = 40
_MOST_EDGES = 200_000


def svg_of(thing: "Drawable") -> str | None:
    try:
        return draw(thing).svg()
    except LimitError:
        return None


def forest_html(forest: "Forest") -> str | None:
    """Its best tree, unless the forest is so large that the user should ask for that."""
    if not forest or len(forest._parses.rules) > _MOST_EDGES:
        return None
    try:
        svg = svg_of(forest)
    except DivergenceError:
        return None
    caption = escape(f"The best of {_derivations(forest.count())}")
    return svg and f'<div style="overflow-x: auto"><p>{caption}</p>{svg}</div>'


def grammar_html(grammar: "Grammar") -> str:
    lines = [visible(str(rule)) for rule in grammar.rules[:_MOST_RULES]]
    if len(grammar) > _MOST_RULES:
        lines.append(f"… and {len(grammar) - _MOST_RULES:,} more")
    title = visible(f"{grammar.name}: {counted(len(grammar), 'rule')}, start {grammar.start}")
    return render("grammar.html", title=title, lines=lines)


def comparison_html(comparison: "Comparison") -> str:
    return _tables_html(list(comparison_tables(comparison)))


def profile_html(profile: "ReorderingProfile") -> str:
    return _tables_html(list(profile_tables(profile, most=5)))


def _tables_html(tables: list[Table]) -> str:
    return render("tables.html", tables=tables)


def _derivations(count: int | float) -> str:
    if count == math.inf:
        return "infinitely many derivations"
    if count >= 10**15:
        return f"about 10^{math.log10(count):.0f} derivations"
    return counted(int(count), "derivation")
