"""`sgram grammar`: the commands that work on a grammar itself."""

import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sgram.cli.options import (
    Corpus,
    DialectName,
    Encoding,
    Glue,
    GrammarName,
    Jobs,
    Json,
    Lowercase,
    MaxSpan,
    Output,
    Seed,
    Start,
    TargetFile,
    WeightsFile,
    check_one_stdin,
)
from sgram.core.errors import counted
from sgram.formats.json_lines import json_line, with_field_names
from sgram.grammar.dialects.features import Dialect

if TYPE_CHECKING:
    from sgram.parse.grammar import Grammar

app = typer.Typer(
    no_args_is_help=True, help="Check, normalize, convert, sample, train and build grammars."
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
        warnings.filterwarnings("ignore", ".*there is no rule for")  # The report lists these.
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
    to: Annotated[Dialect, typer.Option(help="The dialect to write.")] = "sgram",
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
    """Convert between the formats of sgram, cdec, Joshua and Moses.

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


@app.command()
def train(
    grammar: GrammarName,
    corpus: Corpus,
    target: TargetFile = None,
    iterations: Annotated[int, typer.Option(min=1, metavar="N", help="Rounds of EM.")] = 10,
    conditional: Annotated[
        bool, typer.Option("--conditional/--joint", help="Sum to 1 by source side, or by label.")
    ] = False,
    words_only: Annotated[
        bool, typer.Option("--words-only", help="Hold the rules that have gaps fixed.")
    ] = False,
    smoothing: Annotated[
        float, typer.Option(min=0, metavar="COUNT", help="Add this to every rule's count.")
    ] = 0.0,
    dialect: DialectName = None,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    max_span: MaxSpan = None,
    lowercase: Lowercase = False,
    encoding: Encoding = None,
    jobs: Jobs = None,
    output: Output = None,
) -> None:
    """Learn a grammar's weights from a corpus by inside-outside EM.

    \b
    Example:
      sgram grammar sample negation -n 500 | sgram grammar train negation - -o trained.scfg
    """
    check_one_stdin(grammar, corpus, target, weights)
    from sgram.core.files import open_output
    from sgram.formats.pairs import read_pairs

    options = {"start": start, "glue": glue, "lowercase": lowercase, "encoding": encoding}
    loaded = _load(grammar, dialect, weights=weights or {}, **options)
    pairs = filter(any, read_pairs(corpus, target, encoding=encoding))
    with open_output(output) as file:
        for step in loaded.train(
            pairs,
            iterations,
            conditional=conditional,
            words_only=words_only,
            smoothing=smoothing,
            max_span=max_span,
            jobs=jobs,
        ):
            print(
                f"iteration {step.iteration}: log-likelihood {step.log_likelihood:.6f} on "
                f"{counted(step.parsed, 'pair')}; {step.unparsed:,} could not be parsed",
                file=sys.stderr,
            )
        print(step.grammar, file=file)


@app.command()
def from_lexicon(
    lexicon: Annotated[
        str, typer.Argument(help="Lines of `source target [weight]`, or a saved aligner.")
    ],
    canonical: Annotated[
        bool, typer.Option("--canonical", help="Give each alignment one derivation only.")
    ] = False,
    straight: Annotated[float, typer.Option(min=0, metavar="W", help="Weight of [A A].")] = 1.0,
    inverted: Annotated[float, typer.Option(min=0, metavar="W", help="Weight of <A A>.")] = 1.0,
    unlinked: Annotated[
        float, typer.Option(min=0, metavar="W", help="Weight of word/ε and ε/word; 0 for none.")
    ] = 1e-4,
    text: Annotated[
        str | None, typer.Option(metavar="CORPUS", help="Let this corpus's words stand alone too.")
    ] = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Build a bracketing grammar from a dictionary or a trained aligner.

    \b
    Example:
      sgram grammar from-lexicon words.tsv --canonical -o words.itg
    """
    from sgram.core.archive import is_archive
    from sgram.formats.pairs import read_pairs
    from sgram.parse.grammar import Grammar

    entries: Any = lexicon
    if Path(lexicon).is_file() and is_archive(lexicon):
        from sgram.align.aligner import Aligner

        entries = Aligner.load(lexicon).lexicon()
    Grammar.from_lexicon(
        entries,
        canonical=canonical,
        straight=straight,
        inverted=inverted,
        unlinked=unlinked,
        text=read_pairs(text, encoding=encoding) if text else (),
        encoding=encoding,
    ).save(output or "-")
