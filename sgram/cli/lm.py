"""`sgram lm`: n-gram language models."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from sgram.cli.options import Encoding, Json, Output, check_one_stdin

if TYPE_CHECKING:
    from sgram.lm.language_model import WordScore

app = typer.Typer(no_args_is_help=True, help="Train, score with and convert language models.")

ModelFile = Annotated[str, typer.Argument(help="An ARPA file, or sgram's binary form.")]


class _TakesThresholds(TyperCommand):
    """Reads `--prune 0 0 1` as lmplz does. Typer's options take a fixed number of values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined: list[str] = []
        for argument in args:
            follows = joined and (joined[-2:-1] == ["--prune"] or joined[-1].startswith("--prune="))
            if follows and argument.isdecimal():
                joined[-1] += f" {argument}"
            else:
                joined.append(argument)
        return super().parse_args(ctx, joined)


@app.command(cls=_TakesThresholds)
def train(
    text: Annotated[list[str], typer.Argument(help="Tokenized text, a sentence a line.")],
    order: Annotated[int, typer.Option(min=1, metavar="N", help="The longest n-grams.")] = 3,
    smoothing: Annotated[
        Literal["kneser-ney", "stupid-backoff"], typer.Option(help="How to estimate.")
    ] = "kneser-ney",
    prune: Annotated[
        str,
        typer.Option(
            metavar="N...",
            help="For each order, drop n-grams seen at most N times. The last N repeats.",
        ),
    ] = "0",
    vocabulary: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="The model's words, so that perplexities can be compared."
        ),
    ] = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Estimate a model. It is written as ARPA, or in binary if the output's name ends in .bin.

    \b
    Example:
      sgram lm train english.txt --order 4 --prune 0 0 1 -o english.arpa
    """
    check_one_stdin(*text, vocabulary)
    thresholds = re.split("[ ,]+", prune.strip())
    if not all(map(str.isdecimal, thresholds)):
        raise typer.BadParameter(f"--prune takes counts, such as 0 0 1, not {prune!r}")
    from sgram.core.files import check_writable
    from sgram.formats.recognize import read_sentences
    from sgram.lm.language_model import LanguageModel, read_vocabulary

    check_writable(output)
    words = None if vocabulary is None else read_vocabulary(vocabulary, encoding)
    lines = chain.from_iterable(read_sentences(path, encoding) for path in text)
    model = LanguageModel.train(
        lines, order, smoothing, prune=list(map(int, thresholds)), vocabulary=words
    )
    model.save(output or "-")


@app.command()
def score(
    model: ModelFile,
    text: Annotated[str, typer.Argument(help="Tokenized text, a sentence a line.")] = "-",
    sentences: Annotated[bool, typer.Option("--sentences", help="Score each line.")] = False,
    words: Annotated[
        bool, typer.Option("--words", help="Score each word, and give its n-gram's length.")
    ] = False,
    markers: Annotated[
        bool, typer.Option("--markers/--no-markers", help="Put <s> and </s> around each line.")
    ] = True,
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
    from sgram.corpus.sentences import Sentences
    from sgram.lm.language_model import LanguageModel, TextScore

    loaded = LanguageModel.load(model, encoding=encoding)
    loaded._check_markers(markers, markers)
    groups = map(Sentences.of, read_line_groups(text, encoding))
    if words:
        scored = chain.from_iterable(loaded._word_scores(each, markers, markers) for each in groups)
        write_lines(output, (_word_lines(each, json) for each in scored))
        return
    scores: Iterator[TextScore] = chain.from_iterable(
        loaded.score_each(each, bos=markers, eos=markers) for each in groups
    )
    shown = scores if sentences else [sum(scores, TextScore(0, 0, 0))]
    write_lines(output, (each._record().json() if json else str(each) for each in shown))


def _word_lines(words: list["WordScore"], json: bool) -> str:
    """A sentence: one JSON record, or a line for each word and then a blank one."""
    from sgram.lm.language_model import TextScore

    if json:
        terms = (TextScore(each.log10_probability, 1, each.oov) for each in words)
        return sum(terms, TextScore(0.0, 0, 0))._record().json([each._asdict() for each in words])
    return "".join(
        f"{word}\t{score:.4f}\t{length}" + ("\toov\n" if oov else "\n")
        for word, score, length, oov in words
    )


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
