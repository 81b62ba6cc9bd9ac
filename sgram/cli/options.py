"""Options that several commands share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal, TextIO

import typer

from sgram.grammar.dialects.features import Dialect

if TYPE_CHECKING:
    from sgram.core import parallel

Corpus = Annotated[
    str,
    typer.Argument(help="`source ||| target` lines, TSV, CSV, TMX, JSON Lines, Parquet or xlsx."),
]
TargetFile = Annotated[
    str | None, typer.Argument(help="The target side, if CORPUS holds only the source.")
]
ColumnNames = Annotated[
    str | None,
    typer.Option(
        metavar="SOURCE,TARGET",
        help="The corpus's columns: numbers from 1, header names, JSON keys or TMX languages.",
    ),
]
Tokenize = Annotated[
    bool, typer.Option("--tokenize", help="The text is raw: split it into tokens.")
]
TokenizeAsTrained = Annotated[
    bool | None,
    typer.Option(
        help="The text is raw: split it into tokens.  [default: no, or as a saved model's was]",
        show_default=False,
    ),
]
MoreText = Annotated[
    list[str] | None,
    typer.Option(metavar="MORE", help="More pairs to learn from, not printed. Repeatable."),
]
GoldBase = Annotated[
    int, typer.Option(min=0, max=1, metavar="0|1", help="The first word's number in gold links.")
]
LinksFile = Annotated[str, typer.Argument(help="The corpus's links, a line for each pair.")]
Position = Annotated[
    Literal["first", "last", "mean"],
    typer.Option(help="Which link places a word that has several."),
]
MaxPhrase = Annotated[int, typer.Option(min=1, metavar="N", help="The most words in a phrase.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The random seed.")]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here instead of to stdout."),
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Encoding of input files that are not UTF-8 or UTF-16."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, metavar="N", help="Threads to use.  [default: all cores]"),
]
Beam = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Keep only N target spans for each source span."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on this Dask cluster, in place of threads."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]

# The arguments with which commands load a grammar.
DialectName = Annotated[
    Dialect | None, typer.Option(help="The grammar's format, where the file leaves doubt.")
]
GrammarName = Annotated[
    str,
    typer.Argument(
        metavar="GRAMMAR",
        help="A grammar file, or a shipped one: wu97, numbers, negation, agreement or inside-out.",
    ),
]
WeightsFile = Annotated[
    str | None,
    typer.Option("--weights", metavar="FILE", help="Feature weights, one `name value` a line."),
]
Start = Annotated[
    str | None, typer.Option(metavar="LABEL", help="The start label, in place of the grammar's.")
]
Glue = Annotated[bool, typer.Option("--glue", help="Add S -> X | [S X], and start from S.")]
Lowercase = Annotated[bool, typer.Option("--lowercase", help="Ignore case in grammar and input.")]
MaxSpan = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Only glue rules may cover more than N source words."),
]


def check_one_stdin(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise typer.BadParameter("only one file can be standard input")


def typed_lines(texts: list[str] | None) -> list[str] | None:
    """Arguments that stand for lines. Bytes that the locale could not read are taken as UTF-8."""
    try:
        lines = [text.encode(errors="surrogateescape").decode() for text in texts or ()]
    except UnicodeError:
        remedy = "put it in a file and name its --encoding"
        raise typer.BadParameter(f"this text is not valid UTF-8; {remedy}") from None
    return [line.replace("\r", " ").replace("\n", " ") for line in lines] or None


def write_at_once(file: TextIO, lines: Iterable[str]) -> None:
    """Write lines and flush them, since whoever reads them may be waiting."""
    file.write("".join(line + "\n" for line in lines))
    file.flush()


@contextmanager
def chosen_workers(jobs: int | None, scheduler: str | None) -> Iterator["parallel.Jobs"]:
    """What to pass as `jobs`, given --jobs and --scheduler."""
    if scheduler is None:
        yield jobs
        return
    if jobs is not None:
        raise typer.BadParameter("choose one of --jobs and --scheduler")
    from sgram.core.cluster import Cluster

    with Cluster(scheduler) as cluster:
        yield cluster
