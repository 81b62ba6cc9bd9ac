"""ARPA files: read leniently, and written as KenLM needs them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.errors import InputError, warn
from sgram.core.files import FilePath, display_name, read_line_groups
from sgram.lm.fields import FieldNumbering, Fields
from sgram.lm.ngrams import ABSENT, BEGIN, END, MARKERS, MAX_ORDER, NEVER, UNKNOWN, Ngrams

_HEADER = re.compile(r"[ \t]*\\(?:data\\|end\\|([0-9]{1,3})-grams:)[ \t]*")
_COUNT = re.compile(r"[ \t]*ngram[ \t]+([0-9]{1,3})[ \t]*=[ \t]*([0-9]{1,12})[ \t]*")
_MISSING_UNKNOWN = -100.0  # As in KenLM.
_LINES_AT_ONCE = 100_000
_LINES_TO_READ = 5_000  # Enough to repay a call to NumPy, and few enough for the cache.


class _Entries(NamedTuple):
    """N-grams of one length. A blank one, added to complete the trie, has the probability NaN."""

    words: Ints  # [entry, place]
    log_probabilities: Floats
    backoffs: Floats
    lines: Ints

    @staticmethod
    def blank(words: Ints) -> "_Entries":
        zeros = np.zeros(len(words), np.float32)
        return _Entries(words, zeros + np.nan, zeros, np.zeros(len(words), np.int64))


def read_arpa(path: FilePath, encoding: str | None = None) -> Ngrams:
    reader = _Reader()
    try:
        for lines in _batches(read_line_groups(path, encoding)):
            reader.read(lines)
        return reader.finish()
    except InputError as error:
        raise error.at(display_name(path)) from None


def _batches(groups: Iterator[list[str]]) -> Iterator[list[str]]:
    batch: list[str] = []
    try:
        for lines in groups:
            batch += lines
            if len(batch) >= _LINES_TO_READ:
                yield batch
                batch = []
    except InputError:
        yield batch  # It may hold an earlier fault.
        raise
    yield batch


def arpa_lines(ngrams: Ngrams) -> Iterator[str]:
    """Lines, or blocks of them."""
    sizes = np.diff(ngrams.offsets)[1:].tolist()
    absent = [marker + 1 for marker in (BEGIN, END) if ngrams.lacks(marker)]
    sizes[0] -= len(absent)
    yield "\\data\\"
    yield from (f"ngram {length}={size}" for length, size in enumerate(sizes, 1))
    vocabulary = np.array(ngrams.vocabulary, object)
    for length, (start, end) in enumerate(pairwise(ngrams.offsets[1:].tolist()), 1):
        yield f"\n\\{length}-grams:"
        for first in range(start, end, _LINES_AT_ONCE):
            rows = np.arange(first, min(first + _LINES_AT_ONCE, end))
            yield _entry_lines(ngrams, vocabulary, rows[~np.isin(rows, absent)], length)
    yield "\n\\end\\"


def _entry_lines(ngrams: Ngrams, vocabulary: Any, rows: Ints, length: int) -> str:
    """Some n-grams of one length. Filling one long template is much faster than one a line."""
    fields = np.empty((len(rows), length + 2), object)
    fields[:, 0], fields[:, -1] = ngrams.log_probabilities[rows], ngrams.backoffs[rows]
    prefixes = rows
    for place in range(length, 0, -1):
        fields[:, place] = vocabulary[ngrams.words[prefixes]]
        prefixes = ngrams.contexts[prefixes]
    template = "%.7g\t" + " ".join(["%s"] * length)
    if length < ngrams.order:
        template += "\t%.7g"
    else:  # The longest n-grams have no back-off weight.
        fields = fields[:, :-1]
    return "\n".join([template] * len(rows)) % tuple(fields.flat)


class _Reader:
    def __init__(self) -> None:
        self._declared: dict[int, int] = {}
        self._entries: dict[int, list[_Entries]] = defaultdict(list)
        self._section: int | str = "preamble"
        self._lines_read = 0

    @cached_property
    def _words(self) -> FieldNumbering:
        """First needed after the counts have been read."""
        return FieldNumbering(MARKERS, self._declared.get(1, 0))

    def read(self, lines: list[str]) -> None:
        marked = []
        if "\\" in "".join(lines):
            marked = [k for k, line in enumerate(lines) if "\\" in line and _HEADER.fullmatch(line)]
        for start, end in pairwise([-1, *marked, len(lines)]):
            if start >= 0:
                self._enter(lines[start], self._lines_read + start + 1)
            first_line = self._lines_read + start + 2
            if self._section == "data":
                self._read_counts(lines[start + 1 : end], first_line)
            elif isinstance(self._section, int):
                self._read_entries(lines[start + 1 : end], self._section, first_line)
        self._lines_read += len(lines)

    def finish(self) -> Ngrams:
        if self._section == "preamble" or not self._declared:
            raise InputError("this is not an ARPA file: it has no \\data\\ section with counts")
        levels = []
        for length in range(1, max(self._declared) + 1):
            parts = [_Entries.blank(np.empty((0, length), np.int32)), *self._entries[length]]
            levels.append(_joined(*parts))
            if len(levels[-1].words) != (declared := self._declared.get(length, 0)):
                raise InputError(
                    f"the header promises {declared:,} {length}-grams, "
                    f"but there are {len(levels[-1].words):,}",
                    remedy=None if self._section == "end" else "The file seems to be cut short.",
                )
        numbers = self._words.numbers
        return _build_trie(list(numbers), _with_every_word(levels, numbers))

    def _enter(self, header: str, number: int) -> None:
        name = header.strip(" \t\\").removesuffix("-grams:")
        self._section = int(name) if name.isdigit() else name
        if name.isdigit() and int(name) not in self._declared:
            raise InputError(f"the \\data\\ section has no count of {name}-grams", line=number)

    def _read_counts(self, lines: list[str], first_line: int) -> None:
        for number, line in enumerate(lines, first_line):
            if (match := _COUNT.fullmatch(line)) and 1 <= int(match[1]) <= MAX_ORDER:
                self._declared[int(match[1])] = int(match[2])
            elif line.strip(" \t"):
                cause = f"expected `ngram N=count`, for N from 1 to {MAX_ORDER}"
                raise InputError(cause, line=number, text=line)

    def _read_entries(self, lines: list[str], length: int, first_line: int) -> None:
        """Fields are found by counting, since a word can look like a number."""
        fields = Fields(lines)
        sizes = np.diff(fields.offsets)
        rows = np.flatnonzero(sizes)
        starts, has_backoff = fields.offsets[rows], sizes[rows] == length + 2

        def refuse(marked: Any, cause: str) -> None:
            for row in rows[marked].tolist():
                raise InputError(cause, line=first_line + row, text=lines[row])

        refuse(
            ~has_backoff & (sizes[rows] != length + 1),
            f"expected a log probability and a {length}-gram",
        )
        log_probabilities = _in_range(fields.floats(starts))
        backoffs = np.zeros(len(rows), np.float32)
        backoffs[has_backoff] = _in_range(fields.floats(starts[has_backoff] + length + 1))
        refuse(~(log_probabilities <= 1e-4), "expected a log10 probability, which is 0 or less")
        refuse(~(backoffs < 1e30), f"expected a back-off weight after the {length}-gram")
        words = starts[:, np.newaxis] + np.arange(1, length + 1)
        numbers = self._words.encode(fields, words.ravel())
        self._entries[length].append(
            _Entries(numbers.reshape(-1, length), log_probabilities, backoffs, first_line + rows)
        )


def _in_range(numbers: Floats) -> Floats:
    """In single precision. Minus infinity becomes the usual -99."""
    return np.where(numbers < -1e30, NEVER, np.minimum(numbers, 1e31)).astype(np.float32)


def _with_every_word(levels: list[_Entries], numbers: dict[str, int]) -> list[_Entries]:
    """Give a unigram to each marker, and each word of a longer n-gram, that lacks one."""
    if UNKNOWN not in levels[0].words and "<UNK>" in numbers:
        for level in levels:
            level.words[level.words == numbers["<UNK>"]] = UNKNOWN
    unigrams = levels[0]
    missing = np.setdiff1d(np.arange(len(numbers), dtype=np.int32), unigrams.words)
    if UNKNOWN in missing:
        warn(f"the language model has no <unk>: unknown words get log10 p = {_MISSING_UNKNOWN:g}")
    unknown = unigrams.log_probabilities[unigrams.words[:, 0] == UNKNOWN].max(
        initial=_MISSING_UNKNOWN
    )
    added = _Entries.blank(missing[:, np.newaxis])
    added.log_probabilities[:] = np.where(missing == END, ABSENT, unknown)
    if BEGIN in missing:  # It is never predicted, so longer n-grams can do without its unigram.
        is_used = any(BEGIN in level.words for level in levels)
        added.log_probabilities[missing == BEGIN] = NEVER if is_used else ABSENT
    return [_joined(unigrams, added), *levels[1:]]


def _joined(*parts: _Entries) -> _Entries:
    return _Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _build_trie(vocabulary: list[str], levels: list[_Entries]) -> Ngrams:
    """A pruned model may lack an n-gram's prefix or suffix. Those are added, by backing off."""
    size = len(vocabulary)
    keys: list[Ints] = []  # For each finished level, context * size + word, sorted.
    finished: list[_Entries] = []

    def find(words: Ints) -> Ints:
        """The place of each n-gram within its finished level, or -1."""
        if not words.shape[1]:
            return np.zeros(len(words), np.int64)
        found = words[:, 0].astype(np.int64)  # Every word has a unigram, in its own place.
        for known, column in zip(keys[1:], words.T[1:], strict=False):
            wanted = found * size + column
            places = known.searchsorted(wanted)
            found = np.where(np.append(known, -size - 1)[places] == wanted, places, -1)
        return found

    while (length := len(keys)) < len(levels):
        level = levels[length]
        contexts, suffixes = find(level.words[:, :-1]), find(level.words[:, 1:])
        missing = np.concatenate([level.words[contexts < 0, :-1], level.words[suffixes < 0, 1:]])
        if len(missing):
            levels[length - 1] = _joined(
                levels[length - 1], _Entries.blank(np.unique(missing, axis=0))
            )
            del keys[-1], finished[-1]  # Build the level before again, with them.
            continue
        level = level._replace(log_probabilities=level.log_probabilities.copy())
        if (blank := np.isnan(level.log_probabilities)).any():
            below = finished[-1]
            backed_off = below.backoffs[contexts[blank]] + below.log_probabilities[suffixes[blank]]
            level.log_probabilities[blank] = backed_off
        wanted = contexts * size + level.words[:, -1]
        order = wanted.argsort()
        keys.append(wanted[order])
        finished.append(_Entries._make(column.take(order, axis=0) for column in level))
        for place in np.flatnonzero(np.diff(keys[-1]) == 0).tolist():
            earlier, line = sorted(level.lines[wanted == keys[-1][place]].tolist())[:2]
            raise InputError(f"this n-gram is also on line {earlier}", line=line)
    finished[-1].backoffs[:] = 0
    return Ngrams.from_levels(
        vocabulary,
        contexts=[level_keys // size for level_keys in keys],
        words=[level_keys % size for level_keys in keys],
        log_probabilities=[level.log_probabilities for level in finished],
        backoffs=[level.backoffs for level in finished],
    )
