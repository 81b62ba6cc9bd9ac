"""Sentence alignment: strict F1 on gold beads, and the cost of long documents.

python benchmarks/sentences.py DATA [--hunalign PATH] [--sizes 7000 70000]

A long document is made of Hansards pairs. One in ten is joined to the next on one side, and one in
fifty loses a side. Its "cut" copy lacks 200 target sentences.
"""

import argparse
import random
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from measuring import Cost, measure, sgram_command
from nltk.translate import gale_church
from tables import print_header, print_row

import sgram
from sgram.core.files import read_lines, write_lines

GOLD_SETS = "textberg-dev", "textberg-test", "parice", "mac-dev"
CUT = 200

Bead = tuple[list[int], list[int]]
Aligner = Callable[[Path, Path], Cost]  # Writes the beads of a folder's documents into another.


def write_beads(path: Path, beads: list[Bead]) -> None:
    path.parent.mkdir(exist_ok=True)
    write_lines(path, (f"{source}:{target}" for source, target in beads))


def by_sgram(*options: str) -> Aligner:
    def align(folder: Path, found: Path) -> Cost:
        sides = folder / "source", folder / "target"
        arguments = *sides, *options, "--jobs", 1, "--format", "beads", "-o", found
        return measure(*sgram_command("align-sentences", *arguments))

    return align


def by_hunalign(program: Path) -> Aligner:
    """With an empty dictionary, and its second pass."""

    def align(folder: Path, found: Path) -> Cost:
        total = Cost(0, 0, 0)
        dictionary, ladder = found.with_name("empty"), found.with_name("ladder")
        dictionary.touch()
        for source in sorted((folder / "source").iterdir()):
            files = dictionary, source, folder / "target" / source.name
            total = total.then(measure(program, "-utf", "-realign", *files, output=ladder))
            rungs = [list(map(int, line.split()[:2])) for line in read_lines(ladder)]
            beads = [([*range(i, k)], [*range(j, m)]) for (i, j), (k, m) in pairwise(rungs)]
            write_beads(found / source.name, beads)
        return total

    return align


def by_nltk(folder: Path, found: Path) -> Cost:
    start = time.process_time()
    for source in sorted((folder / "source").iterdir()):
        files = source, folder / "target" / source.name
        lengths = [[len(line.strip()) for line in read_lines(file)] for file in files]
        beads: list[Bead] = []
        for i, j in gale_church.align_blocks(*lengths):  # It gives links, and no lone sentences.
            if not beads or (i not in beads[-1][0] and j not in beads[-1][1]):
                beads.append(([], []))
            beads[-1] = sorted({*beads[-1][0], i}), sorted({*beads[-1][1], j})
        write_beads(found / source.name, beads)
    return Cost(time.process_time() - start, 0, 0)


def make_document(text: sgram.Bitext, size: int, folder: Path) -> None:
    rng, pairs = random.Random(0), ([" ".join(side) for side in pair] for pair in text if all(pair))
    sides: tuple[list[str], list[str]] = [], []
    gold = []
    while len(sides[0]) < size:
        chance, changed = rng.random(), rng.randrange(2)
        drawn = [next(pairs) for _ in range(1 + (chance < 0.1))]
        bead = [list(sentences) for sentences in zip(*drawn, strict=True)]
        bead[changed] = [] if chance > 0.98 else [" ".join(bead[changed])]
        gold.append(
            tuple([*range(len(s), len(s) + len(b))] for s, b in zip(sides, bead, strict=True))
        )
        for side, sentences in zip(sides, bead, strict=True):
            side += sentences
    for name, side in zip(("source", "target"), sides, strict=True):
        (folder / name).mkdir(parents=True)
        write_lines(folder / name / "1.txt", side)
    write_beads(folder / "gold" / "1.txt", gold)


def after_a_cut(folder: Path) -> tuple[str, str]:
    """The shares of the other pairs that stay, and of the orphaned sentences that are left out."""
    source, target = (
        [line for file in sorted((folder / side).iterdir()) for line in read_lines(file)]
        for side in ("source", "target")
    )
    cut = range(len(target) // 3, len(target) // 3 + CUT)
    before = [bead for bead in sgram.align_sentences(source, target) if bead.source and bead.target]
    after = sgram.align_sentences(source, target[: cut.start] + target[cut.stop :])
    now = {(bead.source_ids, bead.target) for bead in after}
    others = [bead for bead in before if not set(bead.target_ids) & set(cut)]
    orphans = [k for bead in before if set(bead.target_ids) <= set(cut) for k in bead.source_ids]
    stay = sum((bead.source_ids, bead.target) in now for bead in others) / len(others)
    return f"{stay:.1%}", f"{sum(((k,), '') in now for k in orphans) / len(orphans):.1%}"


def main(arguments: argparse.Namespace, scratch: Path) -> None:
    aligners = {"sgram": by_sgram(), "sgram, `--model length`": by_sgram("--model", "length")}
    if arguments.hunalign:
        aligners["hunalign"] = by_hunalign(arguments.hunalign)
    aligners["NLTK's Gale-Church"] = by_nltk
    folders = {name: arguments.data / "sentences" / name for name in GOLD_SETS}
    by_sgram()(folders["parice"], scratch / "warm")  # So that nothing compiles.

    def result(align: Aligner, folder: Path) -> tuple[str, Cost]:
        found = Path(tempfile.mkdtemp(dir=scratch)) / "found"
        cost = align(folder, found)
        return f"{sgram.score_beads(found, folder / 'gold').f1:.1f}", cost

    print_header("strict F1 (CPU s)", *folders)
    for name, align in aligners.items():
        results = (result(align, folder) for folder in folders.values())
        print_row(name, *(f"{score} ({cost.cpu:.1f})" for score, cost in results))

    print()
    print_header("aligner", "sentences", "strict F1", "CPU s", "MB")
    text = sgram.Bitext.read(arguments.data / "align/hansards/train-100k.txt.xz")
    for size in arguments.sizes:
        make_document(text, size, scratch / str(size))
        for name in [
            "sgram",
            *["hunalign"] * (size == min(arguments.sizes) and "hunalign" in aligners),
        ]:
            score, cost = result(aligners[name], scratch / str(size))
            print_row(name, f"{size:,}", score, f"{cost.cpu:.1f}", f"{cost.megabytes:.0f}")

    print()
    print_header(f"{CUT} sentences cut from", "other pairs that stay", "orphans left out")
    folders["Hansards"] = scratch / str(min(arguments.sizes))
    for name in "textberg-test", "mac-dev", "Hansards":
        print_row(name, *after_a_cut(folders[name]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--hunalign", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=[7000, 70000])
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args(), Path(scratch))
