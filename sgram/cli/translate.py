"""`sgram translate`."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sgram.cli.grammar_options import DialectName, Lowercase, MaxSpan, Start, WeightsFile
from sgram.cli.options import (
    Encoding,
    Jobs,
    Output,
    Scheduler,
    check_one_stdin,
    chosen_workers,
    json_line,
)
from sgram.core.errors import InputError, LimitError, NoParseError, warn
from sgram.translate.registry import POP_LIMIT

if TYPE_CHECKING:
    from sgram.core import parallel
    from sgram.translate.forest import Translation
    from sgram.translate.translator import Translator

Format = Literal["text", "tree", "links", "json"]
Task = Callable[[str], list["Translation"]]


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
        typer.Option(min=1, metavar="N", help="Hypotheses in each place.  [default: 200]"),
    ] = None,
    exact: Annotated[
        bool, typer.Option("--exact", help="Prune nothing. For small inputs.")
    ] = False,
    format: Annotated[Format, typer.Option(help="What to print of each translation.")] = "text",
    start: Start = None,
    max_span: MaxSpan = None,
    distortion_limit: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Use --grammar as a phrase table, with such jumps."),
    ] = None,
    lowercase: Lowercase = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Translate with a trained system, or with a grammar and language models.

    \b
    Example:
      echo 'je ne dors pas' | sgram translate --grammar negation --nbest 2
    """
    if (system is None) == (grammar is None):
        raise typer.BadParameter("give either SYSTEM or --grammar")
    if system and any([dialect, lm, start, max_span, lowercase, distortion_limit is not None]):
        raise typer.BadParameter(
            "a system has its own rules and language model, and their settings"
        )
    _check_at_most_one(nbest=nbest, mbr=mbr, forced=forced)
    _check_at_most_one(weights=weights, noisy_channel=noisy_channel)
    _check_at_most_one(exact=exact, pop_limit=pop_limit)
    check_one_stdin(input, grammar, weights, dictionary, *(lm or []))

    from sgram.core.files import check_writable
    from sgram.formats.dictionary import dictionary_entries
    from sgram.grammar.dialects.weights import read_weights
    from sgram.lm.language_model import LanguageModel
    from sgram.parse.grammar import Grammar
    from sgram.translate import log_linear
    from sgram.translate.translator import Translator

    check_writable(output)
    terms = dictionary_entries(dictionary or (), encoding=encoding)
    limit = None if exact else pop_limit or POP_LIMIT
    if grammar is not None:
        loaded = Grammar.load(
            grammar,
            dialect=dialect,
            weights=weights,
            start=start,
            lowercase=lowercase,
            encoding=encoding,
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

        translator = System.load(str(system), pop_limit=limit, dictionary=terms)
        if weights:
            translator = translator.with_weights(read_weights(weights, encoding=encoding))
        if noisy_channel:
            translator = translator.with_weights(log_linear.noisy_channel(1))
    task = _task(translator, nbest, mbr, forced)
    with chosen_workers(jobs, scheduler) as workers:
        _translate_file(
            task, input, encoding, workers, output, format, is_list=bool(nbest or forced)
        )


def _check_at_most_one(**options: object) -> None:
    given = [f"--{name.replace('_', '-')}" for name, value in options.items() if value]
    if len(given) > 1:
        raise typer.BadParameter(f"choose one of {' and '.join(given)}")


def _task(translator: "Translator", nbest: int | None, mbr: bool, forced: bool) -> Task:
    from sgram.formats.pairs import split_at_bars

    def force(line: str) -> list["Translation"]:
        source, target = split_at_bars(line)
        if source and target is None:
            raise InputError("--forced needs `source ||| target`")
        return [translator.force(" ".join(source), " ".join(target or ()))]

    if forced:
        return force
    return lambda line: (
        [translator.least_risky(line)] if mbr else translator.nbest(line, nbest or 1)
    )


def _translate_file(
    task: Task,
    path: str,
    encoding: str | None,
    jobs: "parallel.Jobs",
    output: str | None,
    format: Format,
    is_list: bool,
) -> None:
    from sgram.core.files import display_name, open_output, read_line_groups
    from sgram.core.parallel import workers_for
    from sgram.translate.pieces import MAX_WORDS

    def answer(task: Task, numbered: tuple[int, str]) -> tuple[str, str | None]:
        number, line = numbered
        try:
            found = task(line)
        except (InputError, LimitError, NoParseError) as error:
            record = {"id": number, "reason": str(error)}
            return json_line(record) if format == "json" else "", str(error)
        problem = None
        if "\ufffd" in line:
            problem = "some bytes are not text in this encoding; see --encoding"
        elif found[0]._was_cut:
            problem = f"over {MAX_WORDS} words, or too large a chart: translated in pieces"
        return "\n".join(_lines(number, found, format, is_list)), problem

    shared, done = workers_for(jobs).share(task), 0
    with open_output(output) as file:
        for lines in read_line_groups(path, encoding, lenient=True):
            for text, problem in shared.map(answer, enumerate(lines, done)):
                done += 1
                if problem:
                    warn(f"{display_name(path)}:{done}: {problem}")
                print(text, file=file, flush=True)


def _lines(number: int, found: list["Translation"], format: Format, is_list: bool) -> Iterator[str]:
    from sgram.formats.pharaoh import format_links

    def shown(translation: "Translation", what: str) -> str:
        if what == "tree":
            return str(translation.tree) if translation.tree.children or translation.words else ""
        return format_links(translation.links) if what == "links" else translation.text

    if format == "json":
        records = [
            {"score": t.score, "features": t.features}
            | {k: shown(t, k) for k in ("text", "tree", "links")}
            for t in found
        ]
        yield json_line({"id": number, **records[0], **({"nbest": records} if is_list else {})})
        return
    for translation in found:
        text = shown(translation, format)
        features = " ".join(f"{name}={value:.9g}" for name, value in translation.features.items())
        yield f"{number} ||| {text} ||| {features} ||| {translation.score:.9g}" if is_list else text
