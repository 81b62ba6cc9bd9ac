"""Aligned documents side by side."""

from collections.abc import Iterator
from typing import NamedTuple

from sgram.align.sentences.alignment import SentenceAlignment
from sgram.align.sentences.beads import AlignedPair, Bead
from sgram.corpus.documents import Document
from sgram.formats.beads import Numbers

DOUBTFUL_BELOW = 0.9


class Row(NamedTuple):
    bead: Bead
    source_numbers: str
    target_numbers: str
    marks: list[str]  # Of "doubtful", "unpaired" and "dropped".
    starts_paragraph: bool


class Sheet(NamedTuple):
    source_name: str
    target_name: str
    is_translation: bool
    rows: list[Row]


def sheets_of(alignment: SentenceAlignment) -> Iterator[Sheet]:
    """Dropped beads are shown too, so that the documents can be read whole."""
    for pair in alignment._aligned:
        _, source, target = pair.documents
        rows = list(_rows(pair, alignment._least))
        yield Sheet(source.name, target.name, pair.is_translation, rows)


def number_range(numbers: Numbers) -> str:
    return f"{numbers[0]}–{numbers[-1]}" if numbers[1:] else "".join(map(str, numbers))


def _rows(pair: AlignedPair, least: float) -> Iterator[Row]:
    source_starts, target_starts = _starts(pair.documents.source), _starts(pair.documents.target)
    for bead in pair.beads:
        source, target = bead.source_ids, bead.target_ids
        marks = {
            "doubtful": bead.posterior < max(DOUBTFUL_BELOW, least),
            "unpaired": not (source and target),
            "dropped": bead.posterior < least,
        }
        starts = source[:1] in source_starts or target[:1] in target_starts
        held = [mark for mark, holds in marks.items() if holds]
        yield Row(bead, number_range(source), number_range(target), held, starts)


def _starts(document: Document) -> set[Numbers]:
    sentences = zip(document.numbers, document.starts_paragraph, strict=True)
    return {(number,) for number, starts in sentences if starts}
