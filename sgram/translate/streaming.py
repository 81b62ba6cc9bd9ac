"""Translating a file of any size, or a pipe, as its lines arrive."""

import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sgram.core.errors import InputError, LimitError, NoParseError, warn
from sgram.core.files import FilePath, display_name
from sgram.core.parallel import Jobs, workers_for
from sgram.core.tokens import Tokens, split_at_spaces
from sgram.formats.choices import TranslateFormat
from sgram.formats.pairs import sides_at_bars
from sgram.formats.pharaoh import format_links
from sgram.formats.recognize import read_sentence_groups
from sgram.formats.records import Hypothesis, TranslateRecord
from sgram.translate.translation import Translation
from sgram.translate.translator import Translator

_DECIMALS = 3  # Of attention.
_STDIN = "/dev/stdin"
_MOST_BYTES_AHEAD = 1 << 22  # A larger text uses most of a table anyway.


class Request(NamedTuple):
    """What is wanted for every line. At most one of the last three is set."""

    format: TranslateFormat = "text"
    nbest: int | None = None
    mbr: bool = False
    forced: bool = False

    @property
    def wants_list(self) -> bool:
        return bool(self.nbest or self.forced)


class _Answer(NamedTuple):
    """Plain text, so that no forest need leave a worker."""

    lines: list[str]
    problem: str | None


def sentences_ahead(path: FilePath, encoding: str | None) -> list[Tokens] | None:
    """The input, if it is a file of moderate size that can be read again; and not a pipe."""
    if path == "-" and sys.stdin is not sys.__stdin__:
        return None
    file = _STDIN if path == "-" else path
    if not Path(file).is_file() or Path(file).stat().st_size > _MOST_BYTES_AHEAD:
        return None
    place = os.lseek(0, 0, os.SEEK_CUR) if file == _STDIN else None
    try:
        groups = read_sentence_groups(file, encoding, lenient=True)
        # With --forced, ||| may touch a word.
        texts = (f"{line} {line.replace('|||', ' ')}" for lines in groups for line in lines)
        return list(map(split_at_spaces, texts))
    except InputError:
        return None  # It is reported in its turn, after the lines before it are translated.
    finally:
        if place is not None:  # Some systems share one place between the two.
            os.lseek(0, place, os.SEEK_SET)


def translate_file(
    translator: Translator, request: Request, path: FilePath, encoding: str | None, jobs: Jobs
) -> Iterator[list[str]]:
    """The lines of output for each line of input. One that fails costs only itself.

    Work goes ahead only among the lines that have arrived, so a pipe is answered at once.
    """
    shared, lines_done = workers_for(jobs).share(translator), 0
    for lines in read_sentence_groups(path, encoding, lenient=True):
        for answer in shared.map(partial(_answer, request), enumerate(lines, lines_done)):
            lines_done += 1
            if answer.problem:
                warn(f"{display_name(path)}:{lines_done}: {answer.problem}")
            yield answer.lines


def _answer(request: Request, translator: Translator, numbered_line: tuple[int, str]) -> _Answer:
    number, line = numbered_line
    try:
        found = _translations(translator, request, line)
    except (InputError, LimitError, NoParseError) as error:
        if isinstance(error, InputError) and error.path:  # The fault is in a model, not the line.
            raise
        record = TranslateRecord(number, reason=str(error))
        problem = record.reason
    else:
        record = TranslateRecord(number, [_hypothesis(each, request.format) for each in found])
        problem = _problem(line, found[0], translator)
    return _Answer(record.lines(request.format, request.wants_list), problem)


def _translations(translator: Translator, request: Request, line: str) -> list[Translation]:
    if request.forced:
        source, target = sides_at_bars(line)
        if source.strip(" \t") and target is None:
            raise InputError("--forced needs `source ||| target`")
        return [translator.force(source, target or "")]
    if request.mbr:
        return [translator.least_risky(line)]
    return translator.nbest(line, request.nbest or 1)


def _hypothesis(translation: Translation, format: TranslateFormat) -> Hypothesis:
    """Trees and links take time to build, so they are built only to be printed."""
    tree = labelled = links = ""
    if format in ("tree", "json") and (translation.tree.children or translation.words):
        tree, labelled = str(translation.tree), translation.tree._labelled_text()
    if format in ("links", "json"):
        links = format_links(translation.links)
    attention = translation.attention if format == "json" else None
    return Hypothesis(
        translation.score,
        translation.features,
        translation.text,
        tree,
        links,
        labelled,
        None if attention is None else attention.astype(float).round(_DECIMALS).tolist(),
    )


def _problem(line: str, best: Translation, translator: Translator) -> str | None:
    if "\ufffd" in line:
        return "some bytes are not text in this encoding; see --encoding"
    if best._was_cut:
        return f"{translator._decoder.too_long}: translated in pieces"
    start = translator._own_start
    if start and best.tree.source and best.tree.label != start:
        return f"no parse from {start}, so pieces were glued; `sgram parse` says why"
    return None
