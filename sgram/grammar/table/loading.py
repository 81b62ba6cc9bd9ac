"""Reading a grammar file into a table: a small one line by line, and a large one in bulk."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import chain
from typing import Any

import numpy as np

from sgram.core.errors import InputError
from sgram.core.files import lines_of_block
from sgram.core.tokens import Tokens
from sgram.grammar.dialects.moses import MosesReader
from sgram.grammar.dialects.reading import LineReader, RuleStream, unescaper
from sgram.grammar.rule import Rule
from sgram.grammar.table.builder import SentenceFilter, TableBuilder
from sgram.grammar.table.columns import Columns
from sgram.grammar.table.table import Table

WORTH_COMPILING = 1 << 17  # Bytes. Python reads as many in a few hundredths of a second.
BLOCK_SIZE = 1 << 21


def read_table(
    stream: RuleStream,
    only_for: Iterable[Tokens] | None = None,
    as_written: bool = False,
    lowercase: bool = False,
) -> Table:
    """The other arguments say how `only_for` is spelled. A binary table is never filtered."""
    if stream.saved is not None:
        return stream.saved
    unescape = unescaper(None if as_written else stream.dialect)
    builder = TableBuilder(
        None if only_for is None else SentenceFilter(only_for, unescape, lowercase)
    )
    if stream.dialect == "sgram":
        builder.add_rules(stream.rules())
        return builder.table("sgram", stream.start)
    reader = _BlockReader(stream, builder)
    for block in _gathered(stream.table_blocks()):
        reader.read(block)
    return builder.table(stream.dialect, None)


class _BlockReader:
    def __init__(self, stream: RuleStream, builder: TableBuilder) -> None:
        self._stream, self._builder = stream, builder
        self._reader: LineReader = stream.line_reader()
        self._scanner: Any = None
        self._next_line = 1

    def read(self, block: bytes) -> None:
        if self._scanner is None:
            lines = chain.from_iterable(map(lines_of_block, BytesIO(block)))
            rules = self._read_lines(enumerate(lines, self._next_line))
            # The first rule may decide how the others are read.
            if len(block) < WORTH_COMPILING or next(rules, None) is None:
                self._builder.add_rules(rules)
                self._next_line += block.count(b"\n")
                return
        self._read_in_bulk(block)

    def _read_in_bulk(self, text: bytes) -> None:
        from sgram.grammar.table.bulk import HieroBlock, MosesBlock

        kind: Any = MosesBlock if isinstance(self._reader, MosesReader) else HieroBlock
        self._scanner = self._scanner or kind.scanner(self._reader)
        block = kind(self._reader, self._scanner.scan(text), self._next_line)
        columns, starts = block.columns, block.line_starts
        if block.is_odd.any():
            odd_lines = (
                (self._next_line + row, *lines_of_block(text[starts[row] : starts[row + 1]]))
                for row in np.flatnonzero(block.is_odd).tolist()
            )
            odd = Columns.of(list(self._read_lines(odd_lines)), block.numbers)
            columns = columns.take(np.flatnonzero(~block.is_odd)).followed_by(odd)
            columns = columns.take(columns.lines.argsort(kind="stable"))
        self._builder.add(columns, block.numbers)
        self._next_line += len(block.is_odd)

    def _read_lines(self, lines: Iterable[Any]) -> Iterator[Rule]:
        return self._stream.table_rules(self._reader, lines)


def _gathered(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Larger blocks. The lines before a fault in the file are given before its error."""
    waiting: list[bytes] = []
    size = 0
    try:
        for block in blocks:
            waiting.append(block)
            size += len(block)
            if size >= BLOCK_SIZE:
                yield b"".join(waiting)
                waiting, size = [], 0
    except InputError:
        yield b"".join(waiting)
        raise
    yield b"".join(waiting)
