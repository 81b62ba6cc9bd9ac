"""What results show in a notebook. None makes the notebook fall back on their repr."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any

from sgram.align.comparison import Comparison
from sgram.align.sentences.alignment import SentenceAlignment
from sgram.core.display import ShownAsSvg, ShownList
from sgram.core.errors import DivergenceError, LimitError, counted
from sgram.forest.forest import Forest
from sgram.forest.tree import SyncTree
from sgram.parse.grammar import Grammar
from sgram.reorder.comparison import ReorderingComparison
from sgram.reorder.preorder.preordering import Preordering
from sgram.reorder.profile import ReorderingProfile
from sgram.translate.translation import Translation
from sgram.view.documents import number_range
from sgram.view.pages import Table, comparison_tables, profile_tables, render, side_by_side_tables
from sgram.view.picture import draw
from sgram.view.words import visible

_MOST_RULES = 40
_MOST_ROWS = 50
_MOST_PICTURES = 10
# This class keeps a notebook from reading words between dollar signs as mathematics.
_NO_MATHEMATICS = 'class="tex2jax_ignore mathjax_ignore"'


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
        case ReorderingComparison():
            return render("tables.html", tables=list(side_by_side_tables(result, most=5)))
        case SentenceAlignment():
            return _beads_html(result)
        case ShownList():
            return _list_html(result)
        case Preordering() if result.tree:
            return _captioned("The new order", result.tree)
        case ShownAsSvg():
            return _svg(result)
    return _text_html(str(result))


def _text_html(text: str) -> str:
    lines = escape("\n".join(map(visible, text.split("\n"))))
    return f'<pre {_NO_MATHEMATICS} style="white-space: pre-wrap">{lines}</pre>'


def _captioned(caption: str, tree: SyncTree) -> str:
    picture = _svg(tree) or _text_html(str(tree))
    return (
        f'<div {_NO_MATHEMATICS} style="max-width: 100%; overflow-x: auto">'
        f"<p>{escape(caption)}</p>{picture}</div>"
    )


def _list_html(results: Sequence[Any]) -> str | None:
    """Translations and pairs get a table. The first trees are drawn, as many abreast as fit."""
    if not results:
        return None
    if all(isinstance(each, SyncTree) for each in results):
        captions = (f"log weight {tree.log_weight:.6g}" for tree in results)
        return _gallery(list(zip(captions, results, strict=True)))
    if all(isinstance(each, Translation) for each in results):
        rows = [[f"{each.score:.3f}", each.text, _features(each)] for each in results[:_MOST_ROWS]]
        table = _numbered("translation", ["score", "translation", "features"], rows, len(results))
        first = results[:_MOST_PICTURES]
        return table + _gallery([(f"score {each.score:.3f}", each.tree) for each in first])
    if all(map(_is_pair, results)):
        rows = [list(map(" ".join, pair)) for pair in results[:_MOST_ROWS]]
        return _numbered("pair", ["source", "target"], rows, len(results))
    return None  # Its owner has put other things in it.


def _beads_html(alignment: SentenceAlignment) -> str:
    rows = [
        [number_range(source_ids), source, number_range(target_ids), target, f"{posterior:.2f}"]
        for source_ids, target_ids, source, target, posterior, _ in alignment[:_MOST_ROWS]
    ]
    header = ["", "source", "", "target", "posterior"]
    table = Table(alignment._summary(), header, rows, note=_more(len(alignment) - len(rows)))
    return render("tables.html", tables=[table])


def _is_pair(thing: object) -> bool:
    match thing:
        case (tuple(source), tuple(target)):
            return all(isinstance(word, str) for word in source + target)
    return False


def _features(translation: Translation) -> str:
    return ", ".join(f"{name}={value:.4g}" for name, value in translation.features.items())


def _numbered(noun: str, header: list[str], rows: list[list[str]], total: int) -> str:
    numbered = [[str(number), *row] for number, row in enumerate(rows, 1)]
    table = Table(counted(total, noun), ["", *header], numbered, note=_more(total - len(rows)))
    return render("tables.html", tables=[table])


def _gallery(trees: Sequence[tuple[str, SyncTree]]) -> str:
    pictures = "".join(
        _captioned(f"{rank}. {caption}", tree)
        for rank, (caption, tree) in enumerate(trees[:_MOST_PICTURES], 1)
    )
    more = _more(len(trees) - _MOST_PICTURES)
    row = f'<div style="display: flex; flex-wrap: wrap; gap: 0 1.5em">{pictures}</div>'
    return f"{row}<p>{more}</p>" if more else row


def _more(left_out: int) -> str:
    return f"… and {left_out:,} more" if left_out > 0 else ""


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
        lines.append(_more(len(grammar) - _MOST_RULES))
    title = visible(f"{grammar.name}: {counted(len(grammar), 'rule')}, start {grammar.start}")
    return render("grammar.html", title=title, lines=lines)


def _derivations(count: int | float) -> str:
    if count == math.inf:
        return "infinitely many derivations"
    if count >= 10**15:
        return f"about 10^{math.log10(count):.0f} derivations"
    return counted(int(count), "derivation")
