"""The textbook models behind the interface that all aligners share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgram.align.directions import (
    FORWARD_AND_REVERSE,
    Direction,
    Heuristic,
    check_has_tables,
    each_direction,
    oriented,
)
from sgram.align.ibm.batch import AlignmentModel, Batch, Side, likeliest_alignment
from sgram.align.ibm.fertility import FertilityModel
from sgram.align.ibm.model2 import MAX_TENSION, Diagonal, Model1, Model2
from sgram.align.ibm.tables import Tables
from sgram.align.ibm.training import FERTILITY_MODELS, SCHEDULES, Parameters, Trainer
from sgram.align.ibm.translation import TranslationTable, keys_of, take, word_pairs, words_of
from sgram.align.ibm.vocabulary import NULL, Vocabulary
from sgram.align.interface import (
    Decoded,
    LexiconColumns,
    LexiconEntry,
    LinkPosteriors,
    Perplexity,
    Training,
    perplexities_state,
    read_perplexities,
)
from sgram.align.link_scores import LinkScores
from sgram.align.symmetrize import symmetrize_tables
from sgram.align.words import DictionaryLinks
from sgram.core.archive import State
from sgram.core.arrays import Bools, Floats, Ints, row_numbers
from sgram.core.errors import InputError, check_choice
from sgram.core.parallel import local_jobs, ordered_map
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.corpus.sentences import Sentences

_SIMPLE_MODELS: dict[str, type[Model1 | Model2 | Diagonal]] = {
    "ibm1": Model1,
    "ibm2": Model2,
    "diagonal": Diagonal,
}


def train(name: str, training: Training, *, null: bool = True) -> IbmModel:
    """Train the directions one after the other. `null=False` is Model 1 without its NULL word."""
    check_choice("model", name, SCHEDULES)
    if not null and name != "ibm1":
        raise InputError(f"{name} cannot do without NULL: only ibm1 can")
    source, target = _vocabularies(name, training)
    directions: dict[str, Parameters] = {}
    perplexities: list[Perplexity] = []
    for direction in each_direction(training.direction):
        trainer = Trainer(training, direction, *oriented(direction, source, target))
        directions[direction] = trainer.run(name, null)
        perplexities += trainer.perplexities
        del trainer  # Free its shards before the next are built.
    return IbmModel(name, source, target, directions, perplexities)


@dataclass(frozen=True, eq=False, repr=False)
class IbmModel:
    name: str
    source: Vocabulary
    target: Vocabulary
    directions: Mapping[str, Parameters]
    perplexities: Sequence[Perplexity]

    def batcher(self, bitext: Bitext, direction: Direction) -> Callable[[Ints], list[Batch]]:
        for each in each_direction(direction):
            self._parameters(each)  # Refuses one that was not trained.
        source = Side(bitext.source, self.source.look_up(bitext.source.vocabulary))
        target = Side(bitext.target, self.target.look_up(bitext.target.vocabulary))
        sides = [oriented(each, source, target) for each in each_direction(direction)]
        return lambda pairs: [Batch.of(*facing, pairs) for facing in sides]

    def decode(
        self, pairs: list[Batch], direction: Direction, link_scores: LinkScores | None = None
    ) -> Decoded:
        assert link_scores is None, "the registry gives these models none"
        ways = self._ways(pairs, direction)
        if direction == "both":
            forward, reverse = ways
            links = symmetrize_tables(forward.links, reverse.links, self._heuristic())
        else:
            links = ways[0].links
        return Decoded(
            links=links,
            posteriors=np.mean([way.posteriors_of(links) for way in ways], axis=0).clip(0, 1),
            scores=np.mean([way.scores for way in ways], axis=0),
            fallback=np.logical_or.reduce([way.fallback for way in ways]),
            overflowed=np.zeros(links.size, np.bool_),
        )

    def link_posteriors(self, pairs: list[Batch]) -> LinkPosteriors:
        forward, reverse = self._ways(pairs, "both")
        n, m = np.diff(reverse.batch.target_offsets), np.diff(forward.batch.target_offsets)
        every_link = LinkTable.of_every_cell(n, m)
        mean = (forward.posteriors_of(every_link) + reverse.posteriors_of(every_link)) / 2
        return LinkPosteriors(n, m, mean.astype(np.float32), forward.fallback | reverse.fallback)

    def lexicon(self, least: float) -> Iterator[LexiconEntry]:
        """A direction that was not trained gives NaN."""
        found = []
        for direction, parameters in self.directions.items():
            t = parameters.t
            kept = (t.probabilities >= least) & (t.sources != NULL)
            given, generated = t.sources[kept], row_numbers(t.offsets)[kept]
            found.append(keys_of(*oriented(direction, given, generated)))
        sources, targets = words_of(np.unique(np.concatenate(found)))

        def probabilities(direction: Direction) -> Floats:
            if direction not in self.directions:
                return np.full(len(sources), np.nan)
            parameters = self.directions[direction]
            given, generated = oriented(direction, sources, targets)
            return parameters.t.look_up(keys_of(generated, given), parameters.target.unigram)

        columns = LexiconColumns(
            sources, targets, probabilities("forward"), probabilities("reverse")
        )
        yield from columns.entries(self.source.words, self.target.words)

    def tables(self, direction: Direction = "forward") -> Tables:
        check_has_tables(direction)
        return Tables(self.name, self._parameters(direction))

    def state(self) -> State:
        return {
            "name": self.name,
            "source": self.source.state(),
            "target": self.target.state(),
            "directions": {
                direction: {"t": parameters.t.state(), "alignment": parameters.alignment.state()}
                for direction, parameters in self.directions.items()
            },
            "perplexities": perplexities_state(self.perplexities),
        }

    @classmethod
    def from_state(cls, state: State) -> IbmModel:
        name, saved = state["name"], state["directions"]
        if not saved or not saved.keys() <= set(FORWARD_AND_REVERSE):
            raise ValueError("the directions are not forward and reverse")
        source, target = (Vocabulary.from_state(state[side]) for side in ("source", "target"))
        directions = {
            each: _restore(name, saved[each], *oriented(each, source, target)) for each in saved
        }
        perplexities = read_perplexities(state["perplexities"])
        return cls(name, source, target, directions, perplexities)

    def _ways(self, pairs: list[Batch], direction: Direction) -> list[_OneWay]:
        return [
            _OneWay.of(each, self._parameters(each), batch)
            for each, batch in zip(each_direction(direction), pairs, strict=True)
        ]

    def _heuristic(self) -> Heuristic:
        """How to combine the directions.

        Where word order is alike enough to hold the diagonal's tension at its limit, the two agree
        on most true links, and growing adds mostly false ones.
        """
        models = (parameters.alignment for parameters in self.directions.values())
        at_limit = any(
            isinstance(each, Diagonal) and each.tension >= MAX_TENSION for each in models
        )
        return "intersect" if at_limit else "grow-diag"

    def _parameters(self, direction: str) -> Parameters:
        if direction not in self.directions:
            trained = next(iter(self.directions))
            raise InputError(
                f"this {self.name} model was trained in the {trained} direction only",
                remedy="Ask for that direction, or train it in both.",
            )
        return self.directions[direction]


class _OneWay(NamedTuple):
    """What one direction makes of some pairs. Its links are the bitext's way round."""

    direction: str
    batch: Batch
    links: LinkTable
    posteriors: Floats  # [cell]
    scores: Floats
    fallback: Bools

    @classmethod
    def of(cls, direction: str, parameters: Parameters, batch: Batch) -> _OneWay:
        keys, cells = word_pairs(batch)
        unigram = parameters.target.unigram
        t = take(parameters.t.look_up(keys, unigram), cells)
        found = parameters.alignment.infer(batch, t)
        a = found.alignment
        if a is None:
            a = likeliest_alignment(batch, found.posteriors)
        linked = np.flatnonzero(a)
        pairs = row_numbers(batch.target_offsets)[linked]
        positions = oriented(direction, a[linked] - 1, linked - batch.target_offsets[pairs])
        links = LinkTable.from_arrays(pairs, *positions, batch.size)

        by_chance = np.add.reduceat(np.log(unigram[batch.target]), batch.target_offsets[:-1])
        scores = (found.log_probabilities - by_chance) / np.diff(batch.target_offsets)
        fallback = np.zeros(batch.size, np.bool_) if found.fallback is None else found.fallback
        return cls(direction, batch, links, found.posteriors, scores, fallback)

    def posteriors_of(self, links: LinkTable) -> Floats:
        i, j = oriented(self.direction, links.sources, links.targets)
        return self.posteriors[self.batch.cell(row_numbers(links.offsets), j, i + 1)]


def _vocabularies(name: str, training: Training) -> Iterator[Vocabulary]:
    """The source's and the target's, learned side by side, as inducing classes is slow."""
    text, used, listed = training.bitext, training.used, DictionaryLinks.of(training.dictionary)
    source_classes, target_classes = training.classes

    def learn(side: tuple[Sentences, list[str], Mapping[str, int] | None]) -> Vocabulary:
        sentences, more_words, classes = side
        vocabulary = Vocabulary.learn(sentences, used, more_words)
        if "ibm4" not in SCHEDULES[name]:
            return vocabulary
        if classes is not None:
            return vocabulary.with_classes(classes)
        return vocabulary.with_induced_classes(sentences, used)

    source = text.source, listed.sources, source_classes
    target = text.target, listed.targets, target_classes
    return ordered_map(learn, [source, target], local_jobs(training.jobs))


def _restore(name: str, state: State, source: Vocabulary, target: Vocabulary) -> Parameters:
    alignment: AlignmentModel
    if name in FERTILITY_MODELS:
        alignment = FertilityModel.from_state(
            state["alignment"], FERTILITY_MODELS[name], source, target
        )
    else:
        alignment = _SIMPLE_MODELS[name].from_state(state["alignment"])
    t = TranslationTable.from_state(state["t"], len(source), len(target))
    return Parameters(source, target, t, alignment)
