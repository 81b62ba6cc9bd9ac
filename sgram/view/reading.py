"""Reading what sgram's commands print, a line at a time, into figures."""

import re
from dataclasses import replace

from sgram.core.errors import InputError
from sgram.core.tokens import split_at_spaces
from sgram.forest.tree import SyncTree
from sgram.formats.json_lines import is_json_line
from sgram.formats.nbest import read_nbest_line
from sgram.formats.pairs import read_pair_line
from sgram.formats.pharaoh import parse_links
from sgram.formats.records import Result, read_results
from sgram.view.figure import Figure

_NUMBERS = re.compile(r"[-?pP0-9\s,()\[\]<>{}]*")
_BRACKETS = re.compile(r"[()\[\]<>{}]")
_LINK = re.compile(r"[0-9][-?pP][0-9]")
_REMEDY = (
    "A line holds trees, links, a permutation, a JSON record, or `source ||| target ||| links`."
)


def read_line(line: str) -> list[Figure]:
    """A figure for each tree, or whatever else, on a line. A line with no result has none."""
    line = line.strip(" ")
    if not line.strip(" \t"):
        return []
    if is_json_line(line):
        return list(map(_figure_of_result, read_results(line)))
    if entry := read_nbest_line(line):
        line = entry.translation
    columns = [column for column in line.split("\t") if column.strip(" ")]
    if _NUMBERS.fullmatch(line) and re.search("[0-9]", line):
        is_one = all(len(split_at_spaces(column)) == 1 for column in columns)
        return list(map(_read_numbers, [line] if is_one else columns))
    try:
        return [Figure.of_tree(SyncTree.from_text(column)) for column in columns]
    except InputError:
        is_pair = "|||" in line or len(columns) > 1
        if line.startswith((*"[<⟨{",)) and ("/" in line or not is_pair):
            raise
        if not is_pair:
            raise InputError("there is nothing to draw here", text=line, remedy=_REMEDY) from None
    pair = read_pair_line(line)
    return [_with_links(Figure(pair.source, pair.target), pair.links)]


def _read_numbers(text: str) -> Figure:
    """Links, a permutation, or the printed tree of either, which its leaves determine."""
    bare = _BRACKETS.sub(" ", text)
    if _LINK.search(bare):
        figure = _with_links(Figure.of_links([]), bare.replace("\t", " "))
        return figure if bare == text else figure.with_tree()
    from sgram.permutation.tree import factorize  # Late, as it loads Numba.

    return Figure.of_permutation(factorize(bare))


def _with_links(figure: Figure, text: str) -> Figure:
    """Only gold links can be merely possible, so links that include such are drawn as gold."""
    links = parse_links(text)
    if links.sure != links.possible:
        return figure.with_gold(links)
    if not figure.has_words:
        return Figure.of_links(links.sure)
    return replace(figure, links=sorted(links.sure))


def _figure_of_result(result: Result) -> Figure:
    if not result.tree:
        figure = _with_links(Figure.of_links([]), result.links)
    elif _NUMBERS.fullmatch(result.tree):
        figure = _read_numbers(result.tree)
    else:
        figure = Figure.of_tree(SyncTree.from_text(result.tree))
    if posteriors := result.link_posteriors():
        return replace(figure, links=sorted(posteriors), posteriors=posteriors)
    return figure.with_attention(result.attention_by_link(len(figure.source), len(figure.target)))
