"""`sgram grammar from-lexicon`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sgram.cli.options import (
    ColumnNames,
    Encoding,
    Output,
    Tokenize,
)


def from_lexicon(
    lexicon: Annotated[
        str, typer.Argument(help="Lines of `source target [weight]`, or a saved aligner.")
    ],
    canonical: Annotated[
        bool, typer.Option("--canonical", help="Give each alignment one derivation only.")
    ] = False,
    straight: Annotated[float, typer.Option(min=0, metavar="W", help="Weight of [A A].")] = 1.0,
    inverted: Annotated[
        float | None,
        typer.Option(min=0, metavar="W", help="Weight of <A A>.  [default: an aligner's, or 1]"),
    ] = None,
    unlinked: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="W",
            help="Weight of word/ε and ε/word; 0 for none.  "
            "[default: 0.08 for an aligner, or 0.0001]",
        ),
    ] = None,
    text: Annotated[
        str | None,
        typer.Option(metavar="CORPUS", help="Cover this corpus's words too, in its case."),
    ] = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Build a bracketing grammar from a dictionary or a trained aligner.

    \b
    Example:
      sgram grammar from-lexicon words.tsv --canonical -o words.itg
    """
    from sgram.core.archive import is_archive
    from sgram.corpus.bitext import Bitext
    from sgram.parse.grammar import Grammar

    entries: Any = lexicon
    if Path(lexicon).is_file() and is_archive(lexicon):
        from sgram.align.aligner import Aligner

        entries = Aligner.load(lexicon)
    Grammar.from_lexicon(
        entries,
        canonical=canonical,
        straight=straight,
        inverted=inverted,
        unlinked=unlinked,
        text=Bitext.read(text, encoding=encoding, columns=columns, tokenize=tokenize)
        if text
        else (),
        encoding=encoding,
    ).save(output or "-")
