"""`sgram score`: compare a system's output with references."""

from typing import Annotated

import typer

from sgram.cli.options import Encoding, Json, Output, json_line

app = typer.Typer(no_args_is_help=True, help="Score a system's output against references.")


@app.command()
def aer(
    hypothesis: Annotated[str, typer.Argument(help="Links to score, such as `0-0 1-2`.")],
    reference: Annotated[str, typer.Argument(help="Gold links: i-j sure, i?j or ipj possible.")],
    gold_base: Annotated[
        int, typer.Option(min=0, max=1, metavar="0|1", help="The first word's number in REFERENCE.")
    ] = 0,
    corpus: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The sentence pairs, to refuse links out of range."),
    ] = None,
    json: Json = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Alignment error rate, precision, recall and F1, in percent."""
    from sgram.metrics.aer import score_alignments
    from sgram.text.bitext import Bitext
    from sgram.text.files import display_name, open_output
    from sgram.text.links import read_gold, read_links

    if [hypothesis, reference, corpus].count("-") > 1:
        raise typer.BadParameter("only one file can be standard input")
    bitext = None if corpus is None else Bitext.read(corpus, encoding=encoding)
    score = score_alignments(
        read_links(hypothesis, bitext=bitext, encoding=encoding),
        read_gold(reference, base=gold_base, bitext=bitext, encoding=encoding),
        (display_name(hypothesis), display_name(reference)),
    )
    rates = {"precision": score.precision, "recall": score.recall, "f1": score.f1}
    record = {"metric": "aer", "score": score.aer, **rates, **vars(score)}
    with open_output(output) as out:
        print(json_line(record) if json else score, file=out)
