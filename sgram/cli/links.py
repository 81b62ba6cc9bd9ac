"""`sgram symmetrize` and `sgram convert-links`: the commands that work on files of links."""

from typing import Annotated, Literal

import typer

from sgram.align.registry import Heuristic
from sgram.cli.options import ColumnNames, Encoding, GoldBase, Output, Tokenize, check_one_stdin

LinkFormat = Annotated[
    Literal["pharaoh", "naacl", "a3"], typer.Option(help="The format to write; a3 needs --corpus.")
]
CorpusFile = Annotated[
    str | None, typer.Option(metavar="FILE", help="The pairs, to check that the links fit them.")
]


def symmetrize(
    forward: Annotated[str, typer.Argument(help="Links in Pharaoh, NAACL or GIZA++ A3 format.")],
    reverse: Annotated[
        str, typer.Argument(help="The other direction's, source-target too; A3 as GIZA++ wrote it.")
    ],
    heuristic: Annotated[
        Heuristic, typer.Option(help="How to combine them.")
    ] = "grow-diag-final-and",
    format: LinkFormat = "pharaoh",
    corpus: CorpusFile = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Combine the two directions of an alignment.

    \b
    Example:
      sgram symmetrize forward.links reverse.links --heuristic intersect
    """
    check_one_stdin(forward, reverse, corpus)
    from sgram.align.symmetrize import symmetrize_tables
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import LinkFile, match_files, write_links

    files = LinkFile(forward, encoding), LinkFile(reverse, encoding)
    if files[1].format == "a3":
        files[1].flip()
    bitext = (
        Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
        if corpus
        else None
    )
    match_files(*files, bitext)
    write_links(
        output, symmetrize_tables(files[0].table, files[1].table, heuristic), format, bitext
    )


def convert_links(
    links: Annotated[str, typer.Argument(help="Links in Pharaoh, NAACL or GIZA++ A3 format.")],
    to: LinkFormat = "pharaoh",
    flip: Annotated[bool, typer.Option("--flip", help="Exchange source and target.")] = False,
    gold_base: GoldBase = 0,
    corpus: CorpusFile = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Convert links between the Pharaoh, NAACL and GIZA++ A3 formats.

    \b
    Example:
      sgram convert-links corpus.A3.final -o corpus.links
    """
    check_one_stdin(links, corpus)
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import LinkFile, write_links

    file = LinkFile(links, encoding, gold_base, "--gold-base")
    if flip:
        file.flip()
    bitext = (
        Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
        if corpus
        else None
    )
    if bitext is not None:
        file.match(bitext)
    write_links(output, file.gold(), to, bitext)
