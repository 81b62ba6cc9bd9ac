"""Sentence pairs: `source ||| target` lines, columns of text, two files, or another format."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from sgram.core.compression import format_suffix
from sgram.core.errors import InputError, warn
from sgram.core.files import MAX_LINE_LENGTH, FilePath, InputFile, display_name, zip_lines
from sgram.core.signatures import PARQUET_SIGNATURE, ZIP_SIGNATURE
from sgram.core.tokens import RawPair, Sentence, Tokens, split_at_spaces
from sgram.formats.choices import Columns
from sgram.formats.columns import Wanted, parse_columns
from sgram.formats.json_pairs import read_json_array, read_json_lines
from sgram.formats.parquet import read_parquet
from sgram.formats.recognize import is_records, read_sentences, text_format
from sgram.formats.rows import HEADER, RowPicker
from sgram.formats.sheets import OpenQuoteError, Sheet, skips_header
from sgram.formats.tmx import read_tmx
from sgram.formats.xlsx import read_xlsx

Query = tuple[Tokens, Tokens | None]  # A pair, or a source alone.
RawQuery = tuple[Sentence, Sentence | None]

_GROUP_SIZE = 2000
_LONE_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_FIELD_BREAK = re.compile(rf" ?{_LONE_BARS.pattern} ?")
_LINKS_FIELD = re.compile(r"(?: *[0-9]+[-?pP][0-9]+(?![0-9]))*[ \t]*")


class PairLine(NamedTuple):
    """`source ||| target`, or `source ||| target ||| links`."""

    source: Tokens
    target: Tokens
    links: str = ""

    def line(self) -> str:
        words = " ".join([*self.source, "|||", *self.target])
        return f"{words} ||| {self.links}" if self.links else words


def read_pair_line(line: str) -> PairLine:
    """Read what `PairLine` writes, or the same fields in tab-separated columns."""
    separator = "|||" if "|||" in line else "\t"
    if "\t" in line.rstrip(" \t"):  # Spreadsheets add empty columns.
        line = line.rstrip(" \t")
    words, _, links = line.rpartition(separator)
    if separator not in words or not _LINKS_FIELD.fullmatch(links):
        words, links = line, ""
    if separator == "|||":
        source, target = split_at_bars(words)
    elif words.count("\t") == 1:
        source, target = map(split_at_spaces, words.split("\t"))
    else:
        raise InputError("expected columns of source, target and perhaps links", text=line)
    return PairLine(source, target or (), links.strip(" "))


def read_pair_groups(
    path: FilePath,
    target: FilePath | None = None,
    *,
    encoding: str | None = None,
    columns: Columns = None,
) -> Iterator[list[RawPair]]:
    """One pair for each line or record, in the groups in which they arrive.

    A blank line has empty sides, and so has a header, which is the very object `HEADER`.
    """
    wanted = parse_columns(columns)
    if target is None:
        return filter(None, _read_one_file(path, encoding, wanted))
    if wanted:
        warn("two parallel files have no columns to choose from, and were read whole")
    return _in_groups(_read_parallel_files(path, target, encoding))


def _read_one_file(
    path: FilePath, encoding: str | None, wanted: Wanted | None
) -> Iterator[list[RawPair]]:
    yield from _read_corpus(InputFile(path, encoding), wanted)


def read_query_groups(
    path: FilePath, encoding: str | None, columns: Columns
) -> Iterator[Sequence[RawQuery]]:
    """Lines that each hold a pair or a source alone; or the pairs of a corpus in another format.

    A tab is a space, unless `columns` or the file's name says that it has columns.
    """
    file, wanted = InputFile(path, encoding), parse_columns(columns)
    is_binary = file.start.startswith((PARQUET_SIGNATURE, ZIP_SIGNATURE))
    first = file.preview().lstrip("\r\n").partition("\n")[0]
    separators = {".tsv": "\t", ".csv": ",;"}.get(format_suffix(file.name), "")
    is_sheet = "|||" not in first and any(separator in first for separator in separators)
    if wanted or is_binary or is_sheet or is_records(file):
        yield from filter(None, _read_corpus(file, wanted))
        return
    first_line, has_warned = 1, False
    for lines in file.line_groups():
        if not has_warned and any("\t" in x.strip(" \t") and "|||" not in x for x in lines):
            warn(f"{file.name}: tabs were read as spaces. If they part pairs, use --columns 1,2.")
            has_warned = True
        yield list(split_queries(lines, file.name, first_line))
        first_line += len(lines)


def _read_corpus(file: InputFile, wanted: Wanted | None) -> Iterator[list[RawPair]]:
    if file.start.startswith(PARQUET_SIGNATURE):
        yield from _in_groups(read_parquet(file, wanted))
    elif file.start.startswith(ZIP_SIGNATURE):
        yield from _in_groups(read_xlsx(file, wanted))
    else:
        readers = {
            "lines": _read_text,
            "json lines": read_json_lines,
            "json array": read_json_array,
            "tmx": read_tmx,
        }
        yield from readers[text_format(file)](file, wanted)


def _in_groups(pairs: Iterator[RawPair]) -> Iterator[list[RawPair]]:
    return iter(lambda: list(islice(pairs, _GROUP_SIZE)), [])


def _read_text(file: InputFile, wanted: Wanted | None) -> Iterator[list[RawPair]]:
    split = _LineSplitter(file.name, wanted)
    for lines in file.line_groups():
        yield list(filter(None, map(split, lines)))
    split.finish()


def split_queries(lines: Iterable[str], name: str, first_line: int = 1) -> Iterator[RawQuery]:
    """Read lines that each hold `source ||| target` or a source alone."""
    for number, line in enumerate(lines, first_line):
        try:
            yield sides_at_bars(line)
        except InputError as error:
            raise error.at(name, number) from None


def split_at_bars(line: str) -> Query:
    source, target = sides_at_bars(line)
    return split_at_spaces(source), None if target is None else split_at_spaces(target)


def sides_at_bars(line: str) -> tuple[str, str | None]:
    """The two sides of `source ||| target`; the target is None if there is no `|||`.

    A third field of links is passed over.
    """
    bars = line.find("|||")
    if bars < 0:
        return line, None
    if line.find("|||", bars + 1) >= 0:
        lone = [match.start() for match in _LONE_BARS.finditer(line)]
        if len(lone) != 1:
            words, _, links = line.rpartition("|||")
            if words.count("|||") == 1 and _LINKS_FIELD.fullmatch(links):
                return sides_at_bars(words.removesuffix(" "))
            raise InputError(
                "more than one ||| could separate the two sides",
                column=(lone[1] if lone else line.find("|||", bars + 1)) + 1,
                text=line,
                remedy="Keep one ||| with a space on each side, or use two parallel files. "
                "In a corpus of more fields, choose two: --columns 1,2.",
            )
        bars = lone[0]
    return line[:bars].removesuffix(" "), line[bars + 3 :].removeprefix(" ")


class _LineSplitter:
    """Splits the lines of one file in turn. The first with words decides the layout of all."""

    def __init__(self, name: str, wanted: Wanted | None) -> None:
        self._name = name
        self._wanted = wanted
        self._sheet = Sheet(name)
        self._rows = RowPicker(name, wanted)
        self._split: Callable[[str], RawPair] | None = None
        self._lines_read = 0
        self._number = 0  # Of the line on which this row starts.
        self._open_row = ""  # The lines so far of a row with a line break in a cell.

    def __call__(self, line: str) -> RawPair | None:
        """The pair that ends on this line, if one does."""
        self._lines_read += 1
        if self._open_row:
            self._open_row += " " + line
            if '"' not in line and len(self._open_row) < MAX_LINE_LENGTH:
                return None
            line, self._open_row = self._open_row, ""
        else:
            self._number = self._lines_read
        if self._number == 1 and self._sheet.takes_declaration(line):
            self._rows.header_line = 2
            return HEADER
        if not line.strip(" \t"):
            return "", ""
        self._split = self._split or self._layout_of(line)
        try:
            return self._split(line)
        except OpenQuoteError:
            self._open_row = line
            return None
        except InputError as error:
            raise error.at(self._name, self._number, line) from None

    def finish(self) -> None:
        if self._open_row:
            cause = "this row opens a quotation that is never closed"
            raise InputError(cause, path=self._name, line=self._number, text=self._open_row)

    def _layout_of(self, line: str) -> Callable[[str], RawPair]:
        has_cells = ("\t" in line or self._sheet.is_csv) and "|||" not in line
        if has_cells or self._sheet.has_delimiter:
            return self._split_cells
        return self._split_fields if self._wanted else self._split_at_bars

    def _split_at_bars(self, line: str) -> RawPair:
        source, target = sides_at_bars(line)
        if target is None:
            raise _no_separator("|||")
        return source, target

    def _split_fields(self, line: str) -> RawPair:
        fields = _FIELD_BREAK.split(line)
        if len(fields) == 1:
            fields = line.split("|||")
        if len(fields) == 1:
            raise _no_separator("|||")
        return self._rows.pick(fields, self._number, "|||-separated")

    def _split_cells(self, line: str) -> RawPair:
        cells = self._sheet.padded_cells(line)
        if len(cells) == 1:
            error = _no_separator(self._sheet.separator)
            if line.count('"') % 2 and not self._sheet.has_delimiter:
                error.remedy = "If a cell holds a line break, save the sheet as CSV or xlsx."
            raise error
        kind = f"{self._sheet.separator}-separated"
        return self._rows.pick(cells, self._number, kind, may_shift=self._sheet.has_delimiter)


def _no_separator(separator: str) -> InputError:
    return InputError(
        f"no {separator} separates source from target",
        remedy="Use `source ||| target` lines, two columns with a tab, two files, "
        "or CSV in a file named .csv or that starts with the line `sep=,`.",
    )


def _read_parallel_files(
    source: FilePath, target: FilePath, encoding: str | None
) -> Iterator[RawPair]:
    if source == target == "-":
        raise InputError("only one of the two parallel files can be standard input")
    remedy = "Each of two parallel files has a sentence a line. Give TMX or JSON as the only file."
    files = [
        (display_name(path), read_sentences(path, encoding, remedy)) for path in (source, target)
    ]
    rows = zip_lines(*files)
    first = [HEADER if skips_header(row, files[0][0]) else row for row in islice(rows, 1)]
    yield from chain(first, rows)
