"""`sgram grammar`: the commands that work on a grammar itself."""

import warnings
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sgram.cli.grammar_from_lexicon import from_lexicon
from sgram.cli.grammar_induce import induce
from sgram.cli.grammar_test import test
from sgram.cli.grammar_train import train
from sgram.cli.options import (
    DialectName,
    Encoding,
    Glue,
    GrammarName,
    Json,
    Output,
    Seed,
    Start,
    WeightsFile,
)
from sgram.formats.json_lines import json_line, with_field_names
from sgram.grammar.dialects.features import Dialect

if TYPE_CHECKING:
    from sgram.parse.grammar import Grammar

app = typer.Typer(
    no_args_is_help=True, help="Check, test, normalize, convert, sample, train and build grammars."
)


def _load(path: str, dialect: Dialect | None, **options: Any) -> "Grammar":
    from sgram.parse.grammar import Grammar

    return Grammar.load(path, dialect=dialect, **options)


@app.command()
def check(
    grammar: GrammarName,
    dialect: DialectName = None,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    encoding: Encoding = None,
    json: Json = False,
) -> None:
    """Report a grammar's class, size and cost, and what looks wrong in it.

    \b
    Example:
      sgram grammar check wu97
    """
    with warnings.catch_warnings():
        listed_in_report = ".*(there is no rule for|is read as a word|more likely slips)"
        warnings.filterwarnings("ignore", listed_in_report)
        loaded = _load(grammar, dialect, weights=weights, start=start, glue=glue, encoding=encoding)
    report = loaded.check()
    print(json_line(with_field_names(report)) if json else report)


@app.command()
def normalize(
    grammar: GrammarName,
    keep_words: Annotated[
        bool, typer.Option("--keep-words", help="Only lower the rank; leave words among the gaps.")
    ] = False,
    remove_empty: Annotated[
        bool, typer.Option("--remove-empty", help="Also remove rules with two empty sides.")
    ] = False,
    remove_unary: Annotated[
        bool, typer.Option("--remove-unary", help="Also remove rules such as A -> B.")
    ] = False,
    dialect: DialectName = None,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Rewrite a grammar as binary rules and word pairs, or else at the least rank.

    \b
    Example:
      sgram grammar normalize numbers --remove-unary
    """
    # Empty weights ask for the dialect wherever it decides a sign in the output.
    loaded = _load(
        grammar, dialect, weights=weights or {}, start=start, glue=glue, encoding=encoding
    )
    normal = loaded.normalize(
        keep_words=keep_words, remove_empty=remove_empty, remove_unary=remove_unary
    )
    normal.save(output or "-")


@app.command()
def convert(
    grammar: GrammarName,
    to: Annotated[
        Literal["sgram", "cdec", "joshua", "moses", "binary"],
        typer.Option(help="The dialect to write; or the binary form, which opens at once."),
    ] = "sgram",
    dialect: DialectName = None,
    weights: Annotated[
        tuple[str, str] | None, typer.Option(metavar="IN OUT", help="Convert a weights file too.")
    ] = None,
    skip_unwritable: Annotated[
        bool, typer.Option("--skip-unwritable", help="Leave out rules that cannot be written.")
    ] = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Convert between the formats of sgram, cdec, Joshua and Moses, and a binary form.

    \b
    Example:
      sgram grammar convert negation --to cdec
    """
    from sgram.grammar.convert import convert_grammar

    convert_grammar(
        grammar,
        output,
        to,
        dialect=dialect,
        weights=weights,
        skip_unwritable=skip_unwritable,
        encoding=encoding,
    )


@app.command()
def sample(
    grammar: GrammarName,
    n: Annotated[int, typer.Option("-n", min=0, metavar="N", help="How many pairs.")] = 10,
    seed: Seed = 0,
    max_words: Annotated[
        int, typer.Option(min=1, metavar="N", help="Draw again if a side is longer.")
    ] = 100,
    dialect: DialectName = None,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Generate sentence pairs, drawing each label's rule by weight.

    \b
    Example:
      sgram grammar sample negation -n 5
    """
    from sgram.core.files import write_lines
    from sgram.formats.pairs import PairLine

    loaded = _load(grammar, dialect, weights=weights, start=start, glue=glue, encoding=encoding)
    pairs = loaded.sample(n, seed, max_words=max_words)
    write_lines(output, (PairLine(source, target).line() for source, target in pairs))


app.command()(test)
app.command()(train)
app.command()(from_lexicon)
app.command()(induce)
