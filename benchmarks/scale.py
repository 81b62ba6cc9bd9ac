"""Time and memory of `sgram align` on a large corpus, which is grown from a small one.

    python benchmarks/scale.py CORPUS FOLDER --pairs 100000 1000000 [-- flags of sgram align]

The corpus is repeated. In each copy, a share of the rare words get a new spelling, so the
vocabulary and the tables keep growing, as they do in real text.
"""

import argparse
import random
from collections import Counter
from collections.abc import Iterator
from itertools import chain, count, islice
from pathlib import Path

from measuring import measure, sgram_command
from tables import print_header

RARE = 20  # occurrences
RESPELLED = 0.3


def grown(lines: list[str]) -> Iterator[str]:
    sentences = [line.split(" ") for line in lines]
    counts = Counter(chain.from_iterable(sentences))
    rare = [word for word, times in counts.items() if times <= RARE and word != "|||"]
    rng = random.Random(0)
    yield from lines
    for copy in count(1):
        # In the middle of the word, so that its longer prefixes are new too.
        new = {word: f"{word[:3]}{copy}{word[3:]}" for word in rare if rng.random() < RESPELLED}
        for words in sentences:
            yield " ".join(map(new.get, words, words))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="`source ||| target` lines")
    parser.add_argument("folder", type=Path, help="for the corpora and their links")
    parser.add_argument("--pairs", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("flags", nargs="*", help="for sgram align, after --")
    arguments = parser.parse_intermixed_args()
    lines = arguments.corpus.read_text("utf-8").rstrip("\n").split("\n")
    arguments.folder.mkdir(parents=True, exist_ok=True)

    print_header("pairs", "distinct words", "CPU s", "wall s", "peak MB")
    for pairs in arguments.pairs:
        path, words = arguments.folder / f"{pairs}.txt", set()
        with path.open("w", encoding="utf-8") as file:
            for line in islice(grown(lines), pairs):
                words.update(line.split())
                print(line, file=file)
        command = sgram_command("align", path, *arguments.flags)
        cost = measure(*command, output=path.with_suffix(".links"))
        print(f"| {pairs:,} | {len(words):,} | {cost.cells()} |", flush=True)


if __name__ == "__main__":
    main()
