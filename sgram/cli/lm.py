"""`sgram lm`: n-gram language models."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Literal

import typer

from sgram.cli.options import Encoding, Json, Output, check_one_stdin

app = typer.Typer(no_args_is_help=True, help="Train, score with and convert language models.")

ModelFile = Annotated[str, typer.Argument(help="An ARPA file, or sgram's binary form.")]


@app.command()
def train(
    text: Annotated[list[str], typer.Argument(help="Tokenized text, a sentence a line.")],
    order: Annotated[int, typer.Option(min=1, metavar="N", help="The longest n-grams.")] = 3,
    smoothing: Annotated[
        Literal["kneser-ney", "stupid-backoff"], typer.Option(help="How to estimate.")
    ] = "kneser-ney",
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Estimate a model. It is written as ARPA, or in binary if the output's name ends in .bin.

    \b
    Example:
      sgram lm train english.txt --order 4 -o english.arpa
    """
    check_one_stdin(*text)
    from sgram.core.files import check_writable
    from sgram.formats.recognize import read_sentences
    from sgram.lm.language_model import LanguageModel

    check_writable(output)
    lines = chain.from_iterable(read_sentences(path, encoding) for path in text)
    LanguageModel.train(lines, order, smoothing).save(output or "-")


@app.command()
def score(
    model: ModelFile,
    text: Annotated[str, typer.Argument(help="Tokenized text, a sentence a line.")] = "-",
    sentences: Annotated[bool, typer.Option("--sentences", help="Score each line.")] = False,
    json: Json = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """The perplexity of a text, with unknown words and sentence ends included.

    \b
    Example:
      sgram lm score english.arpa test.txt --json
    """
    check_one_stdin(model, text)
    from sgram.core.files import read_line_groups, write_lines
    from sgram.lm.language_model import LanguageModel, TextScore

    loaded = LanguageModel.load(model, encoding=encoding)
    scores: Iterator[TextScore] = chain.from_iterable(
        map(loaded.score_each, read_line_groups(text, encoding))
    )
    shown = scores if sentences else [sum(scores, TextScore(0, 0, 0))]
    write_lines(output, (each._record().json() if json else str(each) for each in shown))


@app.command()
def convert(model: ModelFile, encoding: Encoding = None, output: Output = None) -> None:
    """Rewrite a model as ARPA, or in binary if the output's name ends in .bin.

    \b
    Example:
      sgram lm convert english.arpa -o english.bin
    """
    from sgram.core.files import check_writable
    from sgram.lm.language_model import LanguageModel

    check_writable(output)
    LanguageModel.load(model, encoding=encoding).save(output or "-")
