"""The trained HMM or ITG aligner."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sgram.align.directions import Direction, check_has_tables
from sgram.align.interface import (
    Decoded,
    LexiconEntry,
    LinkPosteriors,
    Perplexity,
    Training,
    perplexities_state,
    read_perplexities,
)
from sgram.align.joint import hmm, itg
from sgram.align.joint.batch import Batch, Decision, Directions, Inference
from sgram.align.joint.corpus import Corpus, learn_language
from sgram.align.joint.dictionary import prior_counts, prior_links
from sgram.align.joint.itg_parameters import inversion_odds
from sgram.align.joint.leave_one_out import LeaveOneOutStore
from sgram.align.joint.lexicon import Lexicon
from sgram.align.joint.repeats import with_copies_told_apart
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
from sgram.align.lengths import MAX_EXACT_WORDS, MAX_WORDS, fitting, runs
from sgram.align.link_scores import LinkScores
from sgram.core.archive import State
from sgram.core.arrays import Floats, Ints
from sgram.core.errors import InputError, check_choice, counted
from sgram.core.parallel import workers_for
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks

if TYPE_CHECKING:
    from sgram.forest.forest import Forest

NAMES = "itg", "hmm"


class _Decoder(NamedTuple):
    """A way to choose links."""

    max_words: float  # a side
    decide: Callable[[Batch, Inference, str, Settings], Decision]


class _Links(NamedTuple):
    """The links that one decoder chose, each array by link."""

    pairs: Ints
    sources: Ints
    targets: Ints
    posteriors: Floats


def train(name: str, training: Training, settings: Settings | None = None) -> JointModel:
    """Train `hmm` or `itg`, always in both directions."""
    check_choice("model", name, NAMES)
    settings = _with_choices(settings or Settings(), training)
    text, used, workers = training.bitext, training.used, workers_for(training.jobs)
    prior = prior_links(training.dictionary)
    lexicon = Lexicon(
        learn_language(text.source, used, settings, prior.sources),
        learn_language(text.target, used, settings, prior.targets),
    )
    corpus = Corpus.of(text, lexicon.source, lexicon.target)
    batches = (corpus.batch(run[used[run]]) for run in runs(text, used, workers.size))
    shards = workers.shard(partial(Shard, settings=settings), batches)
    trainer = Trainer(shards, int(used.sum()), prior_counts(prior, lexicon), training.report)
    parameters = trainer.train_ibm1(Parameters(settings, lexicon))
    parameters = trainer.train_hmm(parameters)
    if name == "itg":
        parameters = trainer.train_itg(parameters)
    return JointModel(
        name, parameters, trainer.leave_one_out_store(), trainer.perplexities, training.exact
    )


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

    @property
    def inversion_odds(self) -> float:
        return inversion_odds(self.parameters.itg, self.parameters.settings)

    def batcher(self, bitext: Bitext, direction: Direction) -> Callable[[Ints], Batch]:
        return self._look_up(bitext).batch

    def decode(
        self, pairs: Batch, direction: Direction, link_scores: LinkScores | None = None
    ) -> Decoded:
        """Each pair goes to the best decoder that takes its length."""
        longest = np.maximum(np.diff(pairs.source.offsets), np.diff(pairs.target.offsets))
        waiting = np.ones(pairs.size, np.bool_)
        scores, overflowed = np.zeros(pairs.size), np.zeros(pairs.size, np.bool_)
        found: list[_Links] = []
        for decoder in self._decoders():
            places = np.flatnonzero(waiting & (longest <= decoder.max_words))
            if not len(places):
                continue
            waiting[places] = False
            batch = pairs.take(places)
            inference = self._beliefs(
                batch, link_scores and link_scores.take(pairs.cells_of(places))
            )
            decision = decoder.decide(batch, inference, direction, self.parameters.settings)
            cells = np.flatnonzero(decision.chosen)
            pair, i, j = batch.locate(cells)
            found.append(_Links(places[pair], i, j, decision.posteriors[cells]))
            scores[places] = np.mean(inference.scores.seen_from(direction), axis=0)
            overflowed[places] = decision.overflowed
        links = _Links(*(np.concatenate(column) for column in zip(*found, strict=True)))
        by_pair = np.argsort(links.pairs, kind="stable")
        return Decoded(
            links=LinkTable.from_arrays(links.pairs, links.sources, links.targets, pairs.size),
            posteriors=np.minimum(links.posteriors[by_pair], 1),
            scores=scores,
            fallback=(longest > MAX_WORDS) & (self.name == "itg"),
            overflowed=overflowed,
        )

    def link_posteriors(self, pairs: Batch) -> LinkPosteriors:
        forward, reverse = self._beliefs(pairs, None).posteriors
        n, m = np.diff(pairs.source.offsets), np.diff(pairs.target.offsets)
        return LinkPosteriors(n, m, (forward + reverse) / 2, np.zeros(pairs.size, np.bool_))

    def parse(self, pair: Bitext, direction: Direction, link_scores: LinkScores | None) -> Forest:
        """The ITG's forest for a text of one pair, with from 1 to MAX_WORDS words a side."""
        batch, parse = self._look_up(pair).batch(np.arange(1)), itg.parse
        if self.exact and fitting(pair, MAX_EXACT_WORDS).all():
            from sgram.align.joint import exact

            parse = exact.parse
        inference, settings = self._beliefs(batch, link_scores), self.parameters.settings
        return parse(pair[0], batch, inference, direction, settings, self.parameters.itg)

    def tuned(
        self,
        bitext: Bitext,
        gold: Sequence[GoldLinks],
        link_scores: Callable[[Ints], LinkScores] | None = None,
    ) -> JointModel:
        """The model with its threshold and weights fitted to some pairs' gold links.

        `link_scores` gives those that it will decode with, for the pairs with some numbers.
        """
        if len(gold) != len(bitext):
            lines = counted(len(gold), "line")
            raise InputError(
                f"{counted(len(bitext), 'pair')} to tune on, but {lines} of gold links"
            )
        pairs = np.flatnonzero(fitting(bitext, MAX_WORDS))
        if not len(pairs):
            return self
        batch = self._look_up(bitext).batch(pairs)
        inference = self.infer(batch)
        if link_scores:
            inference = self._rescored(batch, inference, link_scores(pairs))
        examples = Examples.of(batch, inference, [gold[pair] for pair in pairs.tolist()])
        parameters = tune_hmm(self.parameters, examples)
        if self.name == "itg":
            parameters = tune_itg(parameters, examples)
        return replace(self, parameters=parameters)

    def infer(self, batch: Batch) -> Inference:
        """What the HMM makes of some pairs, by leave-one-out if they were trained on."""
        similar = similarities(batch, self.parameters.settings)
        inference, _ = self.parameters.infer(batch, similar, self.leave_one_out.own_links(batch))
        return inference

    def lexicon(self, least: float) -> Iterator[LexiconEntry]:
        return export(self.parameters.lexicon, least)

    def tables(self, direction: Direction = "forward") -> Tables:
        check_has_tables(direction)
        return Tables(self.name, self.parameters, direction)

    def state(self) -> State:
        return {
            "name": self.name,
            "exact": self.exact,
            **parameters_state(self.parameters),
            "memory": leave_one_out_state(self.leave_one_out),
            "perplexities": perplexities_state(self.perplexities),
        }

    @classmethod
    def from_state(cls, state: State) -> JointModel:
        if state["name"] not in NAMES:
            raise ValueError("the model is neither hmm nor itg")
        perplexities = read_perplexities(state["perplexities"])
        parameters, store = read_parameters(state), read_leave_one_out(state["memory"])
        return cls(state["name"], parameters, store, perplexities, bool(state["exact"]))

    def _look_up(self, bitext: Bitext) -> Corpus:
        return Corpus.of(bitext, self.parameters.lexicon.source, self.parameters.lexicon.target)

    def _beliefs(self, batch: Batch, link_scores: LinkScores | None) -> Inference:
        """What links are chosen by."""
        inference = self.infer(batch)
        if link_scores is not None:
            inference = self._rescored(batch, inference, link_scores)
        assert self.parameters.jumps is not None
        return with_copies_told_apart(batch, inference, self.parameters.jumps)

    def _rescored(self, batch: Batch, plain: Inference, link_scores: LinkScores) -> Inference:
        """Run the HMM again, with link scores in its emissions.

        They are not probabilities, so the sentence scores stay those of the `plain` model.
        """
        assert self.parameters.jumps is not None
        ratios = Directions(*link_scores.applied_to(plain.ratios))
        inference, _ = hmm.infer(batch, ratios, self.parameters.jumps)
        return inference._replace(scores=plain.scores)

    def _decoders(self) -> Iterator[_Decoder]:
        """Best first."""
        if self.name == "itg":
            weights = self.parameters.itg
            if self.exact:
                from sgram.align.joint import exact

                yield _Decoder(MAX_EXACT_WORDS, partial(exact.decide, parameters=weights))
            yield _Decoder(MAX_WORDS, partial(itg.decide, parameters=weights))
        yield _Decoder(np.inf, hmm.decide)
