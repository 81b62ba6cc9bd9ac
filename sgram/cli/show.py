"""`sgram show`."""

import re
from typing import Annotated, Literal

import typer

from sgram.cli.options import (
    ColumnNames,
    Encoding,
    GoldBase,
    Output,
    Tokenize,
    check_one_stdin,
    typed_lines,
)
from sgram.cli.screen import is_for_eyes, wants_colour


def show(
    input: Annotated[
        str | None,
        typer.Argument(
            metavar="[INPUT]",
            help="Trees, links, permutations, JSON records, or a corpus.  [default: stdin]",
        ),
    ] = None,
    given: Annotated[
        list[str] | None,
        typer.Option(
            "-p", metavar="LINE", callback=typed_lines, help="Draw this instead of INPUT."
        ),
    ] = None,
    links: Annotated[
        str | None, typer.Option(metavar="FILE", help="The links of INPUT, which is a corpus.")
    ] = None,
    corpus: Annotated[
        str | None, typer.Option(metavar="FILE", help="The words of INPUT, which is links.")
    ] = None,
    gold: Annotated[str | None, typer.Option(metavar="LINKS", help="Gold links.")] = None,
    gold_base: GoldBase = 0,
    lines: Annotated[
        str | None,
        typer.Option("--lines", "-n", metavar="3,7-9", help="Draw only these, counted from 1."),
    ] = None,
    view: Annotated[
        Literal["tree", "grid"] | None,
        typer.Option(help="[default: a grid for links, posteriors or gold; otherwise a tree]"),
    ] = None,
    format: Annotated[
        Literal["text", "svg", "tikz"] | None,
        typer.Option(help="[default: by the suffix of --output, or else text]"),
    ] = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Draw trees, alignments and permutations in the terminal, as SVG, or as TikZ.

    \b
    Examples:
      sgram parse negation -p 'je ne dors pas ||| ik slaap niet' | sgram show
      sgram show -p '1 3 5 2 4' -o tree.svg
      sgram show corpus.txt --links corpus.links --view tree --lines 7
      sgram show test.txt --links test.links --gold test.gold --lines 7 -o grid.tex
    """
    if given and input is not None:
        raise typer.BadParameter("give INPUT or -p, not both")
    if links and corpus:
        raise typer.BadParameter("give --links or --corpus, not both")
    check_one_stdin(None if given else input or "-", links, corpus, gold)
    chosen = None if lines is None else _ranges(lines)

    from sgram.core.files import write_lines
    from sgram.formats.tables import screen_width
    from sgram.view.inputs import Inputs
    from sgram.view.picture import format_of, render

    format = format or format_of(output or "-")
    inputs = Inputs(
        input or "-", given, links, corpus, gold, gold_base, encoding, columns, tokenize
    )
    width = screen_width() if is_for_eyes(output) else None
    write_lines(output, render(inputs.pictures(chosen, view), format, wants_colour(output), width))


def _ranges(text: str) -> list[range]:
    ranges = []
    for piece in text.split(","):
        match = re.fullmatch(r" *([0-9]{1,12})(?:-([0-9]{1,12}))? *", piece)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise typer.BadParameter("write line numbers from 1, as in 3,7-9", param_hint="--lines")
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return ranges
