"""The beads of one pair of documents, with the documents' own numbers and text."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from sgram.align.sentences.interface import Path
from sgram.core.display import html_of
from sgram.corpus.documents import Document, DocumentPair
from sgram.corpus.running_text import join_sentences
from sgram.formats.beads import NumberedBead, Numbers, format_bead


class Bead(NamedTuple):
    """Sentences that translate each other, or with one side empty, that have no translation.

    The ids count a document's lines from 0, or its sentences if it was split. `document` is the
    name within a folder or the place in a list, and is empty for a pair of documents given alone.
    """

    source_ids: tuple[int, ...]
    target_ids: tuple[int, ...]
    source: str
    target: str
    posterior: float
    document: str = ""

    def __str__(self) -> str:
        numbers = format_bead((self.source_ids, self.target_ids))
        return f"{numbers}  {self.posterior:.2f}  {self.source} ||| {self.target}".rstrip()

    def _repr_html_(self) -> str | None:
        return html_of(self)


class AlignedPair(NamedTuple):
    documents: DocumentPair
    beads: Sequence[Bead]  # All of them, however doubtful.
    is_translation: bool = True

    @classmethod
    def along(cls, path: Path, documents: DocumentPair) -> "AlignedPair":
        sources = _cut(documents.source, path.source_ends.tolist())
        targets = _cut(documents.target, path.target_ends.tolist())
        posteriors = path.posteriors.clip(0, 1).tolist()
        beads = [
            Bead(source_ids, target_ids, source, target, posterior, documents.name)
            for (source_ids, source), (target_ids, target), posterior in zip(
                sources, targets, posteriors, strict=True
            )
        ]
        return cls(documents, beads, bool(path.is_translation))

    @classmethod
    def unpaired(cls, documents: DocumentPair) -> "AlignedPair":
        name, source, target = documents
        sources = zip(source.numbers, source.sentences, strict=True)
        targets = zip(target.numbers, target.sentences, strict=True)
        beads = [Bead((k,), (), text, "", 1.0, name) for k, text in sources]
        return cls(documents, beads + [Bead((), (k,), "", text, 1.0, name) for k, text in targets])

    def numbered(self, least: float) -> Iterator[NumberedBead]:
        """With blank lines: one within a bead belongs to it, and any other is a bead by itself."""
        next_source = next_target = 0
        for bead in self.beads:
            source, target = _filled(bead.source_ids), _filled(bead.target_ids)
            if source:
                yield from (((k,), ()) for k in range(next_source, source[0]))
                next_source = source[-1] + 1
            if target:
                yield from (((), (k,)) for k in range(next_target, target[0]))
                next_target = target[-1] + 1
            if bead.posterior >= least:
                yield source, target
        yield from (((k,), ()) for k in range(next_source, self.documents.source.size))
        yield from (((), (k,)) for k in range(next_target, self.documents.target.size))


def _cut(document: Document, ends: list[int]) -> Iterator[tuple[Numbers, str]]:
    for start, end in pairwise(ends):
        yield tuple(document.numbers[start:end]), join_sentences(document.sentences[start:end])


def _filled(numbers: Numbers) -> Numbers:
    return tuple(range(numbers[0], numbers[-1] + 1)) if numbers else ()
