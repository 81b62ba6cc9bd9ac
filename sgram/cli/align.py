"""`sgram align` and `sgram lexicon`: word alignments, and the word translations behind them."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sgram.align.registry import (
    Direction,
    ModelName,
    entry_for,
    models_that_take,
    models_with_trees,
)
from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    GoldBase,
    Jobs,
    MoreText,
    Output,
    Scheduler,
    Seed,
    TargetFile,
    TokenizeAsTrained,
    check_one_stdin,
    chosen_workers,
    write_at_once,
)
from sgram.cli.screen import as_shown, is_for_eyes
from sgram.core.neural_extra import require_neural
from sgram.core.progress import progress_bar
from sgram.formats.choices import AlignFormat

if TYPE_CHECKING:
    from sgram.align.aligner import Aligner


def _file(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help)


def align(
    corpus: Corpus,
    target: TargetFile = None,
    train: MoreText = None,
    model: Annotated[ModelName | None, typer.Option(help="[default: itg]")] = None,
    direction: Annotated[
        Direction | None,
        typer.Option(help="forward links each target word at most once.  [default: both]"),
    ] = None,
    format: Annotated[AlignFormat, typer.Option(help="What to print for each pair.")] = "links",
    save: Annotated[str | None, _file("Save the trained model.")] = None,
    load: Annotated[str | None, _file("Align with a saved model, and train nothing.")] = None,
    dictionary: Annotated[str | None, _file("Known translations, as a prior.")] = None,
    dev_gold: Annotated[
        str | None, _file("Tune on these gold links, which are for the first pairs of CORPUS.")
    ] = None,
    gold_base: GoldBase = 0,
    encoder: Annotated[
        str | None,
        typer.Option(
            metavar="NAME_OR_FOLDER",
            help="Also use a Hugging Face multilingual encoder. With --load: where it has moved.",
        ),
    ] = None,
    classes: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="SOURCE TARGET", help="Word classes for ibm4 to ibm6."),
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Iterations of each stage.")
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Train on N random pairs, and stream the rest."),
    ] = None,
    seed: Seed = 0,
    agreement: Annotated[bool, typer.Option(help="Train the directions to agree.")] = True,
    backoff: Annotated[bool, typer.Option(help="Back off through word prefixes.")] = True,
    spelling: Annotated[bool, typer.Option(help="Favour words that are spelled alike.")] = True,
    exact: Annotated[
        bool, typer.Option("--exact", help="Prune nothing in pairs of up to 64 words. Slow.")
    ] = False,
    perplexity: Annotated[
        bool, typer.Option("--perplexity", help="Show each iteration's perplexity on stderr.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    columns: ColumnNames = None,
    tokenize: TokenizeAsTrained = None,
    subwords: Annotated[
        bool, typer.Option("--subwords", help="The text is in SentencePiece or BPE pieces.")
    ] = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Align the words of a parallel corpus, with no supervision.

    Prints one line for each pair. Links are source-target, counted from 0. For raw text, JSON has
    the tokens and their offsets.

    \b
    Examples:
      sgram align corpus.txt --save corpus.model -o corpus.links
      sgram align corpus.txt --encoder FacebookAI/xlm-roberta-base
      sgram align memory.tmx --tokenize --format json
    """
    check_one_stdin(corpus, target, dictionary, dev_gold, *(train or []))
    has_all_extras = agreement and backoff and spelling
    trains = any([train, dictionary, dev_gold, classes, iterations, sample, not has_all_extras])
    if load and trains:
        raise typer.BadParameter("a loaded model is not trained again", param_hint="--load")
    if subwords and (tokenize or dev_gold):
        raise typer.BadParameter("--subwords goes with neither --tokenize nor --dev-gold")
    if sample and dev_gold:
        raise typer.BadParameter("choose one of --sample and --dev-gold")
    if model or not load:
        _check_can(model or "itg", format, exact)
    if encoder is not None:
        if model and "encoder" not in entry_for(model).options:
            takers = models_that_take("encoder")
            raise typer.BadParameter(f"--encoder is for --model {takers}, not {model}")
        require_neural("--encoder")

    from sgram.align.aligner import Aligner
    from sgram.align.streaming import align_stream, open_stream, read_for_training
    from sgram.align.train import train_aligner
    from sgram.core.files import check_writable, open_output
    from sgram.corpus.bitext import Reading
    from sgram.corpus.link_files import read_first_gold
    from sgram.formats.dictionary import dictionary_entries
    from sgram.formats.word_classes import read_classes

    check_writable(save)
    reading = Reading(
        encoding=encoding, columns=columns, tokenize=bool(tokenize), subwords=subwords
    )
    with (
        chosen_workers(jobs, scheduler) as workers,
        open_output(output) as file,
        ExitStack() as progress,
    ):
        report = progress.enter_context(progress_bar())
        if load:
            aligner = Aligner.load(load, exact=exact, encoder=encoder)
            if model and model != aligner.model:
                raise typer.BadParameter(f"{load} holds the model {aligner.model}")
            _check_can(aligner.model, format, exact)
            if aligner._scorer:
                aligner._scorer.load(report)  # Before any input is waited for.
            if tokenize is None and not subwords:
                reading["tokenize"] = aligner._splitting == "raw"
                reading["subwords"] = aligner._splitting == "subwords"
            stream = open_stream(corpus, target, reading)
        else:
            texts, stream = read_for_training(corpus, target, train or [], reading, sample, seed)
            by_side = [read_classes(path, encoding) for path in classes or ()]
            gold = read_first_gold(dev_gold, texts[0], gold_base, encoding) if dev_gold else None
            aligner = train_aligner(
                texts,
                model or "itg",
                direction=direction or "both",
                iterations=iterations,
                dictionary=dictionary_entries(dictionary or (), encoding=encoding),
                classes=(by_side[0], by_side[1]) if by_side else (None, None),
                agreement=agreement,
                backoff=backoff,
                spelling=spelling,
                exact=exact,
                dev_gold=gold,
                encoder=encoder,
                jobs=workers,
                report=report,
            )
        if perplexity:
            print(*_perplexity_lines(aligner), sep="\n", file=sys.stderr)
        if save:
            aligner.save(save)
        is_watched = is_for_eyes(output)  # The bar would then be drawn among the results.
        if is_watched and (corpus == "-" or not aligner.encoder):
            progress.close()
        for lines in align_stream(aligner, stream, direction, format, workers, report):
            if is_watched:  # An encoder's first results can be minutes in coming.
                progress.close()
            write_at_once(file, as_shown(lines, format, output))


def lexicon(
    model: Annotated[str, typer.Argument(help="A model saved by `sgram align --save`.")],
    least: Annotated[
        float, typer.Option(min=0, max=1, metavar="P", help="Leave out less likely translations.")
    ] = 0.01,
    output: Output = None,
) -> None:
    """Export an aligner's word translations: source, target, p(target|source), p(source|target).

    \b
    Example:
      sgram lexicon corpus.model -o words.tsv
    """
    from sgram.align.aligner import Aligner
    from sgram.core.files import write_lines

    write_lines(output, map(str, Aligner.load(model).lexicon(least)))


def _check_can(model: ModelName, format: AlignFormat, exact: bool) -> None:
    entry = entry_for(model)
    if format == "trees" and not entry.gives_trees:
        raise typer.BadParameter(
            f"--format trees is for --model {models_with_trees()}, not {model}"
        )
    if exact and "exact" not in entry.options:
        raise typer.BadParameter(f"--exact is for --model {models_that_take('exact')}, not {model}")


def _perplexity_lines(aligner: "Aligner") -> Iterator[str]:
    from sgram.formats.tables import table_lines

    rows = ([*map(str, row[:3]), f"{row.value:.2f}"] for row in aligner.perplexities)
    return table_lines(["stage", "direction", "iteration", "perplexity"], rows)
