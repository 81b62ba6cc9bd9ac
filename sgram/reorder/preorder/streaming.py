"""Preordering a file of any size, or a pipe, as its lines arrive."""

from collections.abc import Iterator

from sgram.core.errors import InputError, warn
from sgram.core.files import FilePath, display_name, read_line_groups
from sgram.core.tokens import Tokens
from sgram.corpus.bitext import Sentences
from sgram.formats.pairs import Query, split_at_bars
from sgram.reorder.preorder.pieces import lines_over, warn_of_long
from sgram.reorder.preorder.preorderer import MAX_WORDS, Preorderer
from sgram.reorder.preorder.preordering import Preordering, preorderings


def reorder_file(
    preorderer: Preorderer, path: FilePath, encoding: str | None, jobs: int | None
) -> Iterator[Iterator[tuple[Preordering, Tokens | None]]]:
    """For each group of lines, each line's reordered source, and its target if it has one."""
    name, first_line, has_columns = display_name(path), 1, False
    too_long: list[int] = []
    for lines in read_line_groups(path, encoding):
        queries = [_split(line, name, number) for number, line in enumerate(lines, first_line)]
        sources = Sentences.of(source for source, _ in queries)
        too_long += lines_over(sources.lengths, MAX_WORDS, first_line)
        has_columns |= any("\t" in line.strip(" \t") and "|||" not in line for line in lines)
        first_line += len(lines)
        results = preorderings(sources, preorderer._permutations(sources, jobs))
        yield zip(results, [target for _, target in queries], strict=True)
    warn_of_long(too_long, MAX_WORDS, name)
    if has_columns:
        warn(f"{name}: tabs were read as spaces. To keep a target as it is, put ||| before it.")


def _split(line: str, name: str, number: int) -> Query:
    try:
        return split_at_bars(line)
    except InputError as error:
        raise error.at(name, number) from None
