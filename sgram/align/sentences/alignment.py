"""What `align_sentences` gives, and the files that it is saved as."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

from sgram.align.sentences.beads import AlignedPair, Bead
from sgram.core.arguments import file_path, optional, pair_of, string, takes
from sgram.core.compression import format_suffix
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, check_choice, counted, warn
from sgram.core.files import FilePath, display_name, write_lines
from sgram.corpus.bitext import Bitext
from sgram.formats.beads import NumberedBead, format_bead
from sgram.formats.choices import SentenceFormat
from sgram.formats.json_lines import json_line
from sgram.formats.sentence_pairs import UNNAMED_LANGUAGES, language_tags, pair_lines, tmx_lines

_DECIMALS = 4
_FORMAT_OF_SUFFIX: dict[str, SentenceFormat] = {
    ".beads": "beads",
    ".json": "json",
    ".jsonl": "json",
    ".tmx": "tmx",
}


def format_for(path: FilePath | None) -> SentenceFormat:
    return _FORMAT_OF_SUFFIX.get(format_suffix(display_name(path or "-")), "pairs")


def _languages(value: Any) -> tuple[str, str]:
    return language_tags(pair_of(string, string)(value))


_DOUBTFUL = 0.7


class SentenceAlignment(Sequence[Bead], ShownAsHtml):
    """The `Bead`s of all the documents, in order. `pandas.DataFrame` makes a row of each."""

    def __init__(self, aligned: Sequence[AlignedPair], least: float) -> None:
        self._aligned = aligned
        self._least = least
        self._beads = [bead for pair in aligned for bead in pair.beads if bead.posterior >= least]

    def __len__(self) -> int:
        return len(self._beads)

    def __getitem__(self, index: Any) -> Any:
        return self._beads[index]

    def pairs(self) -> list[tuple[str, str]]:
        """The source and target text of each bead that has both."""
        return [(bead.source, bead.target) for bead in self._paired()]

    @takes()
    def to_bitext(self, *, tokenize: bool = True) -> Bitext:
        """The pairs as a corpus. For documents that were in tokens already, `tokenize=False`."""
        return Bitext.from_pairs(self.pairs(), tokenize=tokenize)

    @takes(path=optional(file_path), format=string, languages=_languages)
    def save(
        self,
        path: FilePath | None,
        format: SentenceFormat | None = None,
        *,
        languages: tuple[str, str] | None = None,
    ) -> None:
        """Write "pairs", "beads", "json" or "tmx": by default as the suffix says, or else pairs.

        The beads of many documents go in a folder. TMX needs the codes of the two `languages`.
        """
        format = format_for(path) if format is None else format
        check_choice("format", format, get_args(SentenceFormat))
        if format == "beads":
            self._save_beads(path)
        elif format == "json":
            write_lines(path, map(_json, self))
        elif format == "tmx":
            write_lines(path, self._tmx(languages))
        else:
            write_lines(path, pair_lines(self.pairs()))

    def __str__(self) -> str:
        return "\n".join(pair_lines(self.pairs()))

    def __repr__(self) -> str:
        return f"<SentenceAlignment: {self._summary()}>"

    def _paired(self) -> list[Bead]:
        return [bead for bead in self._beads if bead.source_ids and bead.target_ids]

    def _numbered(self) -> dict[str, list[NumberedBead]]:
        return {pair.documents.name: list(pair.numbered(self._least)) for pair in self._aligned}

    def _summary(self) -> str:
        pairs = self._paired()
        paired, kept = _sentences_in(pairs), _sentences_in(self._beads)
        total = _sentences_in([bead for pair in self._aligned for bead in pair.beads])
        summary = (
            f"{counted(len(pairs), 'pair')} of {paired[0]:,} source and {paired[1]:,} target "
            f"sentences; {kept[0] - paired[0]:,} and {kept[1] - paired[1]:,} left out"
        )
        if doubtful := sum(bead.posterior < _DOUBTFUL for bead in pairs):
            summary += f"; {counted(doubtful, 'pair')} with a posterior below {_DOUBTFUL:g}"
        if self._least:
            dropped = f"{total[0] - kept[0]:,} and {total[1] - kept[1]:,}"
            summary += f"; {dropped} dropped below {self._least:g}"
        return summary

    def _save_beads(self, path: FilePath | None) -> None:
        numbered = self._numbered()
        if "" in numbered:
            write_lines(path, map(format_bead, numbered[""]))
            return
        if path is None or path == "-":
            raise InputError("the beads of many documents need the path of a folder")
        for name, beads in numbered.items():
            file = Path(path, name)
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make the folder: {error.strerror}", path=path) from None
            write_lines(file, map(format_bead, beads))

    def _tmx(self, languages: tuple[str, str] | None) -> Iterator[str]:
        if languages is None:
            warn(
                f"the languages were written as {' and '.join(UNNAMED_LANGUAGES)}; "
                "translation tools need the real ones, as in --languages en de"
            )
        units = ((bead.source, bead.target, _properties(bead)) for bead in self._paired())
        return tmx_lines(units, languages or UNNAMED_LANGUAGES)


def _sentences_in(beads: Sequence[Bead]) -> tuple[int, int]:
    return sum(len(bead.source_ids) for bead in beads), sum(len(bead.target_ids) for bead in beads)


def _json(bead: Bead) -> str:
    return json_line(bead._replace(posterior=round(bead.posterior, _DECIMALS))._asdict())


def _properties(bead: Bead) -> dict[str, str]:
    document = {"document": bead.document} if bead.document else {}
    return document | {"posterior": f"{bead.posterior:.{_DECIMALS}f}"}
