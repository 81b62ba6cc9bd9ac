"""`sgram extract`."""

from typing import Annotated

import typer

from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    Jobs,
    LinksFile,
    MaxPhrase,
    Output,
    Tokenize,
    check_one_stdin,
)
from sgram.grammar.dialects.features import Dialect
from sgram.translate.registry import MAX_PHRASE_WORDS, RuleKind


def extract(
    corpus: Corpus,
    links: LinksFile,
    kind: Annotated[RuleKind, typer.Option(help="Rules with gaps, or phrases only.")] = "hiero",
    dialect: Annotated[Dialect, typer.Option(help="The format to write.")] = "sgram",
    filter: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write only the rules for these sentences.")
    ] = None,
    max_phrase: MaxPhrase = MAX_PHRASE_WORDS,
    jobs: Jobs = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Extract and score the phrase pairs or Hiero rules of an aligned corpus.

    \b
    Example:
      sgram extract corpus.txt corpus.links --filter test.txt --dialect cdec -o rules.gz
    """
    check_one_stdin(corpus, links, filter)
    from sgram.core.files import check_writable, open_output, read_lines
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for
    from sgram.translate.extraction.extractor import Extractor
    from sgram.translate.extraction.writing import table_text

    check_writable(output)
    bitext = Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
    sources = (
        (line.partition(" ||| ")[0] for line in read_lines(filter, encoding)) if filter else None
    )
    table = link_table_for(bitext, links, encoding)
    extractor = Extractor.build(bitext, table, kind, max_phrase, jobs)
    batches = extractor.everything(jobs) if sources is None else extractor.for_text(sources)
    with open_output(output) as file:
        file.writelines(table_text(extractor, batches, dialect))
