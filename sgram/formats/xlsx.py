"""Sentence pairs in one sheet of an Excel workbook, read a row at a time by openpyxl."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time
from typing import IO, Any

from sgram.core.errors import InputError, first_few, warn
from sgram.core.files import InputFile
from sgram.core.signatures import refuse_binary
from sgram.core.tokens import RawPair
from sgram.formats.columns import Wanted, on_one_line, parse_columns
from sgram.formats.rows import RowPicker

_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-F])_")


def read_xlsx(file: InputFile, wanted: Wanted | None) -> Iterator[RawPair]:
    with file.seekable() as stream:
        try:
            with closing(_open_workbook(file, stream)) as workbook:
                sheet, wanted = _choose_sheet(workbook, wanted, file.name)
                yield from _pairs(sheet, wanted, file.name)
        except InputError as error:
            raise error.at(file.name) from None
        except (MemoryError, Warning):
            raise
        except Exception as error:  # Zip, XML and openpyxl have a dozen kinds between them.
            cause = f"this workbook or zip archive is damaged ({error.__cause__ or error!s:.100})"
            raise InputError(cause, path=file.name) from None


def _open_workbook(file: InputFile, stream: IO[bytes]) -> Any:
    if "xl/workbook.xml" not in zipfile.ZipFile(stream).namelist():
        refuse_binary(file.start, file.name)
    from openpyxl import load_workbook  # Late, as it is slow to load.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of styles and extensions that it would not write back.
        return load_workbook(stream, read_only=True, data_only=True, keep_links=False)


def _choose_sheet(workbook: Any, wanted: Wanted | None, name: str) -> tuple[Any, Wanted | None]:
    """The one in `Sheet2!1,2`, or else the first visible sheet with two columns."""
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if wanted and "!" in str(wanted[0]):
        title, _, source = str(wanted[0]).rpartition("!")
        if title not in sheets:
            remedy = f"The sheets are: {first_few(list(sheets), 12)}."
            raise InputError(f"there is no sheet {title!r}", remedy=remedy)
        return sheets[title], parse_columns((source, str(wanted[1]).removeprefix(f"{title}!")))
    filled = [
        title
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible" and any(sum(map(bool, row)) > 1 for row in _rows(sheet))
    ]
    if len(filled) > 1:
        warn(
            f"{name}: read only the sheet {filled[0]}, not {first_few(filled[1:])}; "
            f"choose one as in --columns '{filled[1]}!1,2'"
        )
    if not filled and any(any(row) for sheet in sheets.values() for row in _rows(sheet)):
        raise InputError("no visible sheet has two columns, for the source and the target")
    return sheets[(filled or list(sheets))[0]], wanted


def _pairs(sheet: Any, wanted: Wanted | None, name: str) -> Iterator[RawPair]:
    picker = RowPicker(name, wanted)
    last = 0  # Empty rows after the last with text are only formatting.
    width = 2
    for number, cells in enumerate(_rows(sheet), 1):
        if not any(cells):
            continue
        yield from [("", "")] * (number - last - 1)
        if not last:
            picker.header_line = number
        # Empty cells at the end of a row are not saved.
        cells += [""] * (width - len(cells))
        last, width = number, max(width, len(cells))
        try:
            pair = picker.pick(cells, number, "worksheet")
        except InputError as error:
            raise error.at(name, number) from None
        yield pair


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state them wrongly, which would cut the sheet short.
    return (list(map(_text, row)) for row in sheet.iter_rows(values_only=True))


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return on_one_line(_ESCAPED_CONTROL.sub(lambda code: chr(int(code[1], 16)), value))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"  # As many digits as Excel shows.
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    if isinstance(value, datetime | time) and not value.second and not value.microsecond:
        return str(value).removesuffix(":00")
    return str(value)
