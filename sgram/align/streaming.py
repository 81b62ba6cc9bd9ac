"""Aligning a corpus of any size, or a pipe, a part at a time."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from sgram.align.aligner import Aligner
from sgram.align.alignment import Alignment
from sgram.align.registry import Direction
from sgram.align.sample import sample_of
from sgram.core.parallel import Jobs
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext, Reading
from sgram.formats.choices import AlignFormat
from sgram.formats.records import AlignRecord, TokenKeys


class Stream(NamedTuple):
    """The parts of a corpus, and whether one may be read before the last has been answered."""

    parts: Iterable[Bitext]
    read_ahead: bool


def open_stream(corpus: str, target: str | None, reading: Reading) -> Stream:
    """A corpus for a model that is already trained."""
    parts = Bitext.read_in_parts(corpus, target, **reading)
    # Whoever writes to a pipe may be waiting for an answer before writing more.
    return Stream(parts, read_ahead=_are_files(corpus, target))


def read_for_training(
    corpus: str,
    target: str | None,
    more: Sequence[str],
    reading: Reading,
    sample: int | None,
    seed: int,
) -> tuple[list[Bitext], Stream]:
    """The texts to train on, and then the corpus to align.

    The texts are the corpus and each file of `more`; or one `sample` of them all, and then no
    more than that is ever in memory.
    """
    if not sample:
        whole = Bitext.read(corpus, target, **reading)
        texts = [whole, *(Bitext.read(path, **reading) for path in more)]
        return texts, Stream([whole], read_ahead=False)
    parts = Bitext.read_in_parts(corpus, target, **reading)
    if _are_files(corpus, target):
        again = Bitext.read_in_parts(corpus, target, **reading)
    else:
        spool = _Spool()
        parts, again = spool.record(parts), spool.replay()
    others = (Bitext.read_in_parts(path, **reading) for path in more)
    return [sample_of(chain(parts, *others), sample, seed)], Stream(again, read_ahead=True)


def align_stream(
    aligner: Aligner,
    stream: Stream,
    direction: Direction | None,
    format: AlignFormat,
    jobs: Jobs,
    report: Report,
) -> Iterator[Iterable[str]]:
    """A line for each pair, in the groups in which they are ready."""
    for run in aligner._runs(stream.parts, direction, jobs, report, stream.read_ahead):
        if format == "links":
            yield run.as_given().links.lines()  # Much faster than making each `Alignment`.
        elif format == "trees":
            yield [str(alignment.tree or "") for alignment in run.alignments()]
        else:
            has_tokens = run.bitext.source.splitting != "spaces"
            yield [
                _record(alignment, has_tokens).json(run.has_trees) for alignment in run.alignments()
            ]


def _record(alignment: Alignment, has_tokens: bool) -> AlignRecord:
    offsets = alignment.source_offsets, alignment.target_offsets
    return AlignRecord(
        links=str(alignment),
        posteriors=alignment.posteriors,
        score=alignment.score,
        tree=None if alignment.tree is None else str(alignment.tree),
        fallback=alignment.fallback,
        tokens=TokenKeys(alignment.source, alignment.target, *offsets) if has_tokens else None,
    )


def _are_files(*paths: str | None) -> bool:
    """Whether none is a pipe, which can be read only once and only as fast as it is written."""
    return all(path is None or (path != "-" and Path(path).is_file()) for path in paths)


class _Spool:
    """Keeps the parts of a pipe in a temporary file that has no name."""

    def __init__(self) -> None:
        self._file, self._count = TemporaryFile(), 0  # noqa: SIM115 - `replay` closes it.

    def record(self, parts: Iterable[Bitext]) -> Iterator[Bitext]:
        for part in parts:
            pickle.dump(part, self._file)
            self._count += 1
            yield part

    def replay(self) -> Iterator[Bitext]:
        with self._file as file:
            file.seek(0)
            for _ in range(self._count):
                yield pickle.load(file)
