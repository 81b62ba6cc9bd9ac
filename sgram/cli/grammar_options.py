"""The arguments with which commands load a grammar."""

from typing import Annotated

import typer

from sgram.grammar.dialects.features import Dialect

DialectName = Annotated[
    Dialect | None, typer.Option(help="The grammar's format, where the file leaves doubt.")
]
GrammarName = Annotated[
    str,
    typer.Argument(
        metavar="GRAMMAR",
        help="A grammar file, or a shipped grammar: wu97, numbers, negation or inside-out.",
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
