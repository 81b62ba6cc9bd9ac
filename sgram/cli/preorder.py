"""`sgram reorder train`, `apply`, `evaluate` and `oracle`: putting source words in target order."""

from typing import Annotated

import typer

from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    Jobs,
    Json,
    LinksFile,
    Output,
    Position,
    Seed,
    Tokenize,
    TokenizeAsTrained,
    check_one_stdin,
    write_at_once,
)
from sgram.cli.screen import as_shown
from sgram.core.progress import progress_bar
from sgram.formats.choices import OrderFormat

Model = Annotated[str, typer.Argument(help="A preorderer from `sgram reorder train`.")]
Format = Annotated[
    OrderFormat,
    typer.Option(
        help="What to print. A permutation is the new place of each source word in turn, from 0."
    ),
]


def train(
    corpus: Corpus,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="MODEL", help="Save the preorderer here.")
    ],
    links: Annotated[
        str | None,
        typer.Argument(help="The corpus's links.  [default: align it]"),
    ] = None,
    epochs: Annotated[int, typer.Option(min=1, metavar="N", help="Passes over the corpus.")] = 3,
    position: Position = "first",
    seed: Seed = 0,
    jobs: Jobs = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
) -> None:
    """Learn to put source sentences into target order.

    \b
    Example:
      sgram reorder train corpus.txt corpus.links -o preorder.model
    """
    check_one_stdin(corpus, links)
    if output == "-":
        raise typer.BadParameter("a model is saved to a file, not to standard output")
    from sgram.core.files import check_writable
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for
    from sgram.reorder.preorder.training import train_preorderer

    check_writable(output)
    bitext = Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
    table = None if links is None else link_table_for(bitext, links, encoding)
    with progress_bar() as report:
        preorderer = train_preorderer(
            bitext, table, epochs=epochs, position=position, seed=seed, jobs=jobs, report=report
        )
    preorderer.save(output)


def apply(
    model: Model,
    input: Annotated[
        str,
        typer.Argument(
            show_default=False,
            help="Sentences, or `source ||| target` lines.  [default: stdin]",
        ),
    ] = "-",
    format: Format = "text",
    jobs: Jobs = None,
    columns: ColumnNames = None,
    tokenize: TokenizeAsTrained = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Put sentences into target order. A target after ||| is kept as it is.

    \b
    Example:
      echo 'I have read the book .' | sgram reorder apply preorder.model
    """
    from sgram.core.files import open_output
    from sgram.reorder.preorder.preorderer import Preorderer
    from sgram.reorder.preorder.streaming import reorder_file

    preorderer = Preorderer.load(model)
    with open_output(output) as file:
        for lines in reorder_file(preorderer, input, format, columns, tokenize, encoding, jobs):
            write_at_once(file, as_shown(lines, format, output))


def evaluate(
    model: Model,
    corpus: Corpus,
    links: LinksFile,
    position: Position = "first",
    json: Json = False,
    jobs: Jobs = None,
    columns: ColumnNames = None,
    tokenize: TokenizeAsTrained = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Count the discordant word pairs that a preorderer removes.

    \b
    Example:
      sgram reorder evaluate preorder.model test.txt test.links
    """
    check_one_stdin(corpus, links)
    from sgram.core.files import write_lines
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for
    from sgram.reorder.preorder.preorderer import Preorderer

    preorderer = Preorderer.load(model)
    tokenize = preorderer._splitting == "raw" if tokenize is None else tokenize
    bitext = Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
    table = link_table_for(bitext, links, encoding)
    counts = preorderer.evaluate(bitext, table, position=position, jobs=jobs)
    write_lines(output, [counts._record().json() if json else str(counts)])


def oracle(
    corpus: Corpus,
    links: LinksFile,
    format: Format = "text",
    position: Position = "first",
    jobs: Jobs = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Put each source into the ITG order that is nearest to its links.

    \b
    Example:
      sgram reorder oracle corpus.txt corpus.links --format tree
    """
    check_one_stdin(corpus, links)
    from sgram.core.files import write_lines
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for
    from sgram.reorder.preorder.oracle import oracle_preorderings

    bitext = Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
    table = link_table_for(bitext, links, encoding)
    results = enumerate(oracle_preorderings(bitext, table, position=position, jobs=jobs))
    lines = (result._line(bitext.target[pair], format) for pair, result in results)
    write_lines(output, as_shown(lines, format, output))
