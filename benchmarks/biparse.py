"""`biparse` with and without a beam, and the AER of grammars made from aligners, on one core.

    python benchmarks/biparse.py DATA [CORPUS ...]

DATA is as for alignment.py. Each aligner learns from the test and training text, cut to 10,000
pairs, and never sees gold links. Figures are for the test pairs of up to 40 words a side.
"""

import argparse
import time
from itertools import islice
from pathlib import Path

import numpy as np
from alignment import Corpus, find_corpora
from tables import print_header, print_row

import sgram

BEAMS = 4, 10, 30


def log_ratios(aligner: sgram.Aligner, bitext: sgram.Bitext) -> list[np.ndarray]:
    """Real scores for every link: log p(e, f) / p(e) p(f), by the aligner's smoothed lexicon."""
    model = aligner._model
    batch = model.batcher(bitext, "both")(np.arange(len(bitext)))
    scores = np.log(model.infer(batch).ratios, dtype=np.float64).mean(axis=0)
    return [batch.grid(scores, pair) for pair in range(len(bitext))]


def best_weights(matrices: list[np.ndarray], beam: int | None) -> tuple[np.ndarray, str]:
    sgram.biparse(np.zeros((9, 9)), beam=beam).best()  # Compiles.
    start = time.process_time()
    weights = np.array([sgram.biparse(scores, beam=beam).best().log_weight for scores in matrices])
    return weights, f"{1000 * (time.process_time() - start) / len(matrices):.0f} ms"


def row(corpus: Corpus) -> list[str]:
    test, gold = sgram.Bitext.read(corpus.test), sgram.read_gold(corpus.gold)
    more = sgram.Bitext.from_pairs(islice(sgram.Bitext.read(corpus.train), 10_000 - len(test)))
    aligner = sgram.train_aligner([test, more], jobs=1)
    short = [k for k, pair in enumerate(test) if max(map(len, pair)) <= 40]
    pairs, gold = sgram.Bitext.from_pairs(test[k] for k in short), [gold[k] for k in short]
    grammar = sgram.Grammar.from_lexicon(aligner)
    found = aligner.align_all(pairs, jobs=1), (grammar.parse(*pair).best() for pair in pairs)
    cells = [f"{sgram.score_alignments([a.links for a in each], gold).aer:.1f}" for each in found]

    matrices = log_ratios(aligner, pairs)
    exact, cost = best_weights(matrices, None)
    cells.append(cost)
    for beam in BEAMS:
        weights, cost = best_weights(matrices, beam)
        cells.append(f"{np.mean(weights > exact - 1e-6):.1%}, {cost}")
    return [corpus.name, str(len(pairs)), *cells]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("corpora", nargs="*", help="starts of names, such as xlwa; default: all")
    arguments = parser.parse_args()
    beams = (f"beam={beam}" for beam in BEAMS)
    print_header("corpus", "pairs", "aligner's AER", "grammar's AER", "exact", *beams)
    for corpus in find_corpora(arguments.data, arguments.corpora):
        print_row(*row(corpus))


if __name__ == "__main__":
    main()
