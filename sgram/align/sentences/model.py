"""The score of a bead: its shape's prior, and its lengths, boundaries, words and any vectors.

Each kind of evidence is a log ratio to the chance of the same text if the two sides are unrelated.
So a sentence that is left out scores only its prior, and a path's total says whether the documents
are translations at all.
"""

from dataclasses import dataclass, replace

import numpy as np

from sgram.align.encoder.interface import Vectors
from sgram.align.sentences import settings
from sgram.align.sentences.band import Band
from sgram.align.sentences.boundaries import Boundaries
from sgram.align.sentences.cosines import CosineModel
from sgram.align.sentences.evidence import Direction, add_evidence
from sgram.align.sentences.lengths import LengthModel, log_chances
from sgram.align.sentences.lexicon import LexiconLearner, TokenLinks
from sgram.align.sentences.search import PAIRED, SOURCE_ONLY, TARGET_ONLY, Beads, Lattice
from sgram.align.sentences.side import Side
from sgram.core.arrays import Floats, Ints, offsets_of

SHAPES = np.array(list(settings.PRIORS))
_FIRST_PRIORS = np.array(list(settings.PRIORS.values())) / sum(settings.PRIORS.values())
_MOST = int(SHAPES.max())


@dataclass(frozen=True)
class BeadModel:
    sides: tuple[Side, Side]
    learner: LexiconLearner
    priors: Floats  # [shape]: after a paired bead
    lengths: LengthModel
    boundaries: tuple[Boundaries, ...]
    directions: tuple[Direction, Direction]
    cosines: CosineModel

    @classmethod
    def untrained(cls, source: Side, target: Side, learner: LexiconLearner) -> "BeadModel":
        return cls(
            (source, target),
            learner,
            _FIRST_PRIORS,
            LengthModel.guessed(source.lengths, target.lengths),
            (Boundaries.by_marks(source, target), Boundaries.by_paragraphs(source, target)),
            learner.directions(TokenLinks.joined([])),
            CosineModel(),
        )

    def trained_on(self, paths: list[Beads], jobs: int | None) -> "BeadModel":
        """Learn everything anew from the beads of each document."""
        source, target = self.sides
        spans = _paired_spans(source, 0, paths), _paired_spans(target, 1, paths)
        totals = (
            np.diff(offsets_of(side.lengths)[own]).ravel()
            for side, own in zip(self.sides, spans, strict=True)
        )
        links = self.learner.links_in(
            source.words.offsets[spans[0]], target.words.offsets[spans[1]], jobs
        )
        after_pairs = [beads.shapes[np.append(True, beads.is_paired[:-1])] for beads in paths]
        counts = np.bincount(np.concatenate(after_pairs), minlength=len(SHAPES))
        priors = counts + settings.PRIOR_BEADS * _FIRST_PRIORS
        cosines = self.cosines
        if source.vectors:
            cosines = CosineModel.learned(zip(source.vectors, target.vectors, paths, strict=True))
        return replace(
            self,
            priors=priors / priors.sum(),
            lengths=self.lengths.refitted(*totals),
            boundaries=tuple(each.recounted(spans) for each in self.boundaries),
            directions=self.learner.directions(links),
            cosines=cosines,
        )

    def lattice(self, document: int, band: Band, jobs: int | None) -> Lattice:
        sentences = [side.sentences_of(document) for side in self.sides]
        i, j = band.nodes()
        scores = self._side_scores(0, sentences[0])[i]
        scores += self._side_scores(1, sentences[1])[j]
        for each in self.boundaries:
            lasts = sentences[0].start + i - 1, sentences[1].start + j - 1
            scores += each.closing_scores(*lasts).astype(np.float32)[:, np.newaxis]
        scores += np.log(self.priors / self.priors[PAIRED:].sum()).astype(np.float32)
        scores[:, :PAIRED] = 0
        source, target = (
            side.lengths[own] for side, own in zip(self.sides, sentences, strict=True)
        )
        self.lengths.add_agreement(source, target, band, SHAPES, scores)
        source_offsets, target_offsets = (side.token_offsets(document) for side in self.sides)
        add_evidence(self.directions, source_offsets, target_offsets, band, SHAPES, scores, jobs)
        if vectors := self.vectors_of(document):
            scores += self.cosines.scores(*vectors, band, SHAPES)
        return Lattice(band, SHAPES, scores, self._transitions())

    def vectors_of(self, document: int) -> tuple[Vectors, Vectors] | None:
        source, target = self.sides
        return (source.vectors[document], target.vectors[document]) if source.vectors else None

    def _side_scores(self, side: int, sentences: slice) -> Floats:
        """[end, shape]: the part of a bead's score that depends on one side alone."""
        lengths = self.sides[side].lengths[sentences] * self.lengths[side]
        by_size = -log_chances(lengths, _MOST) / 2  # The mean of the two directions.
        by_size += sum(each.inside_scores(side, sentences, _MOST) for each in self.boundaries)
        return np.ascontiguousarray(by_size[:, SHAPES[:, side]], np.float32)

    def _transitions(self) -> Floats:
        same, other = settings.GAP_GOES_ON, settings.GAP_CHANGES_SIDE
        after_pair = self.priors[SOURCE_ONLY], self.priors[TARGET_ONLY], self.priors[PAIRED:].sum()
        return np.log(
            [(same, other, 1 - same - other), (other, same, 1 - same - other), after_pair]
        )


def _paired_spans(side: Side, which: int, paths: list[Beads]) -> Ints:
    """[bead, start or end], among the sentences of all documents."""
    spans = []
    for document, beads in enumerate(paths):
        ends = side.firsts[document] + beads.ends[which]
        spans.append(np.column_stack([ends[:-1], ends[1:]])[beads.is_paired])
    return np.concatenate(spans)
