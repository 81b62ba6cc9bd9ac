"""What results show in a notebook. None makes the notebook fall back on their repr."""

import math
from html import escape
from typing import Any

from sgram.align.comparison import Comparison
from sgram.core.errors import DivergenceError, LimitError, counted
from sgram.forest.forest import Forest
from sgram.parse.grammar import Grammar
from sgram.reorder.profile import ReorderingProfile
from sgram.view.pages import comparison_tables, profile_tables, render
from sgram.view.picture import draw
from sgram.view.words import visible

_MOST_RULES = 40


def markup_of(result: object) -> str | None:
    """HTML or SVG, as the result's class in `core.display` promises."""
    match result:
        case Forest():
            return _forest_html(result)
        case Grammar():
            return _grammar_html(result)
        case Comparison():
            return render("tables.html", tables=list(comparison_tables(result)))
        case ReorderingProfile():
            return render("tables.html", tables=list(profile_tables(result, most=5)))
    return _svg(result)


def _svg(thing: Any) -> str | None:
    try:
        return draw(thing).svg()
    except LimitError:
        return None


def _forest_html(forest: Forest) -> str | None:
    """Its best tree, and the number of trees if that is quick to find."""
    try:
        svg = _svg(forest) if forest else None
    except DivergenceError:
        return None
    if svg is None:
        return None
    caption = "The best tree"
    if forest._is_quick_to_count():
        caption = f"The best of {_derivations(forest.count())}"
    caption += " that the beam kept" if forest.pruned else ""
    return f'<div style="overflow-x: auto"><p>{escape(caption)}</p>{svg}</div>'


def _grammar_html(grammar: Grammar) -> str:
    lines = [visible(str(rule)) for rule in grammar.rules[:_MOST_RULES]]
    if len(grammar) > _MOST_RULES:
        lines.append(f"… and {len(grammar) - _MOST_RULES:,} more")
    title = visible(f"{grammar.name}: {counted(len(grammar), 'rule')}, start {grammar.start}")
    return render("grammar.html", title=title, lines=lines)


def _derivations(count: int | float) -> str:
    if count == math.inf:
        return "infinitely many derivations"
    if count >= 10**15:
        return f"about 10^{math.log10(count):.0f} derivations"
    return counted(int(count), "derivation")
