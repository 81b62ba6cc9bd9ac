"""Documents as numbered sentences: from two files, two folders, or lists."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sgram.core.errors import InputError, counted, warn
from sgram.core.files import FilePath, display_name
from sgram.corpus.folders import are_folders, files_in, is_folder
from sgram.corpus.running_text import (
    has_paragraphs_for_lines,
    paragraphs_of,
    sentences_of,
    wrap_width,
)
from sgram.formats.recognize import read_sentences

_PARAGRAPH_MARKS = ("", "<p>")  # The second is hunalign's.
_MARKUP = re.compile(r"<(\?xml|!doctype|html)[\s>]", re.IGNORECASE)
_EXPORT = "Export the document as plain text."
_FEWEST_WRAPPED_LINES = 10  # Fewer may be of one length by chance.


class Document(NamedTuple):
    """Sentences that are not blank. Each has a number below `size`; the rest are blank lines."""

    name: str
    sentences: Sequence[str]
    starts_paragraph: Sequence[bool]
    numbers: Sequence[int]
    size: int


class DocumentPair(NamedTuple):
    name: str  # Within its folder, or its place in a list. Empty for a pair given alone.
    source: Document
    target: Document


def document_pairs(
    source: Any, target: Any, split: bool, encoding: str | None
) -> list[DocumentPair]:
    """Each side is a path, a list of lines, or a list of such lists.

    A fault in a pair given alone is an error. Among many it is a warning, and the rest go on.
    """
    if _is_path(source) and _is_path(target) and are_folders(source, target):
        pairs = list(_from_folders(source, target, split, encoding))
    elif _is_nested(source) and _is_nested(target):
        pairs = list(_from_lists(source, target, split))
    elif any(_is_nested(side) or is_folder(side) for side in (source, target)):
        raise InputError(
            "source and target must be two documents, two folders or two lists of documents"
        )
    else:
        sides = _given(source, "source", split, encoding), _given(target, "target", split, encoding)
        for document in sides:
            if not document.sentences:
                raise InputError("this document is empty", path=document.name)
        return [DocumentPair("", *sides)]
    for document in (side for pair in pairs for side in (pair.source, pair.target)):
        if not document.sentences:
            warn(f"{document.name} is empty, so nothing is paired with it")
    if not any(pair.source.sentences and pair.target.sentences for pair in pairs):
        raise InputError("no pair of documents has text in both its source and its target")
    return pairs


def _is_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike)


def _is_nested(given: object) -> bool:
    return isinstance(given, list) and bool(given) and isinstance(given[0], list)


def _given(given: Any, side: str, split: bool, encoding: str | None) -> Document:
    return _read(given, split, encoding) if _is_path(given) else _of(f"<{side}>", given, split)


def _from_lists(
    sources: list[list[str]], targets: list[list[str]], split: bool
) -> Iterator[DocumentPair]:
    if len(sources) != len(targets):
        raise InputError(
            f"source has {counted(len(sources), 'document')}, but target has {len(targets):,}"
        )
    for k, (source, target) in enumerate(zip(sources, targets, strict=True)):
        yield DocumentPair(
            str(k), _of(f"<source {k}>", source, split), _of(f"<target {k}>", target, split)
        )


def _from_folders(
    source: FilePath, target: FilePath, split: bool, encoding: str | None
) -> Iterator[DocumentPair]:
    sources, targets = files_in(source), files_in(target)
    for files, others, other_folder in (sources, targets, target), (targets, sources, source):
        for name in sorted(files.keys() - others.keys()):
            warn(f"{files[name]} has no partner in {display_name(other_folder)}, and was skipped")
    if not sources.keys() & targets.keys():
        raise InputError(
            f"no file of {display_name(source)} has a partner in {display_name(target)}",
            remedy="Give a document and its translation the same name, suffix included.",
        )
    for name in sorted(sources.keys() & targets.keys()):
        sides = []
        for path in sources[name], targets[name]:
            try:
                sides.append(_read(path, split, encoding))
            except InputError as error:
                warn(f"skipped {name}: {error}")
        if len(sides) == 2:
            yield DocumentPair(name, *sides)


def _read(path: FilePath, split: bool, encoding: str | None) -> Document:
    name, lines = display_name(path), list(read_sentences(path, encoding, _EXPORT))
    if _MARKUP.match(next(filter(None, map(str.strip, lines)), "") + " "):
        raise InputError("this is HTML or XML, not plain text", path=name, remedy=_EXPORT)
    return _of(name, lines, split)


def _of(name: str, lines: Sequence[str], split: bool) -> Document:
    if split:  # A string in a list may hold many lines.
        lines = [line for text in lines for line in re.split(r"\r\n?|[\n\u2029]", text)]
    lines = ["" if line.lower() in _PARAGRAPH_MARKS else line for line in map(str.strip, lines)]
    return _of_running_text(name, lines) if split else _of_sentence_lines(name, lines)


def _of_running_text(name: str, lines: Sequence[str]) -> Document:
    paragraphs = [list(sentences_of(paragraph)) for paragraph in paragraphs_of(lines)]
    sentences = [sentence for paragraph in paragraphs for sentence in paragraph]
    starts = [k == 0 for paragraph in paragraphs for k in range(len(paragraph))]
    return Document(name, sentences, starts, range(len(sentences)), len(sentences))


def _of_sentence_lines(name: str, lines: Sequence[str]) -> Document:
    numbers = [number for number, line in enumerate(lines) if line]
    is_wrapped = len(numbers) >= _FEWEST_WRAPPED_LINES and wrap_width(lines)
    if is_wrapped or has_paragraphs_for_lines(lines):
        warn(
            f"{name} looks like running text, but each line was taken for a sentence; "
            "--split (split=True) finds its sentences"
        )
    starts = [number == 0 or not lines[number - 1] for number in numbers]
    return Document(name, [lines[number] for number in numbers], starts, numbers, len(lines))
