"""`sgram grammar test`."""

from pathlib import Path
from typing import Annotated

import typer

from sgram.cli.options import (
    Beam,
    DialectName,
    Encoding,
    Glue,
    GrammarName,
    Json,
    Lowercase,
    MaxSpan,
    Start,
    Tokenize,
    WeightsFile,
    check_one_stdin,
)
from sgram.formats.json_lines import json_line


def test(
    grammar: GrammarName,
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="[FILE]",
            help="Pairs, with * before those that must not parse.  [default: GRAMMAR's .test]",
        ),
    ] = None,
    dialect: DialectName = None,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    max_span: MaxSpan = None,
    beam: Beam = None,
    lowercase: Lowercase = False,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Check that some pairs parse and starred ones do not. The exit status is 1 if any fails.

    \b
    Example:
      sgram grammar test agreement
    """
    check_one_stdin(grammar, file, weights)
    if grammar == "-" and file is None:
        raise typer.BadParameter("name the test FILE")
    from sgram.grammar.shipped import find_grammar
    from sgram.parse.grammar import Grammar

    loaded = Grammar.load(
        grammar,
        dialect=dialect,
        start=start,
        weights=weights,
        glue=glue,
        lowercase=lowercase,
        encoding=encoding,
    )
    cases = file or Path(find_grammar(grammar)).with_suffix(".test")
    report = loaded.test(cases, max_span=max_span, beam=beam, tokenize=tokenize, encoding=encoding)
    print(json_line(report.to_json()) if json else report)
    if not report.passed:
        raise typer.Exit(1)
