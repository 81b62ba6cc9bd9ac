"""Opening files: compression, encodings and line ends on the way in, atomicity on the way out."""

import codecs
import io
import os
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, zip_longest
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, TextIO
from weakref import WeakSet

from sgram.core.compression import READ_ERRORS, compressor_for, decompressor_for
from sgram.core.errors import InputError, counted
from sgram.core.signatures import refuse_binary

FilePath = str | os.PathLike[str]

MAX_LINE_LENGTH = 10_000_000
_CHUNK_SIZE = 1 << 18

_BYTE_ORDER_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's.
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}

_claimed: WeakSet[TextIO] = WeakSet()
_unfinished_files: set[Path] = set()
_naming_files = threading.Lock()  # Held to make or rename one of those.


def check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the name of a file, not {path!r:.60}")


def display_name(path: FilePath) -> str:
    check_path(path)
    return "<stdin>" if path == "-" else os.fspath(path)


def read_lines(path: FilePath, encoding: str | None = None) -> Iterator[str]:
    """Stream the lines of a file, or of stdin for `-`, without their line ends.

    Lines end at LF or CRLF, or at CR in a file with no LF; never at U+2028, U+0085 or a form
    feed. A byte-order mark decides the encoding; without one it is `encoding`, or else UTF-8.
    """
    return chain.from_iterable(read_line_groups(path, encoding))


def read_line_groups(
    path: FilePath, encoding: str | None = None, *, lenient: bool = False
) -> Iterator[list[str]]:
    """The lines in the groups in which they arrive, so that a pipe can be answered at once.

    If `lenient`, bytes that are not text become U+FFFD instead of an error.
    """
    yield from InputFile(path, encoding).line_groups(lenient=lenient)


class InputFile:
    """A file or pipe, decompressed. Its `start` shows its format; then it is read once."""

    def __init__(self, path: FilePath, encoding: str | None = None) -> None:
        self.name = display_name(path)
        self.encoding = encoding
        self.lacks_last_line_end = False  # Known once all its lines have been read.
        self._path = path
        self._rest = _read_chunks(path)
        self.start = b""
        for chunk in self._rest:  # A pipe may have no more than a line for now.
            self.start += chunk
            if b"\n" in chunk or len(self.start) >= _CHUNK_SIZE:
                break

    def preview(self) -> str:
        """The start as text, whether or not it is valid."""
        try:
            return next(_decode(iter([self.start]), self.encoding, lenient=True)).lstrip("\ufeff")
        except InputError as error:
            raise error.at(self.name) from None

    def texts(self, *, lenient: bool = False) -> Iterator[str]:
        """Non-empty pieces of text, then "". The caller knows the line of an error."""
        refuse_binary(self.start, self.name)
        return _decode(chain([self.start], self._rest), self.encoding, lenient)

    def line_groups(self, *, lenient: bool = False) -> Iterator[list[str]]:
        yield from self._line_groups(self.texts(lenient=lenient), "", 0)

    def line_blocks(self) -> Iterator[bytes]:
        """The same lines as `line_groups`, in blocks of UTF-8 with an LF after each line.

        For as long as the file is already so, it is only checked.
        """
        refuse_binary(self.start, self.name)
        if b"\n" not in self.start or _detect_encoding(self.start, self.encoding) != "utf-8":
            yield from map(block_of_lines, self.line_groups())
            return
        unread, lines_read = self.start, 0
        try:
            while (end := unread.rfind(b"\n") + 1) and _is_plain(block := unread[:end]):
                yield block
                lines_read += block.count(b"\n")
                unread = unread[end:] + next(self._rest, b"")
        except InputError as error:
            raise error.at(self.name, lines_read + 1) from None
        texts = _decode_as(chain([unread], self._rest), "utf-8", lenient=False)
        yield from map(block_of_lines, self._line_groups(texts, "\n", lines_read))

    def _line_groups(
        self, texts: Iterator[str], line_end: str, lines_read: int
    ) -> Iterator[list[str]]:
        unfinished = ""
        try:
            for text in texts:
                unfinished += text
                line_end = line_end or _line_end(unfinished, more_follows=bool(text))
                if line_end:
                    is_clean = "\r" not in unfinished and "\ufeff" not in unfinished
                    *lines, unfinished = unfinished.split(line_end)
                    lines_read += len(lines)
                    yield lines if is_clean else list(map(_trim, lines))
                if len(unfinished) > MAX_LINE_LENGTH:
                    raise InputError(f"this line has more than {MAX_LINE_LENGTH:,} characters")
        except InputError as error:
            line = lines_read + 1 + (0 if line_end else unfinished.count("\r"))
            raise error.at(self.name, line) from None
        if _trim(unfinished):
            self.lacks_last_line_end = True
            yield [_trim(unfinished)]

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """For a format with its index at the end. A pipe or a compressed file is copied to disk."""
        if self._path != "-" and Path(self._path).is_file():
            with Path(self._path).open("rb") as file:
                if file.read(len(self.start)) == self.start:
                    file.seek(0)
                    yield file
                    return
        with TemporaryFile() as copy:
            copy.writelines(chain([self.start], self._rest))
            copy.seek(0)
            yield copy


def zip_lines(*files: tuple[str, Iterable[Any]]) -> Iterator[tuple[Any, ...]]:
    """Step through (name, lines) files together, and refuse them if their lengths differ."""
    rows = zip_longest(*(lines for _, lines in files))
    for matched, row in enumerate(rows):
        if any(line is None for line in row):
            columns = zip(row, *rows, strict=True)
            counts = [matched + sum(line is not None for line in column) for column in columns]
            other = next(place for place, count in enumerate(counts) if count != counts[0])
            raise InputError(
                f"{files[0][0]} has {counted(counts[0], 'line')}, "
                f"but {files[other][0]} has {counted(counts[other], 'line')}",
                remedy="These files need one line each for every sentence.",
            )
        yield row


def split_lines(text: str) -> list[str]:
    """The lines of a string, as `read_lines` would find them in a file."""
    lines = [_trim(line) for line in text.split(_line_end(text, more_follows=False))]
    return lines if lines[-1] else lines[:-1]


def block_of_lines(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode("utf-8", "surrogatepass")


def lines_of_block(block: bytes) -> list[str]:
    return block.decode("utf-8", "surrogatepass").split("\n")[:-1]


def _is_plain(block: bytes) -> bool:
    """Whether it is UTF-8 with nothing to trim or refuse."""
    if b"\r" in block or b"\0" in block:
        return False
    try:
        return "\ufeff" not in block.decode()
    except UnicodeDecodeError:
        return False


def _line_end(start: str, more_follows: bool) -> str:
    """The line end of a file that starts so, or "" if it is too early to tell."""
    if "\n" in start:
        return "\n"
    if more_follows and len(start) < _CHUNK_SIZE:
        return ""
    return "\r" if "\r" in start[:-1] else "\n"


def _trim(line: str) -> str:
    # Concatenated files carry byte-order marks at the start of later lines too.
    return line.rstrip("\r").lstrip("\ufeff")


def _claim_stdin() -> IO[bytes]:
    if sys.stdin is None:
        raise InputError("standard input is closed")
    if sys.stdin in _claimed:  # A second reader would find it empty, and say nothing.
        raise InputError("only one file can be standard input")
    _claimed.add(sys.stdin)
    return sys.stdin.buffer


def _read_chunks(path: FilePath) -> Iterator[bytes]:
    try:
        with ExitStack() as stack:
            file: Any = (
                _claim_stdin() if path == "-" else stack.enter_context(Path(path).open("rb"))
            )
            if not hasattr(file, "peek"):
                file = io.BufferedReader(file)
            if decompress := decompressor_for(file.peek(16)):
                file = stack.enter_context(decompress(file))
            while chunk := file.read1(_CHUNK_SIZE):  # `read1` does not wait for a pipe to fill.
                yield chunk
    except InputError as error:
        raise error.at(display_name(path)) from None
    except READ_ERRORS as error:
        cause = getattr(error, "strerror", None) or f"its compression is damaged ({error})"
        raise InputError(f"cannot read the file: {cause}", path=display_name(path)) from None


def _decode(chunks: Iterator[bytes], encoding: str | None, lenient: bool) -> Iterator[str]:
    start = next(chunks, b"")
    yield from _decode_as(chain([start], chunks), _detect_encoding(start, encoding), lenient)


def _decode_as(chunks: Iterator[bytes], encoding: str, lenient: bool) -> Iterator[str]:
    """Non-empty pieces of text, then "". The text before a fault is given before the error."""
    chunk = next(chunks, b"")
    try:
        b"a".decode(encoding, "replace")  # Some codecs, such as rot13, are not for files.
        decoder = codecs.getincrementaldecoder(encoding)("replace" if lenient else "strict")
    except (LookupError, UnicodeError, TypeError):
        raise InputError(f"there is no text encoding called {encoding!r}") from None
    while True:
        fault = None
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            text = error.object[: error.start].decode(encoding, "replace")
            fault = f"byte 0x{error.object[error.start]:02x} is not valid {encoding}"
        except UnicodeError as error:
            text, fault = "", f"this is not valid {encoding}: {error}"
        if lenient:
            text = text.replace("\0", "\ufffd")
        elif "\0" in text:
            text, fault = text[: text.index("\0")], f"a NUL byte: this is not {encoding} text"
        if text:
            yield text
        if fault:
            raise InputError(
                fault, remedy="Save the file as UTF-8, or name its encoding: --encoding cp1252."
            )
        if not chunk:
            yield ""
            return
        chunk = next(chunks, b"")


def _detect_encoding(start: bytes, requested: str | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if requested:
        return requested
    # In UTF-16 without a mark, spaces and line ends put their zero bytes on one side.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(start) // 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def check_writable(path: FilePath | None) -> None:
    """Refuse now, not after a long job, an output that has no folder to go in."""
    if path is None or path == "-":
        return
    if Path(path).is_dir():
        raise InputError("cannot write the file: it is a folder", path=path)
    if not Path(path).exists() and not os.access(Path(path).parent, os.W_OK):
        raise InputError("cannot write the file: its folder is missing or read-only", path=path)


def write_lines(path: FilePath | None, lines: Iterable[str]) -> None:
    with open_output(path) as file:
        file.writelines(line + "\n" for line in lines)


@contextmanager
def open_output(path: FilePath | None) -> Iterator[TextIO]:
    """Write UTF-8 text to a file, compressed as its suffix says, or to stdout for None or `-`."""
    if path is None or path in ("-", "/dev/stdout"):
        yield sys.stdout
        sys.stdout.flush()
        return
    with open_binary_output(path) as file:
        compress = compressor_for(os.fspath(path))
        with io.TextIOWrapper(compress(file), "utf-8", "backslashreplace", "\n") as text:
            yield text


@contextmanager
def open_binary_output(path: FilePath) -> Iterator[IO[bytes]]:
    """Write beside `path` and rename at the end, so that a failure leaves the old file whole."""
    check_path(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # A pipe or device has no old content.
            with Path(path).open("wb") as file:
                yield file
            return
        final = Path(os.path.realpath(path))
        unfinished = final.with_name(f".{final.name}.{os.getpid()}.partial")
        try:
            with _naming_files:
                _unfinished_files.add(unfinished)
                file = unfinished.open("wb")
            with file:
                yield file
            with unfinished.open("ab") as file:  # Or a power cut could keep the name but no data.
                os.fsync(file.fileno())
            with _naming_files:
                if final.exists():
                    shutil.copymode(final, unfinished)
                unfinished.replace(final)
        finally:
            unfinished.unlink(missing_ok=True)
            _unfinished_files.discard(unfinished)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", path=path) from None


def abandon_outputs() -> None:
    """Remove every unfinished file and let no other begin or end, for a process about to exit."""
    _naming_files.acquire()
    for file in list(_unfinished_files):
        file.unlink(missing_ok=True)
