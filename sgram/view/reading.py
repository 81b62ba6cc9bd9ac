"""Reading what sgram's commands print, a line at a time, into figures."""

import json
import re
from dataclasses import replace
from typing import Any

from sgram.core.errors import InputError
from sgram.core.tokens import tokenize
from sgram.forest.tree import SyncTree
from sgram.formats.pairs import split_at_bars
from sgram.formats.pharaoh import parse_links
from sgram.view.figure import Figure

_RECORD = re.compile(r'\{\s*"\w+"\s*:')
_NUMBERS = re.compile(r"[-?pP0-9\s,()\[\]<>{}]*")
_BRACKETS = re.compile(r"[()\[\]<>{}]")
_LINK = re.compile(r"[0-9][-?pP][0-9]")
_LINKS = re.compile(r"(?: *[0-9]+[-?pP][0-9]+)* *")
_NBEST_ENTRY = re.compile(r"[0-9]+ \|\|\| (.*) \|\|\| [^|]* \|\|\| -?[0-9][-+.e0-9]*")
_REMEDY = (
    "A line holds trees, links, a permutation, a JSON record, or `source ||| target ||| links`."
)


def read_line(line: str) -> list[Figure]:
    """A figure for each tree, or whatever else, on a line. A line with no result has none."""
    line = line.strip(" ")
    if not line.strip(" \t"):
        return []
    if _RECORD.match(line):
        return _read_record(line)
    if entry := _NBEST_ENTRY.fullmatch(line):
        line = entry[1]
    columns = [column for column in line.split("\t") if column.strip(" ")]
    if _NUMBERS.fullmatch(line) and re.search("[0-9]", line):
        is_one = all(len(tokenize(column)) == 1 for column in columns)
        return list(map(_read_numbers, [line] if is_one else columns))
    try:
        return [Figure.of_tree(SyncTree.from_text(column)) for column in columns]
    except InputError:
        is_pair = "|||" in line or len(columns) > 1
        if line.startswith((*"[<⟨{",)) and ("/" in line or not is_pair):
            raise
        if not is_pair:
            raise InputError("there is nothing to draw here", text=line, remedy=_REMEDY) from None
    return [_read_pair(line)]


def _read_numbers(text: str) -> Figure:
    """Links, a permutation, or the printed tree of either, which its leaves determine."""
    bare = _BRACKETS.sub(" ", text)
    if _LINK.search(bare):
        figure = _with_links(Figure.of_links([]), bare.replace("\t", " "))
        return figure if bare == text else figure.with_tree()
    from sgram.permutation.tree import factorize

    return Figure.of_permutation(factorize(bare))


def _with_links(figure: Figure, text: str) -> Figure:
    """Only gold links can be merely possible, so links that include such are drawn as gold."""
    links = parse_links(text)
    if links.sure != links.possible:
        return figure.with_gold(links)
    if not figure.has_words:
        return Figure.of_links(links.sure)
    return replace(figure, links=sorted(links.sure))


def _read_pair(line: str) -> Figure:
    separator = "|||" if "|||" in line else "\t"
    if "\t" in line.rstrip(" \t"):  # Spreadsheets add empty columns.
        line = line.rstrip(" \t")
    words, _, links = line.rpartition(separator)
    if separator not in words or not _LINKS.fullmatch(links):
        words, links = line, ""
    if separator == "|||":
        source, target = split_at_bars(words)
    elif words.count("\t") == 1:
        source, target = map(tokenize, words.split("\t"))
    else:
        raise InputError("expected columns of source, target and perhaps links", text=line)
    return _with_links(Figure(source, target or ()), links)


def _read_record(line: str) -> list[Figure]:
    try:
        record = json.loads(line, parse_int=float)  # A count may have too many digits for an int.
    except json.JSONDecodeError as error:
        raise InputError(f"broken JSON: {error.msg}", text=line, column=error.colno) from None
    except RecursionError:
        raise InputError("broken JSON: it is nested too deeply") from None
    results = record.get("best", record.get("nbest", [] if "reason" in record else [record]))
    if not isinstance(results, list) or not all(isinstance(each, dict) for each in results):
        raise InputError('"best" and "nbest" must be lists of objects', text=line)
    return [figure for result in results if (figure := _read_result(result))]


def _read_result(result: dict[str, Any]) -> Figure | None:
    tree, links = result.get("tree") or "", result.get("links") or ""
    if not (result.keys() & {"tree", "links"} and isinstance(tree, str) and isinstance(links, str)):
        raise InputError(
            'the record has no "tree" or "links" as text',
            remedy="Give the JSON of parse, align, translate or reorder factor.",
        )
    if not links and tree in ("", "[]"):
        return None
    if not tree:
        figure = _with_links(Figure.of_links([]), links)
    elif _NUMBERS.fullmatch(tree):
        figure = _read_numbers(tree)
    else:
        figure = Figure.of_tree(SyncTree.from_text(tree))
    posteriors = result.get("posteriors") or []
    if not posteriors:
        return figure
    in_order = [link for token in tokenize(links) for link in parse_links(token).possible]
    is_valid = isinstance(posteriors, list) and len(posteriors) == len(in_order)
    if not is_valid or not all(isinstance(p, float) and 0 <= p <= 1 for p in posteriors):
        raise InputError('"posteriors" must hold a number from 0 to 1 for each link')
    figure = replace(figure, links=sorted(set(in_order)))
    return replace(figure, posteriors=dict(zip(in_order, posteriors, strict=True)))
