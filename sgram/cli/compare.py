"""`sgram compare`."""

from pathlib import Path
from typing import Annotated, get_args

import typer

from sgram.align.registry import ModelName
from sgram.align.systems import DEFAULT_MODELS, with_encoder_rows
from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    GoldBase,
    Jobs,
    Json,
    MoreText,
    Output,
    Seed,
    TargetFile,
    Tokenize,
    check_one_stdin,
)
from sgram.core.errors import InputError
from sgram.core.neural_extra import require_neural
from sgram.core.progress import progress_bar
from sgram.formats.json_lines import json_line


def compare(
    corpus: Corpus,
    target: TargetFile = None,
    gold: Annotated[str | None, typer.Option(metavar="LINKS", help="Gold links.")] = None,
    gold_base: GoldBase = 0,
    train: MoreText = None,
    models: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...",
            help=f"Of {', '.join(get_args(ModelName))}. For itg or hmm without extras, add -plain, "
            "-no-backoff, -no-spelling or -no-agreement. For a model's own tables with and "
            "without the ITG constraint, add +itg and +matching. With --encoder, there are also "
            "itg+encoder, hmm+encoder and encoder.  "
            f"[default: {','.join(DEFAULT_MODELS)}, or none if there are --links]",
        ),
    ] = None,
    encoder: Annotated[
        str | None,
        typer.Option(
            metavar="NAME_OR_FOLDER",
            help="A Hugging Face multilingual encoder, to compare alone and added to itg.",
        ),
    ] = None,
    links: Annotated[
        list[str] | None,
        typer.Option(metavar="[NAME=]FILE", help="Another tool's links for CORPUS. Repeatable."),
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="A B", help="Whose differences to list.  [default: the first two]"),
    ] = None,
    most: Annotated[int, typer.Option(min=0, metavar="N", help="How many pairs to list.")] = 5,
    html: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write a page to browse the pairs.")
    ] = None,
    json: Json = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Compare aligners with gold links and with each other.

    With --gold, it also shows what the ITG earns, apart from the extras of its lexicon.

    \b
    Example:
      sgram compare test.txt --gold test.gold --train more.txt --models itg,ibm4
    """
    files = dict(map(_named_file, links or []))
    chosen = (models or ("" if files else ",".join(DEFAULT_MODELS))).replace(",", " ").split()
    try:
        chosen = with_encoder_rows(chosen, encoder is not None)
    except InputError as error:
        raise typer.BadParameter(str(error), param_hint="--models") from None
    if len(files) < len(links or []):
        raise typer.BadParameter("give each file its own name: NAME=FILE", param_hint="--links")
    if unknown := set(between or ()) - {*chosen, *files}:
        raise typer.BadParameter(f"{min(unknown)} is not being compared", param_hint="--between")
    check_one_stdin(corpus, target, gold, *files.values(), *(train or []))
    if encoder is not None:
        require_neural("--encoder")

    from sgram.align.compare import compare
    from sgram.core.files import check_writable, write_lines
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for, read_gold

    check_writable(output)
    check_writable(html)
    bitext = Bitext.read(corpus, target, encoding=encoding, columns=columns, tokenize=tokenize)
    with progress_bar() as report:
        comparison = compare(
            bitext,
            chosen,
            gold=read_gold(gold, base=gold_base, bitext=bitext, encoding=encoding)
            if gold
            else None,
            links={name: link_table_for(bitext, path, encoding) for name, path in files.items()},
            train=[
                Bitext.read(path, encoding=encoding, columns=columns, tokenize=tokenize)
                for path in train or []
            ],
            encoder=encoder,
            seed=seed,
            jobs=jobs,
            report=report,
        )
    if html:
        from sgram.view.pages import write_html

        write_html(html, comparison)
    if html == "-" and not output:
        return
    if json:
        write_lines(output, [json_line(comparison.to_json(between or (), most))])
    else:
        write_lines(output, comparison.lines(between or (), most))


def _named_file(text: str) -> tuple[str, str]:
    name, _, path = text.partition("=")
    return (name, path) if name and path and not Path(text).exists() else (Path(text).name, text)
