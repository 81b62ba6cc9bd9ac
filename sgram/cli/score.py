"""`sgram score`: compare a system's output with references."""

from typing import Annotated

import typer

from sgram.cli.options import Encoding, GoldBase, Json, Output, check_one_stdin, json_line

app = typer.Typer(no_args_is_help=True, help="Score a system's output against references.")


@app.command()
def aer(
    hypothesis: Annotated[str, typer.Argument(help="Links to score, such as `0-0 1-2`.")],
    reference: Annotated[str, typer.Argument(help="Gold links: i-j sure, i?j or ipj possible.")],
    gold_base: GoldBase = 0,
    corpus: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The sentence pairs, to refuse links out of range."),
    ] = None,
    json: Json = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Alignment error rate, precision, recall and F1, in percent.

    \b
    Example:
      sgram score aer test.links test.gold
    """
    check_one_stdin(hypothesis, reference, corpus)
    from sgram.metrics.aer import score_alignments
    from sgram.text.bitext import Bitext
    from sgram.text.files import open_output
    from sgram.text.link_files import LinkFile, match_files

    links, gold = (
        LinkFile(hypothesis, encoding),
        LinkFile(reference, encoding, gold_base, "--gold-base"),
    )
    match_files(links, gold, Bitext.read(corpus, encoding=encoding) if corpus else None)
    score = score_alignments(links.table.lists(), gold.gold())
    rates = {"precision": score.precision, "recall": score.recall, "f1": score.f1}
    record = {"metric": "aer", "score": score.aer, **rates, **vars(score)}
    with open_output(output) as out:
        print(json_line(record) if json else score, file=out)
