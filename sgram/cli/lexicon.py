"""`sgram lexicon`."""

from typing import Annotated

import typer

from sgram.cli.options import Output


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
