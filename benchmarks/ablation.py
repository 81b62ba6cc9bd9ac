"""What each part of the HMM and ITG aligners is worth, and what a few gold pairs add.

    python benchmarks/ablation.py DATA [CORPUS ...]

DATA is laid out as for alignment.py. The first table has the AER of the ITG, and in brackets of
its HMM, with one part taken away and nothing tuned again. The second has the ITG's AER after tuning
on gold pairs drawn at random, on the pairs that are left, as a mean over the draws.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
from alignment import find_corpora
from tables import print_header, print_row

from sgram import Bitext
from sgram.align.interface import Training
from sgram.align.joint.joint_model import JointModel, train
from sgram.align.joint.settings import Settings
from sgram.align.lengths import MAX_WORDS, fitting
from sgram.core.arrays import Ints
from sgram.core.progress import quietly
from sgram.corpus.link_files import read_gold
from sgram.formats.pharaoh import GoldLinks
from sgram.metrics.aer import score_alignments

VARIANTS = {
    "nothing": Settings(),
    "agreement": Settings(agreement=False),
    "back-off": Settings(prefixes=(), backoff=Settings().backoff[-1:]),
    "wide characters": Settings(wide_letters=1),
    "spelling": Settings(spelling=0.0),
    "jumps by word": Settings(context_power=0.0),
    "blocks": Settings(max_block=1),
    "learned fertility classes": Settings(fertility_class_power=0.0, fertile_power=0.0),
    "learned inversions": Settings(inversion_power=0.0, inversion_scale=0.5),
}
DEV_SIZES = (0, 20, 50)
DRAWS = 3


class Task(NamedTuple):
    training: Training
    test: Bitext
    gold: Sequence[GoldLinks]

    def aer(self, model: JointModel, pairs: Ints | None = None) -> float:
        pairs = np.arange(len(self.test)) if pairs is None else pairs
        links = model.decode(model.batcher(self.test, "both")(pairs), "both").links
        return score_alignments(list(links.lists()), [self.gold[k] for k in pairs]).aer

    def tuned_aer(self, model: JointModel, size: int, draw: int) -> float:
        order = np.random.default_rng(draw).permutation(len(self.test))
        dev = Bitext.from_pairs(self.test[k] for k in order[:size])
        tuned = model.tuned(dev, [self.gold[k] for k in order[:size]])
        return self.aer(tuned, order[max(DEV_SIZES) :])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", help="starts of names, such as xlwa; default: all")
    parser.add_argument("--pairs", type=int, default=3_000, help="the most to train on")
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    tasks = {}
    for corpus in find_corpora(arguments.data, arguments.corpora):
        test, more = Bitext.read(corpus.test), Bitext.read(corpus.train)
        text = Bitext.from_pairs(islice(chain(test, more), arguments.pairs))
        training = Training(text, fitting(text, MAX_WORDS), arguments.jobs, quietly)
        tasks[corpus.name] = Task(training, test, read_gold(corpus.gold))

    print_header("without", *tasks)
    models = {}
    for name, settings in VARIANTS.items():
        models[name] = [(task, train("itg", task.training, settings)) for task in tasks.values()]
        rates = ((task.aer(m), task.aer(replace(m, name="hmm"))) for task, m in models[name])
        print_row(name, *(f"{itg:.1f} ({hmm:.1f})" for itg, hmm in rates))
    print()
    print_header("gold pairs", *tasks)
    for size in DEV_SIZES:
        means = (
            mean(task.tuned_aer(model, size, draw) for draw in range(DRAWS))
            for task, model in models["nothing"]
        )
        print_row(str(size), *(f"{rate:.1f}" for rate in means))


if __name__ == "__main__":
    main()
