"""The files of `sgram show`, joined line by line into pictures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from sgram.core.errors import InputError, LimitError, counted, first_few, warn
from sgram.core.files import display_name, read_lines
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import LinkFile, with_every_row
from sgram.formats.choices import Columns
from sgram.formats.pairs import split_queries
from sgram.formats.pharaoh import GoldLinks, format_links
from sgram.formats.tables import printable
from sgram.view.figure import Figure
from sgram.view.picture import Picture, View
from sgram.view.reading import read_line


@dataclass
class Inputs:
    """`given` lines stand in for the file at `path`. With `links`, either is a corpus."""

    path: str
    given: Sequence[str] | None = None
    links: str | None = None
    corpus: str | None = None
    gold: str | None = None
    gold_base: int = 0
    encoding: str | None = None
    columns: Columns = None
    tokenize: bool = False

    @property
    def name(self) -> str:
        return "-p" if self.given else display_name(self.path)

    def pictures(self, chosen: Sequence[range] | None, view: View | None) -> Iterator[Picture]:
        """Pictures of the `chosen` lines, or of all. Several are told apart by line number."""
        last = max(each[-1] for each in chosen) if chosen else None
        lines, bitext = self._lines_and_words(last)
        gold = self._gold(len(lines), bitext)
        if last is not None and last > len(lines):
            cause = f"there is no line {last}: it has {counted(len(lines), 'line')}"
            raise InputError(cause, path=self.name)
        numbers = sorted(set().union(*chosen)) if chosen else range(1, len(lines) + 1)
        empty, drawn = [], 0
        for number in numbers:
            try:
                figures = _figures(lines, bitext, gold, number - 1)
            except InputError as error:
                error.cause = printable(error.cause)  # It may quote a word.
                raise error.at(self.name, number) from None
            except LimitError as error:
                warn(f"{self.name}:{number}: not drawn: {error}")
                continue
            if not figures:
                empty.append(number)
            for rank, figure in enumerate(figures, 1):
                title = [f"line {number}"] if len(numbers) > 1 else []
                if len(figures) > 1:
                    title.append(f"{rank} of {len(figures)}")
                drawn += 1
                yield Picture(figure, view, ", ".join(title))
        if not drawn:
            raise InputError("there is nothing to draw", path=self.name)
        if empty:
            warn(
                f"{self.name}: nothing to draw on {counted(len(empty), 'line')}: {first_few(empty)}"
            )

    def _lines_and_words(self, last_wanted: int | None) -> tuple[list[str], Bitext | None]:
        if self.links:
            bitext = self._input_as_corpus()
            file = LinkFile(self.links, self.encoding)
            file.match(bitext)
            return list(map(format_links, file.table.lists())), bitext
        lines = self.given or read_lines(self.path, self.encoding)
        if not self.corpus:  # Gold links are checked against the length of the whole input.
            return list(islice(lines, None if self.gold else last_wanted)), None
        lines, bitext = list(lines), self._read(self.corpus)
        lines = with_every_row(bitext, lines, [bool(line.strip()) for line in lines], "")
        if len(lines) != len(bitext):
            raise InputError(
                f"{self.name} has {counted(len(lines), 'line')}, "
                f"but {bitext.name} has {counted(len(bitext), 'line')}"
            )
        return lines, bitext

    def _input_as_corpus(self) -> Bitext:
        if not self.given:
            return self._read(self.path)
        queries = split_queries(self.given, self.name)
        pairs = ((source, target or "") for source, target in queries)
        return Bitext.from_pairs(pairs, tokenize=self.tokenize)

    def _read(self, path: str) -> Bitext:
        return Bitext.read(
            path, encoding=self.encoding, columns=self.columns, tokenize=self.tokenize
        )

    def _gold(self, size: int, bitext: Bitext | None) -> list[GoldLinks] | None:
        if not self.gold:
            return None
        file = LinkFile(self.gold, self.encoding, self.gold_base, "--gold-base")
        if bitext is None:
            file.match_size(size, self.name)
        else:
            file.match(bitext)
        return file.gold()


def _figures(
    lines: Sequence[str], bitext: Bitext | None, gold: Sequence[GoldLinks] | None, index: int
) -> list[Figure]:
    figures = read_line(lines[index])
    if bitext is not None:
        pair = bitext[index]
        if not figures and any(pair):  # A pair with no links is still worth seeing.
            figures = [Figure.of_links([])]
        figures = [figure.with_words(*pair) for figure in figures]
    return [figure.with_gold(gold[index]) for figure in figures] if gold else figures
