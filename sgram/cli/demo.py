"""`sgram demo`."""

from typing import Annotated, Literal

import typer


def demo(
    corpus: Annotated[
        bool, typer.Option("--corpus", help="Only print its model-written English-German corpus.")
    ] = False,
    document: Annotated[
        Literal["en", "de"] | None,
        typer.Option(help="Only print a model-written story, or its translation."),
    ] = None,
) -> None:
    """Parse Wu's example, align a small corpus, and translate with what was learned.

    \b
    Example:
      sgram demo
    """
    if corpus and document:
        raise typer.BadParameter("choose one of --corpus and --document")
    if document:
        from sgram.demo import DOCUMENTS

        print(DOCUMENTS[document].read_text("utf-8"), end="")
        return
    if corpus:
        from sgram.demo import CORPUS

        print(CORPUS.read_text("utf-8"), end="")
        return
    from sgram.cli.compiling import compiling_ahead
    from sgram.demo.tour import tour

    with compiling_ahead("decoding", "extraction"):
        for line in tour():
            print(line, flush=True)
