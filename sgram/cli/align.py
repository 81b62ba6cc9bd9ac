"""`sgram align`: learn word alignments from a corpus."""

from enum import Enum
from typing import TYPE_CHECKING, Annotated

import typer

from sgram.cli.options import Encoding, Jobs, Output, json_line, progress_bar

if TYPE_CHECKING:
    from sgram.align.alignment import Alignment


class Model(str, Enum):
    itg = "itg"
    hmm = "hmm"
    ibm1 = "ibm1"


class Direction(str, Enum):
    both = "both"
    forward = "forward"
    reverse = "reverse"


class Format(str, Enum):
    links = "links"
    trees = "trees"
    json = "json"


def align(
    corpus: Annotated[
        str, typer.Argument(help="`source ||| target` lines or two tab-separated columns.")
    ],
    target: Annotated[
        str | None, typer.Argument(help="The target side, if CORPUS holds only the source.")
    ] = None,
    train: Annotated[
        list[str] | None,
        typer.Option(metavar="MORE", help="More pairs to learn from, not printed. Repeatable."),
    ] = None,
    model: Annotated[Model, typer.Option(help="Only itg gives trees.")] = Model.itg,
    direction: Annotated[
        Direction,
        typer.Option(
            help="forward links each target word at most once; reverse, each source word."
        ),
    ] = Direction.both,
    format: Annotated[Format, typer.Option(help="What to print for each pair.")] = Format.links,
    exact: Annotated[
        bool, typer.Option("--exact", help="Prune nothing in pairs of up to 64 words. Slow.")
    ] = False,
    jobs: Jobs = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Align the words of a tokenized parallel corpus, with no supervision.

    Prints one line for each pair. Links are source-target, counted from 0.
    """
    if format is Format.trees and model is not Model.itg:
        raise typer.BadParameter("only --model itg gives trees", param_hint="--format trees")
    if exact and model is not Model.itg:
        raise typer.BadParameter("only --model itg prunes", param_hint="--exact")
    if [corpus, target, *(train or [])].count("-") > 1:
        raise typer.BadParameter("only one file can be standard input")

    from sgram.align.aligner import train_aligner
    from sgram.text.bitext import Bitext
    from sgram.text.files import open_output

    bitext = Bitext.read(corpus, target, encoding=encoding)
    more = [Bitext.read(path, encoding=encoding) for path in train or []]
    with open_output(output) as out, progress_bar() as report:
        aligner = train_aligner([bitext, *more], model.value, exact=exact, jobs=jobs, report=report)
        for alignment in aligner.align_all(bitext, direction.value, jobs=jobs, report=report):
            print(_line(alignment, format, model), file=out)


def _line(alignment: "Alignment", format: Format, model: Model) -> str:
    if format is Format.links:
        return str(alignment)
    tree = None if alignment.tree is None else str(alignment.tree)
    if format is Format.trees:
        return tree or ""
    record = {
        "links": str(alignment),
        "posteriors": [round(posterior, 4) for posterior in alignment.posteriors],
        "score": None if alignment.score is None else round(alignment.score, 4),
    }
    if model is Model.itg:
        record |= {"tree": tree, "fallback": alignment.fallback}
    return json_line(record)
