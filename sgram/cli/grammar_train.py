"""`sgram grammar train`."""

import sys
from typing import Annotated

import typer

from sgram.cli.options import (
    Beam,
    ColumnNames,
    Corpus,
    DialectName,
    Encoding,
    Glue,
    GrammarName,
    Jobs,
    Lowercase,
    MaxSpan,
    Output,
    Scheduler,
    Start,
    TargetFile,
    Tokenize,
    WeightsFile,
    check_one_stdin,
    chosen_workers,
)
from sgram.core.errors import counted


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
    beam: Beam = None,
    lowercase: Lowercase = False,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    output: Output = None,
) -> None:
    """Learn a grammar's weights from a corpus by inside-outside EM.

    \b
    Example:
      sgram grammar sample negation -n 500 | sgram grammar train negation - -o trained.scfg
    """
    check_one_stdin(grammar, corpus, target, weights)
    from sgram.core.files import open_output
    from sgram.corpus.bitext import Bitext
    from sgram.grammar.mistaken_input import refuse_grammar
    from sgram.parse.grammar import Grammar

    loaded = Grammar.load(
        grammar,
        dialect=dialect,
        start=start,
        weights=weights or {},
        glue=glue,
        lowercase=lowercase,
        encoding=encoding,
    )
    refuse_grammar(corpus, loaded, encoding)
    pairs = filter(
        any, Bitext.read(corpus, target, encoding=encoding, columns=columns, tokenize=tokenize)
    )
    with chosen_workers(jobs, scheduler) as workers, open_output(output) as file:
        for step in loaded.train(
            pairs,
            iterations,
            conditional=conditional,
            words_only=words_only,
            smoothing=smoothing,
            max_span=max_span,
            beam=beam,
            jobs=workers,
        ):
            reasons = ", ".join(f"{reason}: {count:,}" for reason, count in step.reasons.items())
            print(
                f"iteration {step.iteration}: log-likelihood {step.log_likelihood:.6f} on "
                f"{counted(step.parsed, 'pair')}; {step.unparsed:,} could not be parsed"
                + (f" ({reasons})" if reasons else ""),
                file=sys.stderr,
            )
        print(step.grammar, file=file)
