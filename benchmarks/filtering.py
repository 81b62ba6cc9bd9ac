"""How well the sentence score tells translations from mismatched pairs, as area under the ROC.

    python benchmarks/filtering.py DATA [CORPUS ...]

DATA is laid out as for alignment.py. A mismatched pair has the target of another pair: any other
(`shuffled`), or the next in order of length (`same length`), so that length is no clue.

    unseen  trains on the training text, and scores the test pairs and mismatches of them
    noisy   trains on text in which 30% of the pairs are mismatched, and scores that same text

Three more columns are for the noisy text: the shares of true and of mismatched pairs that score
above 0, and that share for the longest quarter of the true pairs.
"""

import argparse
from pathlib import Path

import numpy as np
from alignment import find_corpora
from scipy.stats import mannwhitneyu
from tables import print_header, print_row

import sgram
from sgram.core.arrays import Floats
from sgram.formats.pairs import Pair

NOISE = 0.3
COLUMNS = (
    "corpus",
    "unseen, shuffled",
    "unseen, same length",
    "noisy, shuffled",
    "noisy, same length",
    "true kept",
    "mismatched kept",
    "long true kept",
)


def shuffled(pairs: list[Pair], rng: np.random.Generator) -> list[Pair]:
    return with_next_target(shuffle(pairs, rng))


def same_length(pairs: list[Pair], rng: np.random.Generator) -> list[Pair]:
    return with_next_target(sorted(shuffle(pairs, rng), key=lambda pair: len(pair[1])))


def shuffle(pairs: list[Pair], rng: np.random.Generator) -> list[Pair]:
    return [pairs[k] for k in rng.permutation(len(pairs))]


def with_next_target(pairs: list[Pair]) -> list[Pair]:
    """Targets move along by one. A repeated sentence may stay a translation, and is dropped."""
    moved = zip(pairs, [*pairs[1:], pairs[0]], strict=True)
    return [
        (mine[0], other[1]) for mine, other in moved if mine[0] != other[0] and mine[1] != other[1]
    ]


def scores(aligner: sgram.Aligner, pairs: list[Pair]) -> Floats:
    return np.array([each.score for each in aligner.align_all(sgram.Bitext.from_pairs(pairs))])


def auc(true: Floats, false: Floats) -> float:
    return float(mannwhitneyu(true, false).statistic / (len(true) * len(false)))


def measure(test: list[Pair], train: list[Pair], jobs: int | None) -> list[float]:
    rng = np.random.default_rng(0)
    # The ITG's score is that of its HMM.
    aligner = sgram.train_aligner(sgram.Bitext.from_pairs(train), "hmm", jobs=jobs)
    true = scores(aligner, test)
    row = [auc(true, scores(aligner, spoil(test, rng))) for spoil in (shuffled, same_length)]

    pairs, share = shuffle(train, rng), int(NOISE / 2 * len(train))
    noise = shuffled(pairs[:share], rng), same_length(pairs[share : 2 * share], rng)
    clean = pairs[2 * share :]
    text = sgram.Bitext.from_pairs([*clean, *noise[0], *noise[1]])
    aligner = sgram.train_aligner(text, "hmm", jobs=jobs)
    true = scores(aligner, clean)
    false = [scores(aligner, part) for part in noise]
    longest = np.argsort([len(source) + len(target) for source, target in clean])[
        -len(clean) // 4 :
    ]
    kept = [np.mean(each > 0) for each in (true, np.concatenate(false), true[longest])]
    return [*row, *(auc(true, each) for each in false), *kept]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", help="starts of names, such as xlwa; default: all")
    parser.add_argument("--pairs", type=int, default=10_000, help="the most to train on")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    print_header(*COLUMNS)
    for corpus in find_corpora(arguments.data, arguments.corpora):
        test, train = (
            [pair for pair in sgram.Bitext.read(path) if all(pair)]
            for path in (corpus.test, corpus.train)
        )
        row = measure(test, train[: arguments.pairs], arguments.jobs)
        print_row(corpus.name, *(f"{x:.3f}" for x in row))


if __name__ == "__main__":
    main()
