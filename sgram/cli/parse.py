"""`sgram parse`."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from sgram.cli.grammar_options import (
    DialectName,
    Glue,
    GrammarName,
    Lowercase,
    MaxSpan,
    Start,
    WeightsFile,
)
from sgram.cli.options import Encoding, Jobs, Output, check_one_stdin, json_line, typed_lines
from sgram.core.errors import DivergenceError, InputError, LimitError, warn

if TYPE_CHECKING:
    from sgram.forest.forest import Forest
    from sgram.formats.pairs import Query


Format = Literal["tree", "links", "target", "json"]
BracketsFile = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Brackets that each line's trees must not cross."),
]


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
        typer.Option(
            "--pair",
            "-p",
            metavar="'SRC ||| TGT'",
            callback=typed_lines,
            help="Parse this instead of INPUT.",
        ),
    ] = None,
    k: Annotated[
        int, typer.Option("-k", min=1, metavar="N", help="Give the N best trees, tab-separated.")
    ] = 1,
    format: Annotated[Format, typer.Option(help="What to print of each tree.")] = "tree",
    dialect: DialectName = None,
    weights: WeightsFile = None,
    start: Start = None,
    glue: Glue = False,
    max_span: MaxSpan = None,
    links: Annotated[
        str | None, typer.Option(metavar="FILE", help="Links that each line's trees must have.")
    ] = None,
    only_links: Annotated[
        bool, typer.Option("--only-links", help="Allow no links but those of --links.")
    ] = False,
    source_brackets: BracketsFile = None,
    target_brackets: BracketsFile = None,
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
    check_one_stdin(
        grammar, weights, None if pair else input or "-", links, source_brackets, target_brackets
    )
    if only_links and not links:
        raise typer.BadParameter("--only-links needs --links")
    from sgram.core.files import display_name, open_output, read_lines, zip_lines
    from sgram.core.parallel import ordered_map
    from sgram.parse.grammar import Grammar

    loaded = Grammar.load(
        grammar,
        dialect=dialect,
        start=start,
        weights=weights,
        glue=glue,
        lowercase=lowercase,
        encoding=encoding,
    )
    name, queries = _queries(input or "-", pair, encoding)

    files = {"links": links, "source_brackets": source_brackets, "target_brackets": target_brackets}
    paths = {option: path for option, path in files.items() if path}
    columns = [(display_name(path), read_lines(path, encoding)) for path in paths.values()]

    def report(job: tuple[int, tuple[Any, ...]]) -> dict[str, Any]:
        number, (query, *lines) = job
        given = dict(zip(paths, lines, strict=True))
        try:
            forest = loaded.parse(*query, max_span=max_span, only_links=only_links, **given)
            return _record(forest, k, format == "json")
        except InputError as error:
            raise error if error.path else error.at(" or ".join(paths.values()), number) from None
        except LimitError as error:
            unknown: dict[str, Any] = {"derivations": None, "log_inside": None, "best": []}
            return {**unknown, "reason": str(error), "warning": f"not parsed: {error}"}

    with open_output(output) as file:
        numbered = enumerate(zip_lines((name, queries), *columns), 1)
        # Threads read ahead, which would keep a pipe or a typist waiting for the answer.
        records = ordered_map(report, numbered, jobs or (1 if name == "<stdin>" else None))
        for number, record in enumerate(records, 1):
            if "warning" in record:
                warn(f"{name}:{number}: {record['warning']}")
            elif "reason" in record and format != "json":
                warn(f"{name}:{number}: no parse: {record['reason']}")
            if format == "json":
                print(json_line(record), file=file, flush=True)
            else:
                print(*(tree[format] for tree in record["best"]), sep="\t", file=file, flush=True)


def _queries(
    path: str, given: list[str] | None, encoding: str | None
) -> tuple[str, Iterator["Query"]]:
    from sgram.core.files import display_name, read_lines
    from sgram.formats.pairs import split_queries

    name = "-p" if given else display_name(path)
    return name, split_queries(given or read_lines(path, encoding), name)


def _record(forest: "Forest", k: int, with_totals: bool) -> dict[str, Any]:
    from sgram.formats.pharaoh import format_links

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
