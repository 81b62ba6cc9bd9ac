"""What `parse`, `align`, `translate` and `reorder` print for each line of input.

A record's fields are its JSON keys, in order, so a new field is a new key. Trees and links are
held as text. All records call their results by the same keys, and `read_results` reads those
from any of them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sgram.core.errors import InputError
from sgram.core.tokens import Link, Span, Tokens, split_at_spaces
from sgram.formats.choices import ParseFormat, TranslateFormat
from sgram.formats.json_lines import json_line, read_json_line
from sgram.formats.nbest import NbestEntry
from sgram.formats.pharaoh import parse_links

_ALIGN_DECIMALS = 4
_EMPTY_TREE = "[]"


class TokenKeys(NamedTuple):
    """The tokens that links count, where those are not just what lies between spaces."""

    source: Tokens
    target: Tokens | None
    source_offsets: Sequence[Span] | None  # In the characters of the raw side.
    target_offsets: Sequence[Span] | None

    def present(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if value is not None}


def _with_tokens(keys: dict[str, Any]) -> dict[str, Any]:
    """The field `tokens` stands for keys of its own."""
    tokens = keys.pop("tokens")
    return keys if tokens is None else keys | tokens.present()


class ParsedTree(NamedTuple):
    log_weight: float
    tree: str
    target: str
    links: str
    labelled_tree: str = ""


def _keys(result: "ParsedTree | Hypothesis") -> dict[str, Any]:
    """`tree` is in Wu's style. `labelled_tree` is a key only if it says more."""
    keys = result._asdict()
    if result.labelled_tree in ("", result.tree):
        del keys["labelled_tree"]
    if keys.get("attention", ()) is None:
        del keys["attention"]
    return keys


def _plain(result: "ParsedTree | Hypothesis", format: str) -> str:
    """A tree that stands alone has all its labels, as nothing else could tell them."""
    return (result.labelled_tree or result.tree) if format == "tree" else getattr(result, format)


class ParseRecord(NamedTuple):
    """The totals are None if they were not computed. Either may be infinite."""

    derivations: int | float | None = None
    log_inside: float | None = None
    pruned: bool = False
    reason: str | None = None  # Why there is no tree.
    warning: str | None = None
    best: Sequence[ParsedTree] = ()
    tokens: TokenKeys | None = None

    def line(self, format: ParseFormat) -> str:
        if format != "json":
            return "\t".join(_plain(tree, format) for tree in self.best)
        keys = self._asdict()
        keys["derivations"] = _json_total(self.derivations)
        keys["log_inside"] = _json_total(self.log_inside)
        keys["best"] = list(map(_keys, self.best))
        for note in "reason", "warning":
            if keys[note] is None:
                del keys[note]
            elif (
                self.derivations is None and not self.best
            ):  # A line that was not parsed has its notes last.
                keys[note] = keys.pop(note)
        return json_line(_with_tokens(keys))


def _json_total(total: float | None) -> float | str | None:
    """JSON has no infinities."""
    if total == math.inf:
        return "inf"
    return None if total == -math.inf else total


class AlignRecord(NamedTuple):
    links: str
    posteriors: Sequence[float]  # One for each link.
    score: float | None  # None for a pair that was not aligned.
    tree: str | None
    fallback: bool
    tokens: TokenKeys | None = None

    def json(self, with_tree: bool) -> str:
        """A model that never gives trees leaves out that key."""
        keys = self._asdict()
        keys["posteriors"] = [round(posterior, _ALIGN_DECIMALS) for posterior in self.posteriors]
        if self.score is not None:
            keys["score"] = round(self.score, _ALIGN_DECIMALS)
        if not with_tree:
            del keys["tree"]
        return json_line(_with_tokens(keys))


class Hypothesis(NamedTuple):
    """One translation. Its tree and links may be left empty if they will not be printed."""

    score: float
    features: Mapping[str, float]
    text: str
    tree: str = ""
    links: str = ""
    labelled_tree: str = ""
    attention: Sequence[Sequence[float]] | None = None  # A row for each of the tree's source words.


class TranslateRecord(NamedTuple):
    """A sentence's translations, best first, or the reason why it has none. `id` counts from 0.

    In JSON, the keys of the best translation come straight after `id`.
    """

    id: int
    nbest: Sequence[Hypothesis] = ()
    reason: str | None = None

    def lines(self, format: TranslateFormat, as_list: bool) -> list[str]:
        """One line, but for a list in another format than JSON."""
        if format == "json":
            return [self._json(as_list)]
        if not self.nbest:
            return [""]
        if not as_list:
            return [_plain(self.nbest[0], format)]
        return [
            NbestEntry.of(self.id, _plain(each, format), each.features, each.score).line()
            for each in self.nbest
        ]

    def _json(self, as_list: bool) -> str:
        if not self.nbest:
            return json_line({"id": self.id, "reason": self.reason})
        keys = {"id": self.id, **_keys(self.nbest[0])}
        if as_list:
            keys["nbest"] = list(map(_keys, self.nbest))
        return json_line(keys)


class OrderRecord(NamedTuple):
    """Of `reorder apply` and `reorder oracle`."""

    text: str
    permutation: Sequence[int]
    tree: str | None
    tokens: TokenKeys

    def json(self) -> str:
        return json_line(_with_tokens(self._asdict()))


class FactorRecord(NamedTuple):
    itg: bool
    max_arity: int
    tree: str
    binarizations: int | None  # None if there are too many to write.
    witness: Mapping[str, Any] | None  # The `pattern` and `positions` of an inside-out order.

    def json(self) -> str:
        return json_line(self._asdict())


class Result(NamedTuple):
    """One tree, alignment or translation of any record. What the record lacks is empty."""

    tree: str
    links: str
    posteriors: object  # As the record has them: `link_posteriors` checks them.
    attention: object = None  # Likewise, for `attention_by_link`.

    def link_posteriors(self) -> dict[Link, float]:
        if not (posteriors := self.posteriors):
            return {}
        links = [
            link for token in split_at_spaces(self.links) for link in parse_links(token).possible
        ]
        if not (
            isinstance(posteriors, list)
            and len(posteriors) == len(links)
            and all(isinstance(each, float) and 0 <= each <= 1 for each in posteriors)
        ):
            raise InputError('"posteriors" must hold a number from 0 to 1 for each link')
        return dict(zip(links, posteriors, strict=True))

    def attention_by_link(self, n: int, m: int) -> dict[Link, float]:
        if (rows := self.attention) is None:
            return {}
        if not (
            isinstance(rows, list)
            and len(rows) == n
            and all(isinstance(row, list) and len(row) == m for row in rows)
            and all(type(each) in (int, float) and 0 <= each <= 1 for row in rows for each in row)
        ):
            raise InputError(f'"attention" must have {n} rows of {m} numbers from 0 to 1')
        return {(i, j): each for i, row in enumerate(rows) for j, each in enumerate(row)}


def read_results(line: str) -> Iterator[Result]:
    """The results that are not empty, in a line of JSON. Any other key may be missing or new."""
    for keys in _listed_results(read_json_line(line), line):
        tree = keys.get("labelled_tree") or keys.get("tree") or ""
        links = keys.get("links") or ""
        has_either = "tree" in keys or "links" in keys
        if not (has_either and isinstance(tree, str) and isinstance(links, str)):
            raise InputError(
                'the record has no "tree" or "links" as text',
                remedy="Give the JSON of parse, align, translate or reorder factor.",
            )
        if links or tree not in ("", _EMPTY_TREE):
            yield Result(tree, links, keys.get("posteriors") or [], keys.get("attention"))


def _listed_results(record: dict[str, Any], line: str) -> list[dict[str, Any]]:
    """A record lists its results, or says why it has none, or is itself the only one."""
    for key in "best", "nbest":
        if key in record:
            listed = record[key]
            if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
                raise InputError('"best" and "nbest" must be lists of objects', text=line)
            return listed
    return [] if "reason" in record else [record]
