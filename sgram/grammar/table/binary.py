"""The binary form of a table, which is mapped from disk and read only where it is used.

    signature | version, checksum and size of the header | header | checksums | arrays

The header is JSON, and has the names and the length of each array. Arrays are little-endian, and
each starts at a multiple of 8 bytes. Every page of an array has a CRC-32, which is checked when
the page is first read. So opening checks only the file's size, its header and those checksums.
"""

import json
import mmap
import struct
import zlib
from collections.abc import Sequence
from typing import IO, Any, get_args

import numpy as np

from sgram.core.arrays import Ints, Ragged
from sgram.core.compression import compressor_for
from sgram.core.errors import InputError
from sgram.core.files import FilePath, InputFile, display_name, open_binary_output
from sgram.core.signatures import TABLE_SIGNATURE
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.rule import Bracket, Part, WordPair
from sgram.grammar.table.columns import Columns, Names
from sgram.grammar.table.table import SourceIndex, Table, damaged

VERSION = 1
PAGE_SIZE = 1 << 14
PREFIX = struct.Struct(f"<{len(TABLE_SIGNATURE)}sIIQ")
_CHECKSUM_TYPE = np.dtype("<u4")
_TYPES = {
    "heads": "<i4",
    "lines": "<i8",
    "values": "<f8",
    "source_offsets": "<i8",
    "source": "<i4",
    "target_offsets": "<i8",
    "target": "<i4",
    "feature_offsets": "<i8",
    "features": "<i4",
    "link_offsets": "<i8",
    "links": "<i4",
    "run_starts": "<i8",
    "filed_offsets": "<i8",
    "filed": "<i8",
    "long_rules": "<i8",
}


class CheckedArray:
    """A mapped array that gives out only copies, and only of pages whose checksums are right."""

    def __init__(self, array: Any, checksums: Any, name: str) -> None:
        self._array, self._checksums, self._name = array, checksums, name
        self._per_page = PAGE_SIZE // array.itemsize
        self._is_unchecked = np.ones(len(checksums), np.bool_)

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, places: Ints | slice) -> Any:
        if isinstance(places, slice):
            self._check(np.flatnonzero(self._is_unchecked))
        elif self._is_unchecked.any():
            pages = places // self._per_page
            self._check(np.unique(pages[self._is_unchecked[pages]]))
        return self._array[places].astype(self._array.dtype.newbyteorder("="))

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the numbers, since it may be opened where the file is not."""
        return np.asarray, (self[:],)

    def _check(self, pages: Ints) -> None:
        for page in pages.tolist():
            if _checksum(self._array, page) != self._checksums[page]:
                raise damaged(self._name, "a checksum is wrong")
            self._is_unchecked[page] = False


def save_table(path: FilePath, table: Table) -> None:
    """Write atomically. The same table always gives the same bytes."""
    index = table.index.run_starts, *table.index.filed
    arrays = [
        np.ascontiguousarray(array[:], kind)
        for array, kind in zip(
            [*table.columns.arrays(), *index, table.long_rules], _TYPES.values(), strict=True
        )
    ]
    checksums = np.array(
        [_checksum(array, page) for array in arrays for page in range(_page_count(array.nbytes))],
        _CHECKSUM_TYPE,
    )
    header = {
        "dialect": table.dialect,
        "start": table.start,
        "names": table.names._asdict(),
        "defined_labels": table.defined_labels,
        "word_labels": table.word_labels,
        "first_uses": table.first_uses,
        "brackets": list(table.brackets.items()),
        "lengths": dict(zip(_TYPES, map(len, arrays), strict=True)),
        "checksum": zlib.crc32(checksums.data),
    }
    text = json.dumps(header).encode()
    prefix = PREFIX.pack(TABLE_SIGNATURE, VERSION, zlib.crc32(text), len(text))
    with open_binary_output(path) as plain, compressor_for(display_name(path))(plain) as file:
        for part in memoryview(prefix + text), checksums.data, *(array.data for array in arrays):
            file.write(part)
            file.write(bytes(-part.nbytes % 8))


def is_binary_table(start: bytes) -> bool:
    """Even if it was cut short within the signature, or its line ends were changed."""
    return start[:6] == TABLE_SIGNATURE[:6]


def open_table(file: InputFile) -> Table:
    with file.seekable() as opened:
        data = _mapped(opened, file.name)
    header, end = _header(data, file.name)
    try:
        return _table(header, _arrays(header, data, end, file.name), file.name)
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise damaged(file.name, "its header makes no sense") from None


def _mapped(file: IO[bytes], name: str) -> mmap.mmap:
    try:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise InputError(f"cannot map the file: {error.strerror}", path=name) from None


def _header(data: mmap.mmap, name: str) -> tuple[Any, int]:
    """And where it ends."""
    if len(data) < PREFIX.size:
        raise damaged(name, "it is cut short")
    signature, version, checksum, size = PREFIX.unpack(data[: PREFIX.size])
    if signature != TABLE_SIGNATURE:
        raise damaged(name, "its signature is wrong, as if it had been copied as text")
    if version != VERSION:
        raise InputError(
            f"this binary rule table has format version {version}, which is not known here",
            path=name,
            remedy="A later sgram may have saved it: upgrade.",
        )
    if PREFIX.size + size > len(data):
        raise damaged(name, "it is cut short")
    text = data[PREFIX.size : PREFIX.size + size]
    if zlib.crc32(text) != checksum:
        raise damaged(name, "the checksum of its header is wrong")
    try:
        return json.loads(text), PREFIX.size + size
    except (ValueError, RecursionError):
        raise damaged(name, "its header makes no sense") from None


def _arrays(header: Any, data: mmap.mmap, place: int, name: str) -> dict[str, Any]:
    lengths = [header["lengths"][key] for key in _TYPES]
    _require(all(type(length) is int and length >= 0 for length in lengths))
    kinds = [np.dtype(kind) for kind in _TYPES.values()]
    pages = [_page_count(n * kind.itemsize) for n, kind in zip(lengths, kinds, strict=True)]
    parts = []
    for length, kind in zip([sum(pages), *lengths], [_CHECKSUM_TYPE, *kinds], strict=True):
        place += -place % 8
        parts.append((kind, length, place))
        place += length * kind.itemsize
    if len(data) != place:
        cause = "it is cut short" if len(data) < place else "it is too long"
        raise damaged(name, f"{cause}, at {len(data):,} bytes in place of {place:,}")
    checksums, *arrays = (np.frombuffer(data, *part) for part in parts)
    if zlib.crc32(checksums.data) != header["checksum"]:
        raise damaged(name, "a checksum is wrong")
    own_checksums = np.split(checksums, np.cumsum(pages)[:-1])
    return {
        key: CheckedArray(array, own, name)
        for key, array, own in zip(_TYPES, arrays, own_checksums, strict=True)
    }


def _table(header: Any, arrays: dict[str, Any], name: str) -> Table:
    names: Names[Sequence[str]] = Names(**header["names"])
    defined, first_uses = header["defined_labels"], header["first_uses"]
    lengths = {key: len(array) for key, array in arrays.items()}
    size = lengths["heads"]
    for texts in *names, defined, header["word_labels"]:
        _require(type(texts) is list and set(map(type, texts)) <= {str} and all(texts))
    _require(not any(label[0] == "\0" for label in names.labels))
    _require({*defined, *first_uses} <= {*names.labels} and {*header["word_labels"]} <= {*defined})
    _require(all(type(number) is int and 0 <= number < size for number in first_uses.values()))
    _require(
        header["dialect"] in (None, *get_args(Dialect)) and header["start"] in (None, *defined)
    )
    _require(
        all(
            lengths[f"{key}_offsets"] == size + 1 for key in ("source", "target", "feature", "link")
        )
    )
    _require(lengths["lines"] == size and lengths["values"] == lengths["features"])
    _require(lengths["filed_offsets"] == len(names.source_words) + 2 and lengths["run_starts"] > 0)
    *columns, run_starts, filed_offsets, filed, long_rules = arrays.values()
    brackets = {number: _part(written) for number, written in header["brackets"]}
    return Table(
        dialect=header["dialect"],
        start=header["start"],
        names=names,
        defined_labels=defined,
        word_labels=header["word_labels"],
        first_uses=first_uses,
        brackets={n: part for n, part in brackets.items() if isinstance(part, Bracket)},
        columns=Columns.from_arrays(columns),
        index=SourceIndex(run_starts, Ragged(filed_offsets, filed)),
        long_rules=long_rules,
        saved_as=name,
    )


def _part(written: Any) -> Part:
    """JSON has made lists of a bracket's tuples."""
    if isinstance(written, str):
        return written
    first, second = written
    if isinstance(first, bool):
        return Bracket(first, tuple(map(_part, second)))
    return WordPair(tuple(first), tuple(second))


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError


def _page_count(size: int) -> int:
    return -(-size // PAGE_SIZE)


def _checksum(array: Any, page: int) -> int:
    per_page = PAGE_SIZE // array.itemsize
    return zlib.crc32(array[page * per_page : (page + 1) * per_page])
