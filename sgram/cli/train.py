"""`sgram train` and `sgram tune`: making a translation system."""

from itertools import chain
from typing import Annotated

import typer

from sgram.align.registry import ModelName
from sgram.cli.options import (
    ColumnNames,
    Corpus,
    Encoding,
    Jobs,
    MaxPhrase,
    Scheduler,
    Seed,
    TargetFile,
    check_one_stdin,
    chosen_workers,
)
from sgram.core.progress import progress_bar
from sgram.translate.registry import (
    DISTORTION_LIMIT,
    LM_ORDER,
    MAX_PHRASE_WORDS,
    METHOD,
    ROUNDS,
    Method,
    SystemKind,
)

TuningMethod = Annotated[Method, typer.Option(help="Batch MIRA, minimum risk, or MERT.")]
Rounds = Annotated[int, typer.Option(min=0, metavar="N", help="Rounds of tuning.")]


def train(
    corpus: Corpus,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="SYSTEM", help="The system's folder.")
    ],
    target: TargetFile = None,
    dev: Annotated[
        str | None, typer.Option(metavar="FILE", help="Pairs to tune on.  [default: held out]")
    ] = None,
    kind: Annotated[SystemKind, typer.Option(help="The kind of system.")] = "hiero",
    mono: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="More target text. Repeatable.")
    ] = None,
    tokenize: Annotated[
        bool, typer.Option("--tokenize", help="The text is raw, and so will translations be.")
    ] = False,
    languages: Annotated[
        tuple[str, str], typer.Option(metavar="SOURCE TARGET", help="Not needed, and ignored.")
    ] = ("en", "en"),
    preorder: Annotated[
        bool, typer.Option("--preorder", help="Learn to put the source in target order first.")
    ] = False,
    aligner: Annotated[ModelName, typer.Option(help="The alignment model.")] = "itg",
    links: Annotated[
        str | None, typer.Option(metavar="FILE", help="Use these links, and align nothing.")
    ] = None,
    order: Annotated[
        int, typer.Option(min=1, metavar="N", help="Of the language model.")
    ] = LM_ORDER,
    max_phrase: MaxPhrase = MAX_PHRASE_WORDS,
    distortion_limit: Annotated[
        int, typer.Option(min=0, metavar="N", help="The longest jump of --kind phrase.")
    ] = DISTORTION_LIMIT,
    rescore: Annotated[
        bool, typer.Option("--rescore", help="Have a neural model score the n-best lists.")
    ] = False,
    epochs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Of a neural model.  [default: by corpus size]"),
    ] = None,
    method: TuningMethod = METHOD,
    rounds: Rounds = ROUNDS,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    columns: ColumnNames = None,
    encoding: Encoding = None,
) -> None:
    """Train a translation system: align, index, build a language model, and tune.

    Run it again to resume, or to redo just the stages whose inputs have changed.

    \b
    Example:
      sgram train corpus.txt --dev dev.txt -o system
    """
    check_one_stdin(corpus, target, dev, links, *(mono or []))
    from sgram.cli.compiling import compiling_ahead
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import link_table_for
    from sgram.formats.recognize import read_sentences
    from sgram.translate.train import train_system

    # Raw text is tokenized later: offsets alone would not tell a no-break space from a space.
    bitext = Bitext.read(corpus, target, encoding=encoding, columns=columns)
    with (
        chosen_workers(jobs, scheduler) as workers,
        progress_bar() as report,
        compiling_ahead("decoding", "lists"),
    ):
        train_system(
            bitext,
            output,
            kind,
            dev=Bitext.read(dev, encoding=encoding, columns=columns) if dev else None,
            mono=chain.from_iterable(read_sentences(path, encoding) for path in mono or []),
            links=link_table_for(bitext, links, encoding) if links else None,
            aligner=aligner,
            preorder=preorder,
            tokenize=tokenize,
            order=order,
            max_phrase=max_phrase,
            distortion_limit=distortion_limit,
            rescore=rescore,
            epochs=epochs,
            method=method,
            rounds=rounds,
            seed=seed,
            jobs=workers,
            report=report,
        )


def tune(
    system: Annotated[str, typer.Argument(help="A folder made by `sgram train`.")],
    dev: Annotated[str, typer.Argument(help="The pairs to tune on.")],
    method: TuningMethod = METHOD,
    rounds: Rounds = ROUNDS,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    columns: ColumnNames = None,
    encoding: Encoding = None,
) -> None:
    """Tune a system again, starting from its weights, and keep those of the best round.

    \b
    Example:
      sgram tune system dev.txt --method mert --seed 1
    """
    from sgram.formats.pairs import read_pair_groups
    from sgram.translate.system import System
    from sgram.translate.train import tuned

    pairs = list(chain.from_iterable(read_pair_groups(dev, encoding=encoding, columns=columns)))
    with chosen_workers(jobs, scheduler) as workers, progress_bar() as report:
        tuned(System.load(system), pairs, method, rounds, seed, workers, report).save_weights()
