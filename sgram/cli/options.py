"""Options and output habits that several commands share."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from sgram.core import parallel

Corpus = Annotated[
    str, typer.Argument(help="`source ||| target` lines, or two tab-separated columns.")
]
TargetFile = Annotated[
    str | None, typer.Argument(help="The target side, if CORPUS holds only the source.")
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
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on this Dask cluster, in place of threads."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]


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


def json_line(record: dict[str, Any]) -> str:
    line = json.dumps(record, ensure_ascii=False, allow_nan=False)
    for separator in "\x85\u2028\u2029":  # Many readers would take these for line ends.
        line = line.replace(separator, f"\\u{ord(separator):04x}")
    return line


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
