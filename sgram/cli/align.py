"""`sgram align`: learn word alignments from a corpus."""

import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sgram.align.registry import Direction, ModelName
from sgram.cli.options import (
    Corpus,
    Encoding,
    GoldBase,
    Jobs,
    MoreText,
    Output,
    Scheduler,
    Seed,
    TargetFile,
    check_one_stdin,
    chosen_workers,
    json_line,
)
from sgram.core.progress import progress_bar

if TYPE_CHECKING:
    from sgram.align.aligner import Aligner, Run
    from sgram.align.alignment import Alignment

Format = Literal["links", "trees", "json"]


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
    format: Annotated[Format, typer.Option(help="What to print for each pair.")] = "links",
    save: Annotated[str | None, _file("Save the trained model.")] = None,
    load: Annotated[str | None, _file("Align with a saved model, and train nothing.")] = None,
    dictionary: Annotated[str | None, _file("Known translations, as a prior.")] = None,
    dev_gold: Annotated[
        str | None, _file("Tune on these gold links, which are for the first pairs of CORPUS.")
    ] = None,
    gold_base: GoldBase = 0,
    classes: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="SOURCE TARGET", help="Word classes for ibm4 and ibm5."),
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
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Align the words of a tokenized parallel corpus, with no supervision.

    Prints one line for each pair. Links are source-target, counted from 0.

    \b
    Example:
      sgram align corpus.txt --save corpus.model -o corpus.links
    """
    check_one_stdin(corpus, target, dictionary, dev_gold, *(train or []))
    trains = any(
        [
            train,
            dictionary,
            dev_gold,
            classes,
            iterations,
            sample,
            not agreement & backoff & spelling,
        ]
    )
    if load and trains:
        raise typer.BadParameter("a loaded model is not trained again", param_hint="--load")
    if sample and dev_gold:
        raise typer.BadParameter("choose one of --sample and --dev-gold")
    if (format == "trees" or exact) and (model or "itg") != "itg":
        raise typer.BadParameter("--format trees and --exact are for --model itg")

    from sgram.align.aligner import Aligner
    from sgram.align.sample import are_files, sample_and_stream
    from sgram.align.train import train_aligner
    from sgram.core.files import check_writable, open_output
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.classes import read_classes
    from sgram.corpus.link_files import read_first_gold
    from sgram.formats.dictionary import dictionary_entries

    check_writable(save)
    with (
        chosen_workers(jobs, scheduler) as workers,
        open_output(output) as file,
        progress_bar() as report,
    ):
        parts: Iterable[Bitext]
        if load:
            aligner = Aligner.load(load, exact=exact)
            if aligner.model != (model or ("itg" if format == "trees" else aligner.model)):
                raise typer.BadParameter(f"{load} holds the model {aligner.model}")
            parts = Bitext.read_in_parts(corpus, target, encoding=encoding)
        else:
            if sample:
                bitext, parts = sample_and_stream(
                    corpus, target, train or [], encoding, sample, seed
                )
                more = []
            else:
                parts = [bitext := Bitext.read(corpus, target, encoding=encoding)]
                more = [Bitext.read(path, encoding=encoding) for path in train or []]
            by_side = [read_classes(path, encoding) for path in classes or ()]
            aligner = train_aligner(
                [bitext, *more],
                model or "itg",
                direction=direction or "both",
                iterations=iterations,
                dictionary=dictionary_entries(dictionary or (), encoding=encoding),
                classes=(by_side[0], by_side[1]) if by_side else (None, None),
                agreement=agreement,
                backoff=backoff,
                spelling=spelling,
                exact=exact,
                dev_gold=read_first_gold(dev_gold, bitext, gold_base, encoding)
                if dev_gold
                else None,
                jobs=workers,
                report=report,
            )
        if perplexity:
            print(*_perplexity_lines(aligner), sep="\n", file=sys.stderr)
        if save:
            aligner.save(save)
        # Whoever writes to a pipe may be waiting for an answer before writing more.
        read_ahead = bool(sample or (load and are_files(corpus, target)))
        for run in aligner._runs(parts, direction, workers, report, read_ahead):
            file.write("".join(line + "\n" for line in _lines(run, format)))
            file.flush()


def _perplexity_lines(aligner: "Aligner") -> Iterator[str]:
    from sgram.formats.tables import table_lines

    rows = ([*map(str, row[:3]), f"{row.value:.2f}"] for row in aligner.perplexities)
    return table_lines(["stage", "direction", "iteration", "perplexity"], rows)


def _lines(run: "Run", format: Format) -> Iterator[str]:
    if format == "links":
        return run.decoded.links.lines()
    if format == "trees":
        return (str(alignment.tree or "") for alignment in run.alignments())
    return (json_line(_record(alignment, run.has_trees)) for alignment in run.alignments())


def _record(alignment: "Alignment", has_trees: bool) -> dict[str, Any]:
    return {
        "links": str(alignment),
        "posteriors": [round(posterior, 4) for posterior in alignment.posteriors],
        "score": None if alignment.score is None else round(alignment.score, 4),
        **({"tree": alignment.tree and str(alignment.tree)} if has_trees else {}),
        "fallback": alignment.fallback,
    }
