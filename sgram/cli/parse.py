"""`sgram parse`."""

import math
import sys
from collections.abc import Iterator
from enum import Enum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sgram.cli.grammar_options import Glue, GrammarName, Lowercase, MaxSpan, Start, WeightsFile
from sgram.cli.options import Encoding, Jobs, Output, json_line
from sgram.errors import DivergenceError, LimitError, warn

if TYPE_CHECKING:
    from sgram.chart.forest import Forest
    from sgram.text.pairs import Query


class Format(str, Enum):
    tree = "tree"
    links = "links"
    target = "target"
    json = "json"


def parse(
    grammar: GrammarName,
    input: Annotated[
        str | None,
        typer.Argument(
            metavar="[INPUT]",
            help="Lines of `source ||| target`, or of a source alone.  [default: stdin]",
        ),
    ] = None,
    pair: Annotated[
        list[str] | None,
        typer.Option("--pair", "-p", metavar="'SRC ||| TGT'", help="Parse this instead of INPUT."),
    ] = None,
    k: Annotated[
        int, typer.Option("-k", min=1, metavar="N", help="Give the N best trees, tab-separated.")
    ] = 1,
    format: Annotated[Format, typer.Option(help="What to print of each tree.")] = Format.tree,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    max_span: MaxSpan = None,
    lowercase: Lowercase = False,
    encoding: Encoding = None,
    jobs: Jobs = None,
    output: Output = None,
) -> None:
    """Parse sentence pairs into synchronous trees, or translate sources.

    \b
    Example:
      sgram parse negation -p 'je ne dors pas ||| ik slaap niet'
    """
    if pair and input is not None:
        raise typer.BadParameter("give INPUT or -p, not both")
    if not pair and grammar == (input or "-") == "-":
        raise typer.BadParameter("GRAMMAR and INPUT cannot both be standard input")
    from sgram.grammar.grammar import Grammar
    from sgram.parallel import ordered_map
    from sgram.text.files import open_output

    loaded = Grammar.load(
        grammar, start=start, weights=weights, glue=glue, lowercase=lowercase, encoding=encoding
    )
    name, queries = _queries(input or "-", pair, encoding)

    def report(query: "Query") -> dict[str, Any]:
        try:
            return _record(loaded.parse(*query, max_span=max_span), k, format is Format.json)
        except LimitError as error:
            unknown: dict[str, Any] = {"derivations": None, "log_inside": None, "best": []}
            return {**unknown, "reason": str(error), "warning": f"not parsed: {error}"}

    with open_output(output) as file:
        typed = not pair and name == "<stdin>" and sys.stdin.isatty()
        for number, record in enumerate(ordered_map(report, queries, 1 if typed else jobs), 1):
            if "warning" in record:
                warn(f"{name}:{number}: {record['warning']}")
            elif "reason" in record and format is not Format.json:
                warn(f"{name}:{number}: no parse: {record['reason']}")
            if format is Format.json:
                print(json_line(record), file=file)
            else:
                print(*(tree[format.value] for tree in record["best"]), sep="\t", file=file)


def _queries(
    path: str, given: list[str] | None, encoding: str | None
) -> tuple[str, Iterator["Query"]]:
    from sgram.text.files import display_name, read_lines
    from sgram.text.pairs import split_queries

    name = "-p" if given else display_name(path)
    return name, split_queries(given or read_lines(path, encoding), name)


def _record(forest: "Forest", k: int, with_totals: bool) -> dict[str, Any]:
    from sgram.text.links import format_links

    record: dict[str, Any] = {}
    if with_totals:
        count, log_inside = forest.count(), forest.log_inside()
        record["derivations"] = "inf" if count == math.inf else count
        record["log_inside"] = {math.inf: "inf", -math.inf: None}.get(log_inside, log_inside)
        if log_inside == math.inf:
            record["warning"] = "the total weight diverges: cycles of rules weigh 1 or more"
    if not forest:
        record["reason"] = forest.reason
    try:
        trees = forest.kbest(k)
    except DivergenceError as error:
        trees, record["warning"] = [], str(error)
    record["best"] = [
        {
            "log_weight": tree.log_weight,
            "tree": str(tree),
            "target": " ".join(tree.target),
            "links": format_links(tree.links),
        }
        for tree in trees
    ]
    return record
