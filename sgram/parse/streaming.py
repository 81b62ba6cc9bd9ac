"""Parsing a file of any size, or a pipe, as its lines arrive."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice, tee
from typing import NamedTuple

from sgram.core.errors import DivergenceError, InputError, LimitError, counted, warn
from sgram.core.files import display_name, read_lines, zip_lines
from sgram.core.parallel import ordered_map
from sgram.core.tokens import Sentence
from sgram.corpus.sentences import words_and_offsets
from sgram.forest.forest import Forest
from sgram.formats.choices import ParseFormat
from sgram.formats.pairs import RawQuery
from sgram.formats.pharaoh import format_links
from sgram.formats.records import ParsedTree, ParseRecord, TokenKeys
from sgram.formats.rows import HEADER

_HEADER = "this line is a header"
_NOT_COUNTED = "so large a forest is slow to count, which is left to `Forest.count()`"


class _Line(NamedTuple):
    number: int
    query: RawQuery
    constraints: dict[str, str]


def parse_lines(
    parse: Callable[..., Forest],
    queries: Iterable[RawQuery],
    name: str,
    *,
    constraint_files: Mapping[str, str],
    k: int,
    format: ParseFormat,
    tokenize: bool,
    encoding: str | None,
    jobs: int | None,
) -> Iterator[str]:
    """A line of output for each pair or source. One that is too large costs only itself.

    `parse` is `Grammar.parse` with the options that all lines share. `constraint_files` maps more
    of its keywords to files that have a value on each line.
    """

    def answer(line: _Line) -> ParseRecord:
        if line.query is HEADER:
            return ParseRecord(reason=_HEADER)
        if not tokenize:
            return answer_for(line.query, line)
        tokens = _tokenized(*line.query)
        return answer_for((tokens.source, tokens.target), line)._replace(tokens=tokens)

    def answer_for(query: RawQuery, line: _Line) -> ParseRecord:
        try:
            forest = parse(*query, **line.constraints)
            return _record(forest, k, with_totals=format == "json")
        except InputError as error:
            if error.path:
                raise error from None
            raise error.at(" or ".join(constraint_files.values()), line.number) from None
        except LimitError as error:
            return ParseRecord(reason=str(error), warning=f"not parsed: {error}")

    if jobs is None and name == display_name("-"):
        jobs = 1  # Threads read ahead, which would keep a pipe or a typist waiting for the answer.
    records = ordered_map(
        answer, _with_constraints(queries, name, constraint_files, encoding), jobs
    )
    uncounted = 0
    for number, record in enumerate(records, 1):
        if record.warning == _NOT_COUNTED:
            uncounted += 1
        elif record.warning is not None:
            warn(f"{name}:{number}: {record.warning}")
        elif record.reason not in (None, _HEADER) and format != "json":
            warn(f"{name}:{number}: no parse: {record.reason}")
        yield record.line(format)
    if uncounted:
        warn(f"{name}: `derivations` is null on {counted(uncounted, 'line')}: {_NOT_COUNTED}")


def _tokenized(source: Sentence, target: Sentence | None) -> TokenKeys:
    words, offsets = words_and_offsets(source)
    if target is None:
        return TokenKeys(words, None, list(offsets), None)
    others, other_offsets = words_and_offsets(target)
    return TokenKeys(words, others, list(offsets), list(other_offsets))


def _with_constraints(
    queries: Iterable[RawQuery], name: str, files: Mapping[str, str], encoding: str | None
) -> Iterator[_Line]:
    queries, *copies = tee(queries, 1 + len(files))
    columns = [
        (display_name(path), _lined_up(read_lines(path, encoding), own))
        for path, own in zip(files.values(), copies, strict=True)
    ]
    for number, (query, *values) in enumerate(zip_lines((name, queries), *columns), 1):
        yield _Line(number, query, dict(zip(files, values, strict=True)))


def _lined_up(lines: Iterator[str], queries: Iterator[RawQuery]) -> Iterator[str]:
    """With blank lines for a header and for last blank lines, if the file has none."""
    waiting: str | None = None
    for query in queries:
        line = next(lines, None) if waiting is None else waiting
        waiting = line if query is HEADER and line and line.strip() else None
        if line is None and any(query):
            return
        yield "" if waiting or line is None else line
    yield from lines


def _record(forest: Forest, k: int, with_totals: bool) -> ParseRecord:
    """The totals each cost passes over the forest, so they are computed only to be printed.

    A question that has no answer, or costs too much, leaves the others standing.
    """
    trees, warnings = [], []
    try:
        for tree in islice(forest.trees(), min(k, sys.maxsize)):
            links, target = format_links(tree.links), " ".join(tree.target)
            labelled = tree._labelled_text()
            trees.append(ParsedTree(tree.log_weight, str(tree), target, links, labelled))
    except DivergenceError as error:
        warnings.append(str(error))
    except LimitError as error:
        warnings.append(f"stopped after {counted(len(trees), 'tree')}: {error}")

    derivations = log_inside = None
    if with_totals:
        try:
            log_inside = forest.log_inside()
            if log_inside == math.inf and not warnings:
                warnings.append("the total weight diverges: cycles of rules weigh 1 or more")
            if not forest or forest._is_worth_counting():
                derivations = forest.count()
            else:
                warnings.append(_NOT_COUNTED)
        except LimitError as error:
            warnings.append(str(error))
    warning = "; ".join(warnings) or None
    return ParseRecord(derivations, log_inside, forest.pruned, forest.reason, warning, trees)
