"""`sgram score`: compare a system's output with references."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from sgram.cli.options import (
    ColumnNames,
    Encoding,
    GoldBase,
    Json,
    Output,
    Seed,
    Tokenize,
    check_one_stdin,
)

if TYPE_CHECKING:
    from sgram.metrics.scoring import Score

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
    columns: ColumnNames = None,
    tokenize: Tokenize = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Alignment error rate, precision, recall and F1, in percent.

    \b
    Example:
      sgram score aer test.links test.gold
    """
    check_one_stdin(hypothesis, reference, corpus)
    from sgram.core.files import write_lines
    from sgram.corpus.bitext import Bitext
    from sgram.corpus.link_files import LinkFile, match_files
    from sgram.metrics.aer import score_alignments

    links = LinkFile(hypothesis, encoding)
    gold = LinkFile(reference, encoding, gold_base, "--gold-base")
    match_files(
        links,
        gold,
        Bitext.read(corpus, encoding=encoding, columns=columns, tokenize=tokenize)
        if corpus
        else None,
    )
    score = score_alignments(links.table.lists(), gold.gold())
    write_lines(output, [score._record().json() if json else str(score)])


@app.command()
def beads(
    hypothesis: Annotated[str, typer.Argument(help="Beads such as `[0, 1]:[2]`, or a folder.")],
    gold: Annotated[str, typer.Argument(help="Gold beads, or a folder with the same names.")],
    json: Json = False,
    encoding: Encoding = None,
    output: Output = None,
) -> None:
    """Strict and lax precision, recall and F1 of a sentence alignment, in percent.

    \b
    Example:
      sgram score beads book.beads gold.beads
    """
    check_one_stdin(hypothesis, gold)
    from sgram.core.files import write_lines
    from sgram.corpus.folders import are_folders
    from sgram.metrics.beads import score_beads

    are_folders(hypothesis, gold)  # It refuses one of each.
    score = score_beads(hypothesis, gold, encoding=encoding)
    write_lines(output, [score._json() if json else str(score)])


Hypothesis = Annotated[str, typer.Argument(help="The translations, one a line.")]
References = Annotated[list[str], typer.Argument(help="One file for each reference translation.")]
Tokenizer = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="none, 13a, intl, zh, char, ja-mecab or ko-mecab.  [default: 13a for BLEU, else none]",
    ),
]
Lowercase = Annotated[
    bool | None,
    typer.Option(
        "--lowercase/--case-sensitive", help="Ignore case.  [default: only for TER and METEOR]"
    ),
]
Sentences = Annotated[bool, typer.Option("--sentences", help="Print a score for each line.")]
Baseline = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Another system's output, to compare by paired bootstrap."),
]
Samples = Annotated[int, typer.Option(min=1, metavar="N", help="Bootstrap samples to draw.")]


def _add_translation_metric(metric: str, summary: str, example: str) -> None:
    smoothing_option = typer.Option(
        help="For an order with no match; multi-bleu.perl has none.  [default: exp]",
        hidden=metric != "bleu",
    )
    value_option = typer.Option(
        metavar="X", help="For floor (0.1 by default) or add-k (1).", hidden=metric != "bleu"
    )

    @app.command(metric, help=f"{summary}\n\n\b\nExample:\n  sgram score {metric} {example}")
    def command(
        hypothesis: Hypothesis,
        references: References,
        tokenize: Tokenizer = None,
        lowercase: Lowercase = None,
        smoothing: Annotated[
            Literal["exp", "none", "floor", "add-k"] | None, smoothing_option
        ] = None,
        smoothing_value: Annotated[float | None, value_option] = None,
        sentences: Sentences = False,
        baseline: Baseline = None,
        samples: Samples = 1000,
        seed: Seed = 0,
        json: Json = False,
        encoding: Encoding = None,
        output: Output = None,
    ) -> None:
        check_one_stdin(hypothesis, baseline, *references)
        if sentences and baseline is not None:
            raise typer.BadParameter("--baseline compares whole files, so leave out --sentences")
        from sgram.core.files import check_writable, write_lines
        from sgram.metrics.scoring import score
        from sgram.metrics.texts import Text

        check_writable(output)
        wanted = [Text.read(path, encoding) for path in references]

        def score_file(path: str) -> "Score":
            text = Text.read(path, encoding)
            return score(
                metric,
                text,
                *wanted,
                tokenize=tokenize,
                lowercase=lowercase,
                smoothing=smoothing,
                smoothing_value=smoothing_value,
            )

        result = score_file(hypothesis)
        if baseline is not None:
            lines = _comparison(result, score_file(baseline), samples, seed, json)
        elif sentences:
            scores = result.sentences()
            lines = [each._record().json() if json else f"{each.score:.2f}" for each in scores]
        else:
            lines = [result._record().json() if json else str(result)]
        write_lines(output, lines)


def _comparison(
    system: "Score", baseline: "Score", samples: int, seed: int, json: bool
) -> list[str]:
    from sgram.formats.scores import BootstrapRecord

    value, (low, high), p_value = system.against(baseline, samples, seed)
    if json:
        bootstrap = BootstrapRecord(baseline.score, value, (low, high), p_value, samples, seed)
        return [system._record().json(bootstrap)]
    return [
        f"system      {system}",
        f"baseline    {baseline}",
        f"difference  {value:+.2f}  95% interval {low:+.2f} to {high:+.2f}  p {p_value:.3g}",
    ]


_add_translation_metric(
    "bleu", "BLEU by sacrebleu, with its signature.", "output.en first.en second.en"
)
_add_translation_metric(
    "chrf", "Character n-gram F-score by sacrebleu.", "new.en reference.en --baseline old.en"
)
_add_translation_metric(
    "chrf++", "chrF with words and pairs of words too, by sacrebleu.", "output.en reference.en"
)
_add_translation_metric(
    "ter", "Translation edit rate by sacrebleu; lower is better.", "output.en reference.en --json"
)
_add_translation_metric(
    "wer", "Word error rate; lower is better.", "output.en reference.en --lowercase"
)
_add_translation_metric(
    "meteor",
    "METEOR by NLTK: stems, and synonyms if WordNet is installed.",
    "output.en reference.en --tokenize 13a",
)
_add_translation_metric(
    "ribes", "RIBES by NLTK, a score of word order.", "output.en reference.en --sentences"
)
_add_translation_metric(
    "nist", "The NIST score, in bits: not on a scale to 100.", "output.en reference.en"
)
