"""`sgram translate`."""

from typing import Annotated

import typer

from sgram.cli.options import (
    DialectName,
    Encoding,
    Jobs,
    Lowercase,
    MaxSpan,
    Output,
    Scheduler,
    Start,
    WeightsFile,
    check_one_stdin,
    chosen_workers,
    write_at_once,
)
from sgram.cli.screen import as_shown
from sgram.formats.choices import TranslateFormat
from sgram.translate.registry import POP_LIMIT


def translate(
    system: Annotated[
        str | None, typer.Argument(metavar="[SYSTEM]", help="A folder made by `sgram train`.")
    ] = None,
    input: Annotated[
        str, typer.Option("--input", "-i", metavar="FILE", help="A sentence a line.")
    ] = "-",
    grammar: Annotated[
        str | None, typer.Option(metavar="FILE", help="Translate with this, in place of SYSTEM.")
    ] = None,
    config: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Run this moses.ini, joshua.config or cdec.ini."),
    ] = None,
    dialect: DialectName = None,
    lm: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A language model. Repeatable.")
    ] = None,
    weights: WeightsFile = None,
    noisy_channel: Annotated[
        bool, typer.Option("--noisy-channel", help="Weigh p(source|target) and p(target) alone.")
    ] = False,
    dictionary: Annotated[
        str | None, typer.Option(metavar="FILE", help="Terms to translate as it says.")
    ] = None,
    nbest: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="List N translations, with features.")
    ] = None,
    mbr: Annotated[
        bool, typer.Option("--mbr", help="Choose among the 100 best by minimum Bayes risk.")
    ] = False,
    forced: Annotated[
        bool, typer.Option("--forced", help="Score the target of each `source ||| target` line.")
    ] = False,
    pop_limit: Annotated[
        int | None,
        typer.Option(
            "--pop-limit",
            "--beam",
            min=1,
            metavar="N",
            help="Hypotheses in each place.  [default: 200; for a neural system, 10]",
        ),
    ] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Prune nothing. For small inputs.")
    ] = False,
    format: Annotated[
        TranslateFormat, typer.Option(help="What to print of each translation.")
    ] = "text",
    start: Start = None,
    max_span: MaxSpan = None,
    distortion_limit: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Translate by phrases, with such jumps."),
    ] = None,
    lowercase: Lowercase = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Translate with a trained system, a grammar and language models, or another decoder's model.

    \b
    Example:
      echo 'je ne dors pas' | sgram translate --grammar negation --nbest 2
    """
    if [system, grammar, config].count(None) != 2:
        raise typer.BadParameter("give either SYSTEM or --grammar, or else --config")
    if config is not None:
        _check_not_with_config(
            dialect=dialect,
            lm=lm,
            start=start,
            max_span=max_span,
            lowercase=lowercase,
            noisy_channel=noisy_channel,
            dictionary=dictionary,
        )
    if system and any([dialect, lm, start, max_span, lowercase, distortion_limit is not None]):
        raise typer.BadParameter(
            "a system has its own rules and language model, and their settings"
        )
    _check_at_most_one(nbest=nbest, mbr=mbr, forced=forced)
    _check_at_most_one(weights=weights, noisy_channel=noisy_channel)
    _check_at_most_one(exact=exact, pop_limit=pop_limit)
    check_one_stdin(input, grammar, config, weights, dictionary, *(lm or []))

    from sgram.core.files import check_writable, open_output
    from sgram.formats.dictionary import dictionary_entries
    from sgram.grammar.dialects.weights import read_weights
    from sgram.lm.language_model import LanguageModel
    from sgram.parse.grammar import Grammar
    from sgram.translate import log_linear
    from sgram.translate.escaping import as_tables_may_read
    from sgram.translate.streaming import Request, sentences_ahead, translate_file
    from sgram.translate.translator import Translator

    check_writable(output)
    terms = list(dictionary_entries(dictionary or (), encoding=encoding))
    limit = None if exact else pop_limit or POP_LIMIT
    if config is not None:
        translator = Translator.from_config(
            config,
            weights=weights,
            distortion_limit=distortion_limit,
            pop_limit=pop_limit,
            exact=exact,
            only_for=sentences_ahead(input, encoding),
            encoding=encoding,
        )
    elif grammar is not None:
        sentences = sentences_ahead(input, encoding)
        loaded = Grammar.load(
            grammar,
            dialect=dialect,
            weights=weights,
            start=start,
            lowercase=lowercase,
            encoding=encoding,
            only_for=None if sentences is None else as_tables_may_read(sentences),
        )
        models = [LanguageModel.load(path, encoding=encoding) for path in lm or []]
        translator = Translator(
            loaded,
            models,
            max_span=max_span,
            distortion_limit=distortion_limit,
            pop_limit=limit,
            dictionary=terms,
        )
    else:
        from sgram.translate.system import System

        trained = System.load(
            str(system), pop_limit=None if exact else pop_limit or "default", dictionary=terms
        )
        if noisy_channel and not trained._search_sees_weights:
            raise typer.BadParameter("--noisy-channel is not for a neural or rescored system")
        translator = trained
        if weights:
            translator = translator.with_weights(read_weights(weights, encoding=encoding))
        if noisy_channel:
            translator = translator._weighted(log_linear.noisy_channel(1))
    request = Request(format, nbest, mbr, forced)
    with chosen_workers(jobs, scheduler) as workers, open_output(output) as file:
        for lines in translate_file(translator, request, input, encoding, workers):
            write_at_once(file, as_shown(lines, format, output))


def _check_at_most_one(**options: object) -> None:
    if len(given := _given_flags(options)) > 1:
        raise typer.BadParameter(f"choose one of {' and '.join(given)}")


def _check_not_with_config(**options: object) -> None:
    if given := _given_flags(options):
        raise typer.BadParameter(f"--config describes the whole model, so it takes no {given[0]}")


def _given_flags(options: dict[str, object]) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name, value in options.items() if value]
