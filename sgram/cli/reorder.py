"""`sgram reorder`: permutation trees and the reordering of a corpus."""

from typing import Annotated, Literal

import typer

from sgram.cli import preorder
from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    Json,
    LinksFile,
    Output,
    Position,
    Tokenize,
    check_one_stdin,
    typed_lines,
)
from sgram.formats.choices import FactorFormat
from sgram.formats.json_lines import json_line

app = typer.Typer(no_args_is_help=True, help="Factorize, measure and learn reordering.")

Unlinked = Annotated[
    Literal["drop", "previous", "next"],
    typer.Option(help="Drop an unlinked word, or move it with this neighbour."),
]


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


@app.command()
def stats(
    corpus: Corpus,
    links: LinksFile,
    position: Position = "first",
    unlinked: Unlinked = "drop",
    most: Annotated[
        int, typer.Option(min=0, metavar="N", help="How many patterns and words to list.")
    ] = 10,
    csv: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write each pair's measures here.")
    ] = None,
    html: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write a page to browse the patterns.")
    ] = None,
    json: Json = False,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Profile the reordering in a word-aligned corpus.

    \b
    Example:
      sgram reorder stats corpus.txt corpus.links --csv pairs.csv
    """
    check_one_stdin(corpus, links)
    from sgram.core.files import write_lines
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for
    from sgram.formats.tables import csv_lines
    from sgram.reorder.profile import ReorderingProfile
    from sgram.reorder.report import report_lines

    bitext = Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
    table = link_table_for(bitext, links, encoding)
    profile = ReorderingProfile(bitext, table, position=position, unlinked=unlinked)
    if csv:
        write_lines(csv, csv_lines(profile.rows()))
    if html:
        from sgram.view.pages import write_html

        write_html(html, profile, most=most)
    if "-" not in (csv, html) or output:
        if json:
            write_lines(output, [json_line(profile.to_json(most))])
        else:
            write_lines(output, report_lines(profile._summary(most)))


for command in preorder.train, preorder.apply, preorder.evaluate, preorder.oracle:
    app.command()(command)
