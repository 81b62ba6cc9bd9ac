"""AER and CPU time of sgram's aligners beside fast_align and eflomal, as whole processes.

    python benchmarks/alignment.py DATA [CORPUS ...] --fast-align PATH --eflomal PATH

DATA has a folder for each language pair, holding test.txt, test.gold and one or more train* files.
Every system aligns the test and training text together, on one thread where it has the choice, and
none sees the gold links. The peers get lower-cased text, and their best of three symmetrizations.
"""

import argparse
import os
import tempfile
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from measuring import Cost, measure, sgram_command
from tables import print_header, print_row

import sgram
from sgram.align.registry import MODELS
from sgram.core.files import read_lines, write_lines

PEERS = "fast_align", "eflomal", "eflomal-prefix4"
HEURISTICS = "intersect", "grow-diag", "grow-diag-final-and"


class Corpus(NamedTuple):
    name: str
    test: Path
    gold: Path
    train: Path

    def write(self, path: Path) -> Path:
        write_lines(path, (line.lower() for f in (self.test, self.train) for line in read_lines(f)))
        return path


def find_corpora(data: Path, starts: Sequence[str] = ()) -> Iterator[Corpus]:
    """`hansards/train-10k.txt.gz` makes the corpus `hansards-10k`. `starts` picks by name."""
    for train in sorted(data.glob("*/train*")):
        name = train.parent.name + train.name.split(".")[0].removeprefix("train")
        if name.startswith(tuple(starts) or ""):
            yield Corpus(name, train.with_name("test.txt"), train.with_name("test.gold"), train)


def run(
    system: str, corpus: Corpus, program: str, scratch: Path, jobs: int = 1
) -> tuple[float, Cost]:
    """`program` is the path of a peer."""
    text, forward, reverse = (
        corpus.write(scratch / "text"),
        scratch / "forward",
        scratch / "reverse",
    )
    gold = sgram.read_gold(corpus.gold)
    os.environ["OMP_NUM_THREADS"] = "1"
    if system not in PEERS:
        cost = measure(
            *sgram_command("align", text, "--model", system, "--jobs", jobs), output=forward
        )
        return sgram.score_alignments(sgram.read_links(forward)[: len(gold)], gold).aer, cost
    if system == "fast_align":
        command = program, "-i", text, "-d", "-o", "-v"
        cost = measure(*command, output=forward).then(measure(*command, "-r", output=reverse))
    else:
        prefixes = ["--source-prefix", 4, "--target-prefix", 4] * system.endswith("4")
        cost = measure(program, "-i", text, "-f", forward, "-r", reverse, "--overwrite", *prefixes)
    pairs = list(
        zip(*(sgram.read_links(path)[: len(gold)] for path in (forward, reverse)), strict=True)
    )
    combined = ([sgram.symmetrize(*pair, heuristic) for pair in pairs] for heuristic in HEURISTICS)
    return min(sgram.score_alignments(links, gold).aer for links in combined), cost


def warm_up(model: str, scratch: Path) -> None:
    (scratch / "warm").write_text("a b ||| a b\n")
    measure(*sgram_command("align", scratch / "warm", "--model", model))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", help="starts of names, such as xlwa; default: all")
    parser.add_argument("--systems", nargs="+", choices=[*MODELS, *PEERS])
    parser.add_argument("--fast-align", help="the fast_align program")
    parser.add_argument("--eflomal", help="the eflomal-align program, from `pip install eflomal`")
    parser.add_argument("--each", action="store_true", help="XL-WA by language, not as a mean")
    arguments = parser.parse_args()
    programs = dict(zip(PEERS, [arguments.fast_align, *[arguments.eflomal] * 2], strict=True))
    systems = arguments.systems or [*MODELS, *filter(programs.get, PEERS)]
    if any(system in PEERS and not programs[system] for system in systems):
        parser.error("give the path of each peer")
    corpora = find_corpora(arguments.data, arguments.corpora)
    columns = {
        name: list(members)
        for name, members in groupby(
            corpora,
            lambda c: "xlwa" if c.name.startswith("xlwa") and not arguments.each else c.name,
        )
    }
    print_header("AER (CPU s)", *columns)
    with tempfile.TemporaryDirectory() as folder:
        for system in systems:
            if system not in PEERS:
                warm_up(system, Path(folder))
            cells = []
            for members in columns.values():
                results = [
                    run(system, corpus, programs.get(system), Path(folder)) for corpus in members
                ]
                aer, cpu = mean(aer for aer, _ in results), mean(cost.cpu for _, cost in results)
                cells.append(f"{aer:.{2 if arguments.each else 1}f} ({cpu:.1f})")
            print_row(system, *cells)


if __name__ == "__main__":
    main()
