"""`sgram demo`."""

from typing import Annotated

import typer


def demo(
    corpus: Annotated[
        bool, typer.Option("--corpus", help="Only print its model-written English-German corpus.")
    ] = False,
) -> None:
    """Parse Wu's example, align a small corpus, and translate with what was learned.

    \b
    Example:
      sgram demo
    """
    if corpus:
        from sgram.demo import CORPUS

        print(CORPUS.read_text("utf-8"), end="")
        return
    from sgram.cli.compiling import compiling_ahead
    from sgram.demo.tour import tour

    with compiling_ahead("decoding", "extraction"):
        for line in tour():
            print(line, flush=True)
