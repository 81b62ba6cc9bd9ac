"""`sgram reorder`: permutation trees and the reordering of a corpus."""

from typing import Annotated

import typer

from sgram.cli import preorder
from sgram.cli.options import (
    Encoding,
    Output,
    typed_lines,
)
from sgram.cli.reorder_stats import stats
from sgram.formats.choices import FactorFormat

app = typer.Typer(no_args_is_help=True, help="Factorize, measure and learn reordering.")


@app.command()
def factor(
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="[FILE]", help="A permutation or links on each line.  [default: stdin]"
        ),
    ] = None,
    permutation: Annotated[
        list[str] | None,
        typer.Option(
            "--permutation",
            "-p",
            metavar="'2 4 1 3'",
            callback=typed_lines,
            help="Use this instead of FILE.",
        ),
    ] = None,
    format: Annotated[FactorFormat, typer.Option(help="What to print.")] = "tree",
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Factorize permutations, or links, into straight [], inverted <> and prime {} nodes.

    \b
    Example:
      sgram reorder factor -p '1 6 5 4 3 2' -p '0-0 1-2 2-1 3-2'
    """
    if permutation and file is not None:
        raise typer.BadParameter("give FILE or -p, not both")
    from sgram.core.files import display_name, read_lines, write_lines
    from sgram.permutation.streaming import factorize_lines

    lines = permutation or read_lines(file or "-", encoding)
    name = "-p" if permutation else display_name(file or "-")
    write_lines(output, factorize_lines(lines, name, format))


for command in stats, preorder.train, preorder.apply, preorder.evaluate, preorder.oracle:
    app.command()(command)
