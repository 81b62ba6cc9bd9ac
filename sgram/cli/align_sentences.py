"""`sgram align-sentences`: from two documents to sentence pairs."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from sgram.cli.options import Encoding, Jobs, check_one_stdin
from sgram.core.errors import InputError
from sgram.core.neural_extra import require_neural
from sgram.core.progress import progress_bar
from sgram.formats.choices import SentenceFormat


def align_sentences(
    source: Annotated[str, typer.Argument(help="A document in plain text, or a folder of them.")],
    target: Annotated[str, typer.Argument(help="Its translation, or a folder of the same names.")],
    split: Annotated[
        bool, typer.Option("--split", help="The text is running text, not a sentence a line.")
    ] = False,
    format: Annotated[
        SentenceFormat | None,
        typer.Option(help="What to write.  [default: as the suffix of OUT says, or pairs]"),
    ] = None,
    least: Annotated[
        float, typer.Option(min=0, max=1, metavar="P", help="Drop beads of a lower posterior.")
    ] = 0.0,
    model: Annotated[
        Literal["lexical", "length"], typer.Option(help="length is Gale and Church's method.")
    ] = "lexical",
    dictionary: Annotated[
        str | None, typer.Option(metavar="FILE", help="Known translations of words.")
    ] = None,
    load: Annotated[
        str | None, typer.Option(metavar="ALIGNER", help="A model saved by `sgram align --save`.")
    ] = None,
    train: Annotated[
        list[str] | None,
        typer.Option(metavar="CORPUS", help="Sentence pairs to learn from. Repeatable."),
    ] = None,
    encoder: Annotated[
        str | None,
        typer.Option(
            metavar="NAME_OR_FOLDER", help="Also use a Hugging Face multilingual encoder."
        ),
    ] = None,
    languages: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="SOURCE TARGET", help="Language codes, for TMX.  [default: qaa qab]"),
    ] = None,
    html: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write a page of them side by side.")
    ] = None,
    jobs: Jobs = None,
    encoding: Encoding = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="OUT", help="A file; for folders' beads, a folder."),
    ] = None,
) -> None:
    """Pair the sentences of a document and its translation.

    It needs no dictionary or model. The files of two folders pair up by name, and are learned from
    together.

    \b
    Examples:
      sgram align-sentences book.en book.de --split -o pairs.txt --html book.html
      sgram align-sentences en/ de/ --least 0.9 --languages en de -o memory.tmx
    """
    check_one_stdin(source, target, dictionary, *(train or []))
    if encoder is not None:
        if model == "length":
            raise typer.BadParameter("--encoder is for --model lexical, not length")
        require_neural("--encoder")

    from sgram.align.aligner import Aligner
    from sgram.align.sentences import align
    from sgram.align.sentences.alignment import format_for
    from sgram.core.files import check_writable
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.folders import are_folders
    from sgram.formats.sentence_pairs import language_tags

    format = format or format_for(output)
    try:
        languages = languages and language_tags(languages)
    except InputError as error:
        raise typer.BadParameter(error.cause, param_hint="--languages") from None
    if are_folders(source, target) and format == "beads":
        _check_folder(output)
    else:
        check_writable(output)
    check_writable(html)
    inputs = [source, target, dictionary, load, encoder, *(train or [])]
    _check_nothing_is_lost(inputs, output, html)
    with progress_bar() as report:
        alignment = align.align_sentences(
            source,
            target,
            split=split,
            model=model,
            least=least,
            dictionary=dictionary,
            aligner=Aligner.load(load) if load else None,
            train=[Bitext.read(path, encoding=encoding) for path in train or ()],
            encoder=encoder,
            encoding=encoding,
            jobs=jobs,
            report=report,
        )
    alignment.save(output, format, languages=languages)
    if html:
        from sgram.view.pages import write_html

        write_html(html, alignment)
    logging.getLogger("sgram").info(alignment._summary())


def _check_folder(output: str | None) -> None:
    if output is None or output == "-":
        raise typer.BadParameter("the beads of two folders go in a folder: name it with -o")
    if Path(output).exists() and not Path(output).is_dir():
        raise InputError("the beads of two folders go in a folder, but this is a file", path=output)


def _check_nothing_is_lost(inputs: list[str | None], *outputs: str | None) -> None:
    """Folders' beads have the names of the documents, so a slip would replace every one."""
    taken = [Path(path).resolve() for path in inputs if path and path != "-"]
    for output in outputs:
        if output and output != "-":
            place = Path(output).resolve()
            is_within = place.is_file() and any(map(place.is_relative_to, taken))
            if place in taken or is_within:
                raise typer.BadParameter(f"writing {output} would replace another file of this job")
            taken.append(place)
