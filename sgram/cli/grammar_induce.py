"""`sgram grammar induce`."""

from typing import Annotated

import typer

from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    Jobs,
    Output,
    Seed,
    TargetFile,
    Tokenize,
    check_one_stdin,
)
from sgram.core.progress import progress_bar


def induce(
    corpus: Corpus,
    target: TargetFile = None,
    labels: Annotated[int, typer.Option(min=1, metavar="N", help="How many labels to learn.")] = 16,
    links: Annotated[
        str | None, typer.Option(metavar="FILE", help="The corpus's links.  [default: align it]")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Learn a labelled ITG from a corpus.

    \b
    Example:
      sgram grammar induce corpus.txt --labels 8 -o induced.itg
    """
    check_one_stdin(corpus, target, links)
    from sgram.core.files import check_writable
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for
    from sgram.reorder.induction.induce import induce_grammar

    check_writable(output)
    bitext = Bitext.read(corpus, target, encoding=encoding, columns=columns, tokenize=tokenize)
    table = None if links is None else link_table_for(bitext, links, encoding)
    with progress_bar() as report:
        grammar = induce_grammar(bitext, table, labels=labels, seed=seed, jobs=jobs, report=report)
    grammar.save(output or "-")
