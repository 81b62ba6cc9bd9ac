"""The headline times, each beside its peer, as whole warm processes in one run.

    python benchmarks/speed.py DATA [PART ...] --fast-align PATH --cdec PATH --release FOLDER

DATA holds the folders align, biparse, decode and tanaka. A peer runs only if its path is given.
FOLDER is a checkout of an earlier sgram, which then runs `decode` and `extract` beside this one.
"""

import argparse
import compileall
import sys
import tempfile
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import alignment
from measuring import Cost, measure, sgram_command
from scale import grown
from tables import print_header

import sgram
from sgram.core.files import read_lines, write_lines
from sgram.demo import CORPUS

Row = tuple[str, str, Cost]  # What ran, the quality of its result, and its cost.


def warm(*arguments: object, output: Path | None = None) -> Cost:
    """The best of three runs, the first of which may compile."""
    return min(measure(*sgram_command(*arguments), output=output) for _ in range(3))


def with_release(
    release: Path | None, job: str, *arguments: object, output: Path
) -> Iterator[tuple[str, Cost]]:
    """A job's name and cost, and then the same in the earlier sgram. Each leaves its `output`."""
    yield job, warm(*arguments, output=output)
    if release:
        run = f"import runpy, sys; sys.path[0] = {str(release)!r}; "
        run += "runpy.run_module('sgram', run_name='__main__')"
        costs = (measure(sys.executable, "-c", run, *arguments, output=output) for _ in range(3))
        yield f"{job}, earlier release", min(costs)


def start(arguments: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    pair, line = scratch / "pair", scratch / "line"
    pair.write_text("the book ||| das Buch\n")
    line.write_text("we must read the book .\n")
    measure(*sgram_command("train", CORPUS, "-o", scratch / "system", "--rounds", 0))
    yield "`sgram --help`", "", warm("--help")
    wu = "I will be accountable to you . ||| 我 將會 向 你 負責 。"
    yield "`parse`, Wu's example", "", warm("parse", "wu97", "-p", wu)
    yield "`align`, one pair", "", warm("align", pair)
    yield "`translate`, one line", "", warm("translate", scratch / "system", "-i", line)


def parse(arguments: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    folder = arguments.data / "biparse"
    files = (
        folder / "australia.cdec.gz",
        folder / "australia.txt",
        "--weights",
        folder / "australia.weights",
    )
    yield (
        "`parse`, Australia grammar",
        "",
        warm("parse", *files, "--dialect", "cdec", "--glue", "--max-span", 10),
    )


def align(arguments: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    [corpus] = (
        c for c in alignment.find_corpora(arguments.data / "align") if c.name == "hansards-100k"
    )
    alignment.warm_up("itg", scratch)
    for jobs in 1, 2:
        aer, cost = alignment.run("itg", corpus, "", scratch, jobs)
        yield f"`align --jobs {jobs}`, Hansards 100k", f"AER {aer:.1f}", cost
    yield (
        "`reorder stats` on those links",
        "",
        warm("reorder", "stats", scratch / "text", scratch / "forward"),
    )
    if arguments.fast_align:
        aer, cost = alignment.run("fast_align", corpus, arguments.fast_align, scratch)
        yield "fast_align, both directions", f"AER {aer:.1f}", cost


def lm(arguments: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    english = sgram.Bitext.read(arguments.data / "tanaka" / "train.txt.gz").target
    write_lines(scratch / "english", map(" ".join, english))
    for order in 3, 4:
        cost = warm("lm", "train", scratch / "english", "--order", order, "-o", scratch / "lm.arpa")
        yield f"`lm train --order {order}`, Tanaka", "", cost


def decode(arguments: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    grammar, model, weights, source = (
        arguments.data / "decode" / name
        for name in ("grammar.gz", "lm.arpa.gz", "weights.txt", "src.txt")
    )
    output, settings = scratch / "output", scratch / "cdec.ini"

    def total() -> str:
        return f"score {sum(float(line.rpartition('|||')[2]) for line in read_lines(output)):.2f}"

    files = "--grammar", grammar, "--lm", model, "--weights", weights, "-i", source
    options = "--dialect", "cdec", "--max-span", 15, "--nbest", 1, "--jobs", 1
    for limit in 30, 200, 1000:
        name, command = f"`translate --pop-limit {limit}`", (*files, *options, "--pop-limit", limit)
        for job, cost in with_release(
            arguments.release, name, "translate", *command, output=output
        ):
            yield job, total(), cost
    lines = ["formalism=scfg", f"grammar={grammar}", "scfg_max_span_limit=15"]
    lines += ["add_pass_through_rules=true", "intersection_strategy=cube_pruning"]
    write_lines(
        settings,
        [*lines, "feature_function=WordPenalty", f"feature_function=KLanguageModel {model}"],
    )
    for limit, runs in ((30, 3), (200, 3), (1000, 1)) if arguments.cdec else ():
        command = arguments.cdec, "-c", settings, "-w", weights, "-i", source, "-K", limit, "-k", 1
        cost = min(measure(*command, output=output) for _ in range(runs))
        yield f"cdec, pop limit {limit}", total(), cost


def extract(arguments: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    corpus = arguments.data / "tanaka" / "train.txt.gz"
    links, source, output = (scratch / name for name in ("links", "source", "output"))
    measure(*sgram_command("align", corpus), output=links)
    write_lines(source, islice(read_lines(arguments.data / "tanaka" / "test.txt"), 100))
    name = "`extract --filter` for 100 sentences, Tanaka"
    command = "extract", corpus, links, "--filter", source, "--jobs", 1
    for job, cost in with_release(arguments.release, name, *command, output=output):
        yield job, f"{sum(1 for _ in read_lines(output)):,} rules", cost


def tenfold(arguments: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    """Copies of Tanaka, with rare words respelled. Each copy has the links of the original."""
    corpus, links, english, source = (
        scratch / name for name in ("corpus", "links", "english", "source")
    )
    folder = arguments.data / "tanaka"
    measure(*sgram_command("align", folder / "train.txt.gz"), output=links)
    lines, link_lines = list(read_lines(folder / "train.txt.gz")), list(read_lines(links))
    write_lines(source, islice(read_lines(folder / "test.txt"), 100))
    jobs = {
        "`lm train --order 4`": ("lm", "train", english, "--order", 4, "-o", scratch / "lm.arpa"),
        "`reorder stats`": ("reorder", "stats", corpus, links),
        "`extract --filter` for 100 sentences": ("extract", corpus, links, "--filter", source),
    }
    for size in 100, len(lines), 10 * len(lines):  # The first is only to compile.
        write_lines(corpus, islice(grown(lines), size))
        write_lines(links, islice(cycle(link_lines), size))
        write_lines(english, (line.partition("|||")[2] for line in read_lines(corpus)))
        costs = {job: measure(*sgram_command(*command)) for job, command in jobs.items()}
        yield from ((job, f"{size:,} pairs", cost) for job, cost in costs.items() if size > 100)


def main() -> None:
    parts = {part.__name__: part for part in (start, parse, align, lm, decode, extract, tenfold)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: all")
    parser.add_argument("--fast-align", help="the fast_align program")
    parser.add_argument("--cdec", help="the cdec program")
    parser.add_argument("--release", type=Path, help="the folder of an earlier sgram")
    arguments = parser.parse_args()
    for folder in filter(None, [Path(sgram.__file__).parents[1], arguments.release]):
        compileall.compile_dir(folder / "sgram", quiet=1)  # As installing it would.
    print_header("job", "result", "CPU s", "wall s", "MB")
    for name in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            for job, result, cost in parts[name](arguments, Path(folder)):
                print(f"| {job} | {result} | {cost.cells()} |", flush=True)


if __name__ == "__main__":
    main()
