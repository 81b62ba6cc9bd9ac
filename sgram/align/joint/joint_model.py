"""The trained HMM or ITG aligner."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sgram.align.interface import Decoded, Direction, LexiconEntry, Perplexity, Training
from sgram.align.joint import hmm, itg
from sgram.align.joint.batch import Batch, Decision, Inference
from sgram.align.joint.corpus import Corpus, learn_language
from sgram.align.joint.dictionary import KnownLinks
from sgram.align.joint.leave_one_out import LeaveOneOutStore
from sgram.align.joint.lexicon import Lexicon
from sgram.align.joint.settings import Settings
from sgram.align.joint.spelling import similarities
from sgram.align.joint.state import (
    leave_one_out_state,
    parameters_state,
    read_leave_one_out,
    read_parameters,
)
from sgram.align.joint.tables import Tables, export
from sgram.align.joint.training import Parameters, Shard, Trainer
from sgram.align.joint.tuning import Examples, tune_hmm, tune_itg
from sgram.align.lengths import MAX_WORDS, fitting, runs
from sgram.align.registry import JOINT_MODELS
from sgram.core.archive import State
from sgram.core.arrays import Ints
from sgram.core.errors import InputError, check_choice, counted
from sgram.core.parallel import workers_for
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks
from sgram.parse.bracketing.weights import MAX_EXACT_WORDS

Decide = Callable[[Batch, Inference, str, Settings], Decision]


def train(name: str, training: Training, settings: Settings | None = None) -> JointModel:
    """Train `hmm` or `itg`, always in both directions."""
    check_choice("model", name, JOINT_MODELS)
    settings = _with_choices(settings or Settings(), training)
    text, used, workers = training.bitext, training.used, workers_for(training.jobs)
    known = KnownLinks.of(training.dictionary)
    lexicon = Lexicon(
        learn_language(text.source, used, settings, known.sources),
        learn_language(text.target, used, settings, known.targets),
    )
    corpus = Corpus.of(text, lexicon.source, lexicon.target)
    batches = (corpus.batch(run[used[run]]) for run in runs(text, used, workers.size))
    shards = workers.shard(partial(Shard, settings=settings), batches)
    trainer = Trainer(shards, int(used.sum()), known.counts(lexicon), training.report)
    parameters = trainer.train_hmm(trainer.train_ibm1(Parameters(settings, lexicon)))
    if name == "itg":
        parameters = trainer.train_itg(parameters)
    model = JointModel(
        name, parameters, trainer.leave_one_out_store(), trainer.perplexities, training.exact
    )
    return model.tuned(*training.dev_gold) if training.dev_gold else model


def _with_choices(settings: Settings, training: Training) -> Settings:
    if not training.agreement:
        settings = settings._replace(agreement=False)
    if not training.backoff:
        settings = settings._replace(prefixes=(), backoff=settings.backoff[-1:])
    if not training.spelling:
        settings = settings._replace(spelling=0.0)
    if each := training.iterations:
        settings = settings._replace(ibm1_iterations=each, hmm_iterations=each, itg_iterations=each)
    return settings


@dataclass(frozen=True, eq=False, repr=False)
class JointModel:
    name: str
    parameters: Parameters
    leave_one_out: LeaveOneOutStore
    perplexities: Sequence[Perplexity]
    exact: bool = False

    def exactly(self) -> JointModel:
        """The same model, pruning nothing in pairs of up to MAX_EXACT_WORDS words a side."""
        return replace(self, exact=True)

    def batcher(self, bitext: Bitext, direction: Direction) -> Callable[[Ints], Batch]:
        return self._look_up(bitext).batch

    def decode(self, pairs: Batch, direction: Direction) -> Decoded:
        longest = np.maximum(np.diff(pairs.source.offsets), np.diff(pairs.target.offsets))
        found, scores = [], np.zeros(len(longest))
        waiting, overflowed = np.ones(len(longest), np.bool_), np.zeros(len(longest), np.bool_)
        for limit, decide in self._deciders():
            places = np.flatnonzero(waiting & (longest <= limit))
            if not len(places):
                continue
            waiting[places] = False
            batch = pairs.take(places)
            inference = self.infer(batch)
            decision = decide(batch, inference, direction, self.parameters.settings)
            cells = np.flatnonzero(decision.chosen)
            pair, i, j = batch.locate(cells)
            found.append((places[pair], i, j, decision.posteriors[cells]))
            scores[places] = np.mean(inference.scores.seen_from(direction), axis=0)
            overflowed[places] = decision.overflowed
        pair, i, j, posteriors = map(np.concatenate, zip(*found, strict=True))
        return Decoded(
            LinkTable.from_arrays(pair, i, j, len(longest)),
            np.minimum(posteriors[np.argsort(pair, kind="stable")], 1),
            scores,
            (longest > MAX_WORDS) & (self.name == "itg"),
            overflowed,
        )

    def tuned(self, bitext: Bitext, gold: Sequence[GoldLinks]) -> JointModel:
        """The model with its threshold and weights fitted to some pairs' gold links."""
        if len(gold) != len(bitext):
            lines = counted(len(gold), "line")
            raise InputError(
                f"{counted(len(bitext), 'pair')} to tune on, but {lines} of gold links"
            )
        pairs = np.flatnonzero(fitting(bitext, MAX_WORDS))
        if not len(pairs):
            return self
        batch = self._look_up(bitext).batch(pairs)
        examples = Examples.of(batch, self.infer(batch), [gold[pair] for pair in pairs.tolist()])
        parameters = tune_hmm(self.parameters, examples)
        if self.name == "itg":
            parameters = tune_itg(parameters, examples)
        return replace(self, parameters=parameters)

    def infer(self, batch: Batch) -> Inference:
        """What the HMM makes of some pairs, by leave-one-out if they were trained on."""
        similar = similarities(batch, self.parameters.settings)
        return self.parameters.infer(batch, similar, self.leave_one_out.own_links(batch))[0]

    def lexicon(self, least: float) -> Iterator[LexiconEntry]:
        return export(self.parameters.lexicon, least)

    def tables(self, direction: Direction = "forward") -> Tables:
        if direction == "both":
            raise InputError("each direction has its own tables", remedy="Use forward or reverse.")
        return Tables(self.name, self.parameters, direction == "reverse")

    def state(self) -> State:
        return {
            "name": self.name,
            "exact": self.exact,
            **parameters_state(self.parameters),
            "memory": leave_one_out_state(self.leave_one_out),
            "perplexities": [list(perplexity) for perplexity in self.perplexities],
        }

    @classmethod
    def from_state(cls, state: State) -> JointModel:
        if state["name"] not in JOINT_MODELS:
            raise ValueError("the model is neither hmm nor itg")
        perplexities = [
            Perplexity(str(stage), str(direction), int(iteration), float(value))
            for stage, direction, iteration, value in state["perplexities"]
        ]
        parameters, store = read_parameters(state), read_leave_one_out(state["memory"])
        return cls(state["name"], parameters, store, perplexities, bool(state["exact"]))

    def _look_up(self, bitext: Bitext) -> Corpus:
        return Corpus.of(bitext, self.parameters.lexicon.source, self.parameters.lexicon.target)

    def _deciders(self) -> list[tuple[float, Decide]]:
        """The ways to choose links, best first, each with the longest side that it takes."""
        weights = self.parameters.itg
        deciders: list[tuple[float, Decide]] = [(np.inf, hmm.decide)]
        if self.name == "itg":
            deciders.insert(0, (MAX_WORDS, partial(itg.decide, parameters=weights)))
        if self.name == "itg" and self.exact:
            from sgram.align.joint import exact

            deciders.insert(0, (MAX_EXACT_WORDS, partial(exact.decide, parameters=weights)))
        return deciders
