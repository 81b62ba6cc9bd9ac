"""Preordering a file of any size, or a pipe, as its lines arrive."""

from collections.abc import Iterator

from sgram.core.files import FilePath, display_name
from sgram.core.tokens import as_tokens
from sgram.corpus.sentences import Sentences, splitting_of
from sgram.formats.choices import Columns, OrderFormat
from sgram.formats.pairs import read_query_groups
from sgram.reorder.preorder.pieces import lines_over, warn_of_long
from sgram.reorder.preorder.preorderer import MAX_WORDS, Preorderer
from sgram.reorder.preorder.preordering import preorderings


def reorder_file(
    preorderer: Preorderer,
    path: FilePath,
    format: OrderFormat,
    columns: Columns,
    tokenize: bool | None,
    encoding: str | None,
    jobs: int | None,
) -> Iterator[list[str]]:
    """A line of output for each of input, in the groups in which those arrive."""
    name, first_line = display_name(path), 1
    too_long: list[int] = []
    splitting = preorderer._splitting if tokenize is None else splitting_of(tokenize)
    for queries in read_query_groups(path, encoding, columns):
        sources = Sentences.of((source for source, _ in queries), splitting)
        too_long += lines_over(sources.lengths, MAX_WORDS, first_line)
        first_line += len(queries)
        results = preorderings(sources, preorderer._permutations(sources, jobs))
        targets = (None if target is None else as_tokens(target) for _, target in queries)
        yield [each._line(target, format) for each, target in zip(results, targets, strict=True)]
    warn_of_long(too_long, MAX_WORDS, name)
