"""The textbook models behind the interface that all aligners share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from sgram.align.ibm.batch import AlignmentModel, Batch, Side, likeliest_alignment
from sgram.align.ibm.fertility import FertilityModel
from sgram.align.ibm.model2 import MAX_TENSION, Diagonal, Model1, Model2
from sgram.align.ibm.tables import Tables
from sgram.align.ibm.training import FERTILITY_MODELS, SCHEDULES, Parameters, Trainer
from sgram.align.ibm.translation import TranslationTable, keys_of, take, word_pairs, words_of
from sgram.align.ibm.vocabulary import NULL, Vocabulary
from sgram.align.interface import Decoded, Direction, LexiconEntry, Perplexity, Training
from sgram.align.symmetrize import Heuristic, symmetrize_tables
from sgram.core.archive import State
from sgram.core.arrays import Bools, Floats, Ints, row_numbers
from sgram.core.errors import InputError
from sgram.core.parallel import local_jobs, ordered_map
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable

Thing = TypeVar("Thing")

_SIMPLE_MODELS: dict[str, type[Model1 | Model2 | Diagonal]] = {
    "ibm1": Model1,
    "ibm2": Model2,
    "diagonal": Diagonal,
}


def train(name: str, training: Training, *, null: bool = True) -> IbmModel:
    """Train the directions one after the other. `null=False` is Model 1 without its NULL word."""
    if name not in SCHEDULES:
        raise InputError(f"there is no model {name!r}", remedy=f"Use {', '.join(SCHEDULES)}.")
    if not null and name != "ibm1":
        raise InputError(f"{name} cannot do without NULL: only ibm1 can")
    learn = partial(_vocabulary, name, training)
    source, target = ordered_map(learn, (0, 1), local_jobs(training.jobs))
    directions, perplexities = {}, []
    for direction in _each(training.direction):
        trainer = Trainer(training, direction, *_facing(direction, source, target))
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
        for each in _each(direction):
            self._parameters(each)  # Refuses one that was not trained.
        source = Side(bitext.source, self.source.look_up(bitext.source.vocabulary))
        target = Side(bitext.target, self.target.look_up(bitext.target.vocabulary))
        sides = [_facing(each, source, target) for each in _each(direction)]
        return lambda pairs: [Batch.of(*facing, pairs) for facing in sides]

    def decode(self, pairs: list[Batch], direction: Direction) -> Decoded:
        ways = [
            _OneWay.of(each, self._parameters(each), batch)
            for each, batch in zip(_each(direction), pairs, strict=True)
        ]
        links = ways[0].links
        if direction == "both":
            links = symmetrize_tables(links, ways[1].links, self._heuristic())
        return Decoded(
            links,
            np.mean([way.posteriors_of(links) for way in ways], axis=0).clip(0, 1),
            np.mean([way.scores for way in ways], axis=0),
            np.logical_or.reduce([way.fallback for way in ways]),
            overflowed=np.zeros(links.size, np.bool_),
        )

    def lexicon(self, least: float) -> Iterator[LexiconEntry]:
        """A direction that was not trained gives NaN."""
        found = []
        for direction, parameters in self.directions.items():
            t = parameters.t
            kept = (t.probabilities >= least) & (t.sources != NULL)
            found.append(
                keys_of(*_facing(direction, t.sources[kept], row_numbers(t.offsets)[kept]))
            )
        sources, targets = words_of(np.unique(np.concatenate(found)))
        columns = {each: np.full(len(sources), np.nan) for each in _each("both")}
        for direction, parameters in self.directions.items():
            keys = keys_of(*_facing(direction, targets, sources))
            columns[direction][:] = parameters.t.look_up(keys, parameters.target.unigram)
        forward, reverse = columns.values()
        for k in np.lexsort((-reverse, -forward, sources)).tolist():
            words = self.source.words[sources[k]], self.target.words[targets[k]]
            yield LexiconEntry(*words, float(forward[k]), float(reverse[k]))

    def tables(self, direction: Direction = "forward") -> Tables:
        if direction == "both":
            raise InputError("each direction has its own tables", remedy="Use forward or reverse.")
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
            "perplexities": [list(perplexity) for perplexity in self.perplexities],
        }

    @classmethod
    def from_state(cls, state: State) -> IbmModel:
        name, saved = state["name"], state["directions"]
        if not saved or not saved.keys() <= set(_each("both")):
            raise ValueError("the directions are not forward and reverse")
        source, target = (Vocabulary.from_state(state[side]) for side in ("source", "target"))
        directions = {
            each: _restore(name, saved[each], *_facing(each, source, target)) for each in saved
        }
        perplexities = [
            Perplexity(str(stage), str(direction), int(iteration), float(value))
            for stage, direction, iteration, value in state["perplexities"]
        ]
        return cls(name, source, target, directions, perplexities)

    def _heuristic(self) -> Heuristic:
        """How to combine the directions.

        Where word order is alike enough to hold the diagonal's tension at its limit, the two agree
        on most true links, and growing adds mostly false ones.
        """
        models = (parameters.alignment for parameters in self.directions.values())
        is_taut = any(isinstance(each, Diagonal) and each.tension >= MAX_TENSION for each in models)
        return "intersect" if is_taut else "grow-diag"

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
        (keys, cells), unigram = word_pairs(batch), parameters.target.unigram
        found = parameters.alignment.infer(batch, take(parameters.t.look_up(keys, unigram), cells))
        a = (
            likeliest_alignment(batch, found.posteriors)
            if found.alignment is None
            else found.alignment
        )
        linked = np.flatnonzero(a)
        pairs = row_numbers(batch.target_offsets)[linked]
        positions = _facing(direction, a[linked] - 1, linked - batch.target_offsets[pairs])
        links = LinkTable.from_arrays(pairs, *positions, batch.size)

        by_chance = np.add.reduceat(np.log(unigram[batch.target]), batch.target_offsets[:-1])
        scores = (found.log_probabilities - by_chance) / np.diff(batch.target_offsets)
        fallback = np.zeros(batch.size, np.bool_) if found.fallback is None else found.fallback
        return cls(direction, batch, links, found.posteriors, scores, fallback)

    def posteriors_of(self, links: LinkTable) -> Floats:
        i, j = _facing(self.direction, links.sources, links.targets)
        return self.posteriors[self.batch.cell(row_numbers(links.offsets), j, i + 1)]


def _each(direction: Direction) -> tuple[str, ...]:
    return ("forward", "reverse") if direction == "both" else (direction,)


def _facing(direction: str, source: Thing, target: Thing) -> tuple[Thing, Thing]:
    """The given side, then the generated one."""
    return (source, target) if direction == "forward" else (target, source)


def _vocabulary(name: str, training: Training, side: int) -> Vocabulary:
    sentences = (training.bitext.source, training.bitext.target)[side]
    entries = [entry for entry in training.dictionary if entry.source and entry.target]
    listed = (word for entry in entries for word in (entry.source, entry.target)[side])
    vocabulary = Vocabulary.learn(sentences, training.used, listed)
    if "ibm4" not in SCHEDULES[name]:
        return vocabulary
    if (given := training.classes[side]) is not None:
        return vocabulary.with_classes(given)
    return vocabulary.with_induced_classes(sentences, training.used)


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
