"""Preordering a file of any size, or a pipe, as its lines arrive."""

from collections.abc import Iterator

from sgram.core.errors import warn
from sgram.core.files import FilePath, display_name, read_line_groups
from sgram.core.tokens import as_tokens
from sgram.corpus.sentences import Sentences, splitting_of
from sgram.formats.choices import OrderFormat
from sgram.formats.pairs import split_queries
from sgram.reorder.preorder.pieces import lines_over, warn_of_long
from sgram.reorder.preorder.preorderer import MAX_WORDS, Preorderer
from sgram.reorder.preorder.preordering import preorderings


def reorder_file(
    preorderer: Preorderer,
    path: FilePath,
    format: OrderFormat,
    tokenize: bool | None,
    encoding: str | None,
    jobs: int | None,
) -> Iterator[list[str]]:
    """A line of output for each of input, in the groups in which those arrive."""
    name, first_line, has_columns = display_name(path), 1, False
    too_long: list[int] = []
    splitting = preorderer._splitting if tokenize is None else splitting_of(tokenize)
    for lines in read_line_groups(path, encoding):
        queries = list(split_queries(lines, name, first_line))
        sources = Sentences.of((source for source, _ in queries), splitting)
        too_long += lines_over(sources.lengths, MAX_WORDS, first_line)
        has_columns |= any("\t" in line.strip(" \t") and "|||" not in line for line in lines)
        first_line += len(lines)
        results = preorderings(sources, preorderer._permutations(sources, jobs))
        targets = (None if target is None else as_tokens(target) for _, target in queries)
        yield [each._line(target, format) for each, target in zip(results, targets, strict=True)]
    warn_of_long(too_long, MAX_WORDS, name)
    if has_columns:
        warn(f"{name}: tabs were read as spaces. To keep a target as it is, put ||| before it.")
