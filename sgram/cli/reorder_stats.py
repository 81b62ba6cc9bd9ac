"""`sgram reorder stats`: the reordering of one language pair, or of several side by side."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

import typer

from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    Jobs,
    Json,
    Output,
    Position,
    Tokenize,
    check_one_stdin,
)
from sgram.formats.json_lines import json_line

if TYPE_CHECKING:
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.treebank import Treebank

Unlinked = Annotated[
    Literal["drop", "previous", "next"],
    typer.Option(help="Drop an unlinked word, or move it with this neighbour."),
]


class _Files(NamedTuple):
    """Of one language pair. `text` is its corpus, or its target alone."""

    text: str
    links: str | None = None
    trees: str | None = None


def stats(
    corpus: Corpus,
    links: Annotated[
        str | None,
        typer.Argument(help="The corpus's links, a line for each pair.  [default: an HMM's]"),
    ] = None,
    source_trees: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="CoNLL-U or Penn brackets: report by syntax too."),
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE[,LINKS]",
            help="The target side, if CORPUS is only the source. Either may be text or trees. "
            "Repeat it to set languages side by side.",
        ),
    ] = None,
    beside: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CORPUS[,LINKS[,TREES]]",
            help="Another corpus to set side by side. TREES are CORPUS's unless given. Repeatable.",
        ),
    ] = None,
    position: Position = "first",
    unlinked: Unlinked = "drop",
    most: Annotated[
        int,
        typer.Option(
            min=0, metavar="N", help="How many patterns and words to list; labels, if over 25."
        ),
    ] = 10,
    csv: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write each pair's measures here.")
    ] = None,
    html: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also write a page, with charts and examples."),
    ] = None,
    json: Json = False,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    jobs: Jobs = None,
    output: Output = None,
) -> None:
    """Profile the reordering in a corpus, by its syntax if there are trees.

    \b
    Examples:
      sgram reorder stats corpus.txt corpus.links --csv pairs.csv
      sgram reorder stats corpus.txt --source-trees source.conllu
      sgram reorder stats en.conllu --target ja.conllu --target de.conllu --html order.html
    """
    targets = [_files(each, "--target", 2) for each in target or ()]
    if targets and links is not None:
        if len(targets) > 1 or targets[0].links:
            raise typer.BadParameter("give each target its own links: --target FILE,LINKS")
        targets = [targets[0]._replace(links=links)]
    corpora = [] if targets else [_Files(corpus, links)]
    corpora += [_files(each, "--beside", 3) for each in beside or ()]
    pairs = [*targets, *corpora]
    check_one_stdin(corpus if targets else None, source_trees, *(f for p in pairs for f in p))

    from sgram.core.files import check_writable, write_lines
    from sgram.core.progress import progress_bar
    from sgram.corpus.link_files import link_table_for
    from sgram.formats.tables import csv_lines
    from sgram.reorder.comparison import ReorderingComparison
    from sgram.reorder.profile import ReorderingProfile

    for path in csv, html, output:
        check_writable(path)
    texts = list(_read(corpus, targets, corpora, source_trees, encoding, columns, tokenize))
    profiles = {}
    with progress_bar() as progress:
        for name, files, (bitext, trees) in zip(_names(pairs), pairs, texts, strict=True):
            profiles[name] = ReorderingProfile(
                bitext,
                None if files.links is None else link_table_for(bitext, files.links, encoding),
                source_trees=trees,
                position=position,
                unlinked=unlinked,
                jobs=jobs,
                report=progress,
            )
    report = ReorderingComparison(profiles) if len(profiles) > 1 else profiles[name]
    if csv:
        write_lines(csv, csv_lines(report.rows()))
    if html:
        from sgram.view.pages import write_html

        write_html(html, report, most=most)
    if "-" not in (csv, html) or output:
        if not json:
            write_lines(output, report._lines(most))
        elif isinstance(report, ReorderingComparison):
            write_lines(output, map(json_line, report.to_json(most)))
        else:
            write_lines(output, [json_line(report.to_json(most))])


def _files(value: str, option: str, most: int) -> _Files:
    text, *others = [value] if Path(value).exists() else value.split(",")
    if not text or len(others) >= most:
        shape = ",".join(["FILE", "LINKS", "TREES"][:most])
        raise typer.BadParameter(f"expected at most {shape}, not {value!r}", param_hint=option)
    return _Files(text, *(each or None for each in others))


def _read(
    corpus: str,
    targets: list[_Files],
    corpora: list[_Files],
    source_trees: str | None,
    encoding: str | None,
    columns: str | None,
    tokenize: bool,
) -> Iterator[tuple["Bitext", "Treebank | None"]]:
    """The text and source trees of each target, and then of each corpus."""
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.sides import Side, bitext_of, refuse_trees
    from sgram.corpus.treebank import Treebank

    trees = None if source_trees is None else Treebank.read(source_trees, encoding=encoding)
    if targets:
        source = Side(corpus, encoding, tokenize)
        trees = source.treebank if trees is None else trees
        for files in targets:
            yield bitext_of(source, Side(files.text, encoding, tokenize)), trees
    for files in corpora:
        remedy = "Name the other language: sgram reorder stats SOURCE --target TARGET."
        refuse_trees(files.text, encoding, remedy)
        bitext = Bitext.read(files.text, encoding=encoding, columns=columns, tokenize=tokenize)
        yield bitext, Treebank.read(files.trees, encoding=encoding) if files.trees else trees


def _names(pairs: list[_Files]) -> list[str]:
    """The shortest kind of name that tells all the pairs apart."""
    texts = [Path(files.text) for files in pairs]
    kinds = [
        [text.name.split(".")[0] for text in texts],
        [text.name for text in texts],
        [text.parent.name for text in texts],
        [Path(files.links or "HMM").name for files in pairs],
        [files.text for files in pairs],
    ]
    numbered = [f"{number} {text.name}" for number, text in enumerate(texts, 1)]
    return next((names for names in kinds if len(set(names) - {""}) == len(pairs)), numbered)
