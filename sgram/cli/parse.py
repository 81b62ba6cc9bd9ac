"""`sgram parse`."""

from functools import partial
from itertools import chain
from typing import Annotated

import typer

from sgram.cli.options import (
    Beam,
    ColumnNames,
    DialectName,
    Encoding,
    Glue,
    GrammarName,
    Jobs,
    Lowercase,
    MaxSpan,
    Output,
    Start,
    Tokenize,
    WeightsFile,
    check_one_stdin,
    typed_lines,
    write_at_once,
)
from sgram.cli.screen import as_shown
from sgram.formats.choices import ParseFormat

BracketsFile = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Brackets that each line's trees must not cross."),
]


def parse(
    grammar: GrammarName,
    input: Annotated[
        str | None,
        typer.Argument(
            metavar="[INPUT]",
            help="Lines of `source ||| target`, or of a source alone.  [default: stdin]",
        ),
    ] = None,
    pair: Annotated[
        list[str] | None,
        typer.Option(
            "--pair",
            "-p",
            metavar="'SRC ||| TGT'",
            callback=typed_lines,
            help="Parse this instead of INPUT.",
        ),
    ] = None,
    k: Annotated[
        int, typer.Option("-k", min=1, metavar="N", help="Give the N best trees, tab-separated.")
    ] = 1,
    format: Annotated[ParseFormat, typer.Option(help="What to print of each tree.")] = "tree",
    dialect: DialectName = None,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    max_span: MaxSpan = None,
    beam: Beam = None,
    links: Annotated[
        str | None, typer.Option(metavar="FILE", help="Links that each line's trees must have.")
    ] = None,
    only_links: Annotated[
        bool, typer.Option("--only-links", help="Allow no links but those of --links.")
    ] = False,
    source_brackets: BracketsFile = None,
    target_brackets: BracketsFile = None,
    lowercase: Lowercase = False,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    jobs: Jobs = None,
    output: Output = None,
) -> None:
    """Parse sentence pairs into synchronous trees, or translate sources.

    A terminal gets trees drawn. A pipe or a file gets one line for each line of input.

    \b
    Example:
      sgram parse negation -p 'je ne dors pas ||| ik slaap niet'
    """
    if pair and input is not None:
        raise typer.BadParameter("give INPUT or -p, not both")
    check_one_stdin(
        grammar, weights, None if pair else input or "-", links, source_brackets, target_brackets
    )
    if only_links and not links:
        raise typer.BadParameter("--only-links needs --links")
    from sgram.core.files import display_name, open_output
    from sgram.formats.pairs import read_query_groups, split_queries
    from sgram.grammar.mistaken_input import refuse_grammar
    from sgram.parse.grammar import Grammar
    from sgram.parse.streaming import parse_lines

    loaded = Grammar.load(
        grammar,
        dialect=dialect,
        start=start,
        weights=weights,
        glue=glue,
        lowercase=lowercase,
        encoding=encoding,
    )
    refuse_grammar(input, loaded, encoding)
    files = {"links": links, "source_brackets": source_brackets, "target_brackets": target_brackets}
    groups = read_query_groups(input or "-", encoding, columns)
    queries = split_queries(pair, "-p") if pair else chain.from_iterable(groups)
    with open_output(output) as file:
        for line in parse_lines(
            partial(loaded.parse, max_span=max_span, only_links=only_links, beam=beam),
            queries,
            "-p" if pair else display_name(input or "-"),
            constraint_files={keyword: path for keyword, path in files.items() if path},
            k=k,
            format=format,
            tokenize=tokenize,
            encoding=encoding,
            jobs=jobs,
        ):
            write_at_once(file, as_shown([line], format, output))
