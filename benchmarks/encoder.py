"""What a pretrained encoder earns in word and sentence alignment, and what it costs.

    python benchmarks/encoder.py DATA ENCODER [SET ...]

Each model is trained on a set's test and training text, and aligns the test text, on one thread.
"Added" is the CPU time of that run, less the same run without the encoder, less the time inside
the network's forward passes. Loading PyTorch and the encoder is timed once, and is in no run.
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from alignment import Corpus, find_corpora
from tables import print_header, print_row

import sgram
from sgram.align.encoder.interface import open_encoder
from sgram.align.encoder.similarity import mutual_best, similarities
from sgram.core.progress import quietly

WORD_SETS = "xlwa", "hansards-10k", "kftt"
SENTENCE_SETS = "textberg-dev", "textberg-test", "parice", "mac-dev"


class Times(NamedTuple):
    """In CPU seconds."""

    without: float
    whole: float
    forward: float

    def cells(self) -> list[str]:
        added = self.whole - self.without - self.forward
        return [*(f"{seconds:.1f}" for seconds in self), f"{added / self.forward:.1%}"]


class Watched:
    """An encoder, loaded once, whose forward passes are timed and whose answers are kept."""

    def __init__(self, name: str) -> None:
        self.name, self.encoder = name, open_encoder(name, quietly)
        self.seconds, self.answers = 0.0, {}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        self.seconds, self.answers = 0.0, {}
        forward, encode = self.encoder._network.forward, self.encoder.encode

        def timed_forward(*arguments: Any, **options: Any) -> Any:
            start = time.process_time()
            try:
                return forward(*arguments, **options)
            finally:
                self.seconds += time.process_time() - start

        def kept_encode(sentences: Any, layers: Any, *rest: Any) -> Any:
            found = encode(sentences, layers, *rest)
            for sentence, pieces in zip(sentences, found, strict=True):
                self.answers[sentence] = layers, pieces
            return found

        with (
            patch("sgram.neural.encoder.PretrainedEncoder", lambda name: self.encoder),
            patch.object(self.encoder._network, "forward", timed_forward),
            patch.object(self.encoder, "encode", kept_encode),
        ):
            yield

    def pieces(self, sentence: Any, layer: int) -> Any:
        layers, pieces = self.answers[sentence]
        return pieces._replace(vectors=pieces.vectors[[layers.index(layer)]])

    def compared(self, run: Callable[[str | None], Any]) -> tuple[Any, Any, Times]:
        """The results of a run without the encoder and with it."""
        start = time.process_time()
        plain = run(None)
        middle = time.process_time()
        with self.in_use():
            helped = run(self.name)
        return plain, helped, Times(middle - start, time.process_time() - middle, self.seconds)


def word_scores(corpus: Corpus, watched: Watched) -> tuple[list[float], Times, int]:
    test, train = sgram.Bitext.read(corpus.test), sgram.Bitext.read(corpus.train)

    def run(encoder: str | None) -> tuple[sgram.Aligner, list[Any]]:
        aligner = sgram.train_aligner([test, train], encoder=encoder, jobs=1)
        return aligner, [each.links for each in aligner.align_all(test, jobs=1)]

    (_, plain), (aligner, helped), times = watched.compared(run)
    layer, alone, singly = aligner._scorer.layer, [], []
    with patch("sgram.neural.encoder.PretrainedEncoder", lambda name: watched.encoder):
        for pair in test:
            pieces = [watched.pieces(side, layer) for side in pair]
            alone.append(mutual_best(*pieces))
            own = sgram.train_aligner(sgram.Bitext.from_pairs([pair]), encoder=watched.name, jobs=1)
            if own._scorer.layer == layer:  # There is no need to encode it again.
                [own._scorer.known[pair]] = similarities(pair, *pieces)
            singly.append(own.align(*pair).links)
    gold = sgram.read_gold(corpus.gold)
    aers = [sgram.score_alignments(links, gold).aer for links in (plain, alone, singly, helped)]
    return aers, times, layer


def sentence_scores(folder: Path, watched: Watched) -> tuple[list[float], Times]:
    def f1(alignment: sgram.SentenceAlignment) -> float:
        with tempfile.TemporaryDirectory() as found:
            alignment.save(found, "beads")
            return sgram.score_beads(found, folder / "gold").f1

    plain, helped, times = watched.compared(
        lambda name: sgram.align_sentences(
            folder / "source", folder / "target", encoder=name, jobs=1
        )
    )
    return [f1(plain), f1(helped)], times


def main(data: Path, encoder: str, sets: list[str]) -> None:
    warnings.simplefilter("ignore", sgram.SgramWarning)
    start = time.process_time()
    watched, costs = Watched(encoder), {}
    print(f"Loading took {time.process_time() - start:.1f} CPU s.\n")
    sgram.train_aligner(sgram.Bitext.from_pairs([("a b", "a b")])).align("a", "a")  # Loads kernels.
    sgram.align_sentences(["a b"], ["a b"])

    print_header("AER", "sgram", "encoder alone", "both, on one pair", "both", "layer")
    starts = [name for name in sets if name not in SENTENCE_SETS]
    corpora = find_corpora(data / "align", starts) if starts else ()
    for name, members in groupby(corpora, lambda c: "xlwa" if "xlwa" in c.name else c.name):
        aers, times, layers = zip(*(word_scores(each, watched) for each in members), strict=True)
        means = (f"{mean(column):.2f}" for column in zip(*aers, strict=True))
        print_row(name, *means, ", ".join(map(str, sorted(set(layers)))))
        costs[name] = Times(*np.mean(times, axis=0))

    print()
    print_header("strict F1", "sgram", "with the encoder")
    for name in filter(sets.__contains__, SENTENCE_SETS):
        scores, costs[name] = sentence_scores(data / "sentences" / name, watched)
        print_row(name, *(f"{score:.1f}" for score in scores))

    print()
    print_header("CPU s", "without", "with the encoder", "forward passes", "added")
    for name, times in costs.items():
        print_row(name, *times.cells())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("encoder", help="a folder, or a name on Hugging Face")
    parser.add_argument("sets", nargs="*", default=[*WORD_SETS, *SENTENCE_SETS])
    main(**vars(parser.parse_args()))
