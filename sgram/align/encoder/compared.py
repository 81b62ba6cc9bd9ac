"""An encoder in a comparison, where one pass over the text serves every system that uses it."""

import time
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from sgram.align.encoder.calibration import calibrated
from sgram.align.encoder.interface import Progress, open_encoder
from sgram.align.encoder.scorer import EncoderScorer, encoded, in_chunks
from sgram.align.encoder.similarity import mutual_best, similarities
from sgram.align.interface import Model
from sgram.align.lengths import MAX_ALIGNED_WORDS, fitting
from sgram.core.files import FilePath
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable


class EncodedText(NamedTuple):
    scorer: EncoderScorer  # It knows the similarities of every pair.
    own_links: LinkTable
    seconds: float  # Of CPU.


class ComparedEncoder:
    """The first of `parts` is aligned, and all are trained on."""

    def __init__(
        self, name: FilePath, parts: list[Bitext], jobs: int | None, report: Report
    ) -> None:
        self._encoder, self._name = open_encoder(name, report), name
        self._parts, self._jobs, self._report = parts, jobs, report
        self._encoded: EncodedText | None = None

    def found_with(self, model: Model) -> EncodedText:
        """The first model that asks chooses the layer and the weights for all."""
        self._encoded = self._encoded or self._find(model)
        return self._encoded

    def _find(self, model: Model) -> EncodedText:
        start, bitext, jobs, report = time.process_time(), self._parts[0], self._jobs, self._report
        text = reduce(add, self._parts)
        scorer = calibrated(self._encoder, self._name, model, text, len(bitext), jobs, report)
        pairs, links, done = np.flatnonzero(fitting(bitext, MAX_ALIGNED_WORDS)), {}, 0
        for texts in in_chunks(bitext, pairs):
            progress = Progress(report, "encoding", done, len(texts), len(pairs))
            found = encoded(self._encoder, texts, [scorer.layer], jobs, progress)
            for pair, source, target in found:
                [scorer.known[pair]] = similarities(pair, source, target)
                links[pair] = mutual_best(source, target)
            done += len(texts)
        table = LinkTable.from_lists(links.get(pair, []) for pair in bitext)
        return EncodedText(scorer, table, time.process_time() - start)
