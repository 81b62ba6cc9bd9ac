"""BLEU and cost of trained systems: by kind, by tuner, and by word aligner.

    python benchmarks/translation.py FOLDER [default] [kinds] [aligners] [tuners] [neural]

FOLDER holds train.txt.gz, dev.txt and test.txt, already tokenized. The part `neural` takes
over half an hour, and runs only if it is named.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import mean

from measuring import measure, sgram_command
from tables import print_header

import sgram
from sgram.core.files import read_lines, write_lines
from sgram.demo import CORPUS

SYSTEMS = {
    "default": [""],
    "kinds": ["--kind itg", "--kind phrase", "--kind phrase --preorder", "--preorder"],
    "aligners": ["--aligner ibm4", "--aligner diagonal"],
}


def compare_systems(data: Path, options: list[str], scratch: Path) -> None:
    source, output = scratch / "source", scratch / "output"
    write_lines(source, map(" ".join, sgram.Bitext.read(data / "test.txt").source))
    print_header(
        "options", "BLEU", "train CPU s", "wall s", "MB", "translate CPU s", "wall s", "MB"
    )
    for number, chosen in enumerate(map(str.split, options)):
        warm, system = scratch / f"warm{number}", scratch / f"system{number}"
        measure(*sgram_command("train", CORPUS, "-o", warm, "--rounds", 1, *chosen))
        files = data / "train.txt.gz", "--dev", data / "dev.txt", "-o", system
        training = measure(*sgram_command("train", *files, *chosen))
        translating = measure(*sgram_command("translate", system, "-i", source), output=output)
        score = bleu(list(read_lines(output)), data)
        figures = f"{score:.1f} | {training.cells()} | {translating.cells()}"
        print(f"| {' '.join(chosen) or 'default'} | {figures} |", flush=True)


def compare_neural(data: Path, scratch: Path) -> None:
    """On one thread. The systems share a folder, so rescoring finds the network already trained."""
    source, output, system = scratch / "source", scratch / "output", scratch / "system"
    write_lines(source, map(" ".join, sgram.Bitext.read(data / "test.txt").source))
    files = data / "train.txt.gz", "--dev", data / "dev.txt", "-o", system, "--jobs", 1
    print_header(
        "options", "BLEU", "train CPU s", "wall s", "MB", "translate CPU s", "wall s", "MB"
    )
    for options, beams in ("--kind neural", ["", "--beam 1"]), ("--rescore", [""]), ("", [""]):
        training = measure(*sgram_command("train", *files, *options.split()))
        for beam in beams:
            command = sgram_command("translate", system, "-i", source, "--jobs", 1, *beam.split())
            translating = measure(*command, output=output)
            score = bleu(list(read_lines(output)), data)
            figures = f"{score:.1f} | {training.cells()} | {translating.cells()}"
            print(f"| {options or 'default'} {beam} | {figures} |", flush=True)


def compare_tuners(data: Path, scratch: Path) -> None:
    train, dev, test = (
        sgram.Bitext.read(data / name) for name in ("train.txt.gz", "dev.txt", "test.txt")
    )
    system = sgram.train_system(train, scratch / "untuned", dev=dev, rounds=0, jobs=1)

    def test_bleu(tuned: sgram.System) -> float:
        return bleu([each.text for each in tuned.translate_all(test.source, jobs=1)], data)

    print_header("method", "dev BLEU", "test BLEU", "by seed", "CPU s")
    [untuned] = system.tune(
        dev, rounds=0, jobs=1
    )  # This also extracts the rules, before any timing.
    print(f"| none | {untuned.bleu:.1f} | {test_bleu(system):.1f} | | |", flush=True)
    for method, seeds in ("risk", [0]), ("mira", [1, 2, 3]), ("mert", [1, 2, 3]):
        start = time.process_time()
        bests = [
            max(system.tune(dev, method, seed=seed, jobs=1), key=lambda r: r.bleu) for seed in seeds
        ]
        seconds = (time.process_time() - start) / len(seeds)
        scores = [test_bleu(system.with_weights(best.weights)) for best in bests]
        means = f"{mean(best.bleu for best in bests):.1f} | {mean(scores):.1f}"
        print(
            f"| {method} | {means} | {' '.join(f'{s:.1f}' for s in scores)} | {seconds:.0f} |",
            flush=True,
        )


def bleu(translations: list[str], data: Path) -> float:
    references = list(map(" ".join, sgram.Bitext.read(data / "test.txt").target))
    return sgram.score("bleu", translations, references, tokenize="none").score


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    data, parts = Path(sys.argv[1]), sys.argv[2:] or [*SYSTEMS, "tuners"]
    with tempfile.TemporaryDirectory() as folder:
        if options := [each for part in parts for each in SYSTEMS.get(part, [])]:
            compare_systems(data, options, Path(folder))
        if "tuners" in parts:
            compare_tuners(data, Path(folder))
        if "neural" in parts:
            compare_neural(data, Path(folder))


if __name__ == "__main__":
    main()
