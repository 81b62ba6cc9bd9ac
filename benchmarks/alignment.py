"""Alignment error rate and CPU time of sgram beside eflomal, as whole processes in one run.

    pip install eflomal
    python benchmarks/alignment.py DATA [CORPUS ...]

DATA has a folder for each language pair, holding test.txt, test.gold and one or more train* files.
Every system trains on the test and training text together, and none sees the gold links.
eflomal gets lower-cased text, and its best of three ways to combine its two directions.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from sgram.metrics.aer import score_alignments
from sgram.text.files import read_lines
from sgram.text.links import read_gold, read_links
from sgram.text.tokens import Link

SYSTEMS = {
    "sgram": ["--model", "itg"],
    "sgram-hmm": ["--model", "hmm"],
    "sgram-ibm1": ["--model", "ibm1"],
    "eflomal": [],
    "eflomal-prefix4": ["--source-prefix", "4", "--target-prefix", "4"],
}
Links = frozenset[Link]


class Corpus(NamedTuple):
    name: str
    test: Path
    gold: Path
    train: Path


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float


def find_corpora(data: Path) -> Iterator[Corpus]:
    """`hansards/train-10k.txt.gz` makes the corpus `hansards-10k`."""
    for train in sorted(data.glob("*/train*")):
        name = train.parent.name + train.name.split(".")[0].removeprefix("train")
        yield Corpus(name, train.with_name("test.txt"), train.with_name("test.gold"), train)


def measure(*command: object) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, megabytes)


def run_sgram(corpus: Corpus, options: list[str], scratch: Path) -> tuple[float, Cost]:
    links = scratch / "links"
    command = [sys.executable, "-m", "sgram", "align", corpus.test, *options, "-o", links]
    cost = measure(*command, "--train", corpus.train)
    return score_alignments(read_links(links), read_gold(corpus.gold)).aer, cost


def run_eflomal(
    program: str, corpus: Corpus, options: list[str], scratch: Path
) -> tuple[float, Cost]:
    text, forward, reverse = (scratch / name for name in ("text", "forward", "reverse"))
    lines = [*read_lines(corpus.test), *read_lines(corpus.train)]
    text.write_text("".join(f"{line.lower()}\n" for line in lines), encoding="utf-8")
    cost = measure(program, "-i", text, "-f", forward, "-r", reverse, "--overwrite", *options)
    gold = read_gold(corpus.gold)
    directions = (read_links(path)[: len(gold)] for path in (forward, reverse))
    heuristics = zip(*map(symmetrize, *directions), strict=True)
    return min(score_alignments(links, gold).aer for links in heuristics), cost


def symmetrize(forward: Links, reverse: Links) -> tuple[Links, Links, Links]:
    """Intersection, grow-diag and grow-diag-final-and."""
    links, size = set(forward & reverse), -1

    def free_words(i: int, j: int) -> int:
        return all(i != link[0] for link in links) + all(j != link[1] for link in links)

    while size != len(links):
        size = len(links)
        for i, j in sorted((forward | reverse) - links):
            neighbours = product((i - 1, i, i + 1), (j - 1, j, j + 1))
            if free_words(i, j) and not links.isdisjoint(neighbours):
                links.add((i, j))
    grown = frozenset(links)
    for link in [*sorted(forward), *sorted(reverse)]:
        if free_words(*link) == 2:
            links.add(link)
    return forward & reverse, grown, frozenset(links)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", help="starts of names, such as xlwa; default: all")
    parser.add_argument(
        "--systems", nargs="+", choices=SYSTEMS, default=["sgram", "eflomal", "eflomal-prefix4"]
    )
    parser.add_argument("--eflomal", default="eflomal-align", help="the program to run")
    arguments = parser.parse_args()
    wanted = tuple(arguments.corpora) or ""
    corpora = [corpus for corpus in find_corpora(arguments.data) if corpus.name.startswith(wanted)]
    if not corpora:
        parser.error(f"no such corpus in {arguments.data}")
    if any("eflomal" in name for name in arguments.systems) and not shutil.which(arguments.eflomal):
        parser.error(f"{arguments.eflomal} was not found: pip install eflomal, or pass --eflomal")

    xlwa: dict[str, list[float]] = {}
    print("| corpus | system | AER | CPU s | wall s | peak MB |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "warm").write_text("a b ||| a b\n")  # Compile the kernels before timing them.
        measure(sys.executable, "-m", "sgram", "align", scratch / "warm", "-o", scratch / "links")
        for corpus, system in product(corpora, arguments.systems):
            if system.startswith("sgram"):
                aer, cost = run_sgram(corpus, SYSTEMS[system], scratch)
            else:
                aer, cost = run_eflomal(arguments.eflomal, corpus, SYSTEMS[system], scratch)
            figures = f"{aer:.1f} | {cost.cpu:.1f} | {cost.wall:.1f} | {cost.megabytes:.0f}"
            print(f"| {corpus.name} | {system} | {figures} |", flush=True)
            if corpus.name.startswith("xlwa"):
                xlwa.setdefault(system, []).append(aer)
    for system, rates in xlwa.items():
        print(f"| xlwa, mean of {len(rates)} | {system} | {mean(rates):.1f} | | | |")


if __name__ == "__main__":
    main()
