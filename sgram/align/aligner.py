"""Training an aligner, and aligning text with it."""

from collections.abc import Collection, Iterator, Sequence
from functools import partial, reduce
from operator import add
from weakref import WeakSet

import numpy as np

from sgram.align.alignment import Alignment
from sgram.align.corpus import Corpus, fitting, learn_language
from sgram.align.lexicon import Lexicon
from sgram.align.memory import Memory
from sgram.align.models import DIRECTIONS, MODELS, Decoder, likely_links
from sgram.align.settings import MAX_ALIGNED_WORDS, MAX_WORDS, Settings
from sgram.align.spelling import similarities
from sgram.align.training import Parameters, Report, Shard, Trainer
from sgram.arrays import Bools, Ints
from sgram.chart.bracketing.weights import MAX_EXACT_WORDS
from sgram.errors import InputError, counted, first_few, warn
from sgram.parallel import ordered_map, usable_cores
from sgram.text.bitext import Bitext
from sgram.text.tokens import Sentence


def _quietly(stage: str, done: int, total: int) -> None:
    pass


class Aligner:
    """A trained model, from `train_aligner`. A pair's alignment depends on no other input."""

    def __init__(
        self, model: str, parameters: Parameters, memory: Memory, exact: bool = False
    ) -> None:
        self.model = model
        self.exact = exact
        self._parameters = parameters
        self._memory = memory
        self._checked: WeakSet[Bitext] = WeakSet()  # their empty pairs have been reported

    def align(self, source: Sentence, target: Sentence, direction: str = "both") -> Alignment:
        """Align one pair, each side a string or a list of tokens. Words may be unseen.

        `forward` links each target word at most once, and `reverse` each source word.
        """
        _check_choice("direction", direction, DIRECTIONS)
        corpus = self._look_up(Bitext.from_pairs([(source, target)]))
        usable = fitting(corpus.bitext, MAX_ALIGNED_WORDS)
        if len(corpus.bitext.source.tokens) and len(corpus.bitext.target.tokens) and not usable[0]:
            warn(f"a pair with a side of over {MAX_ALIGNED_WORDS:,} words gets no links")
        return self._align_run(corpus, direction, np.arange(1))[0]

    def align_all(
        self,
        bitext: Bitext,
        direction: str = "both",
        *,
        jobs: int | None = None,
        report: Report = _quietly,
    ) -> Iterator[Alignment]:
        """Yield an alignment for each pair, in order, working ahead on `jobs` threads."""
        _check_choice("direction", direction, DIRECTIONS)
        self._warn_of_limits(bitext)
        corpus, done = self._look_up(bitext), 0
        runs = corpus.runs(fitting(bitext, MAX_ALIGNED_WORDS), jobs or usable_cores())
        for alignments in ordered_map(partial(self._align_run, corpus, direction), runs, jobs):
            done += len(alignments)
            report("aligning", done, len(bitext))
            yield from alignments

    def __repr__(self) -> str:
        return f"<Aligner {self.model}>"

    def _look_up(self, bitext: Bitext) -> Corpus:
        lexicon = self._parameters.lexicon
        return Corpus.of(bitext, lexicon.source, lexicon.target)

    def _warn_of_limits(self, bitext: Bitext) -> None:
        if bitext not in self._checked:
            _warn_of_empty(bitext)
        usable = fitting(bitext, MAX_ALIGNED_WORDS)
        if MODELS[self.model].gives_trees:
            fallback = usable & ~fitting(bitext, MAX_WORDS)
            _warn_of(bitext, fallback, f"over {MAX_WORDS} words a side: HMM links, and no tree")
        if self.exact:
            pruned = fitting(bitext, MAX_WORDS) & ~fitting(bitext, MAX_EXACT_WORDS)
            _warn_of(bitext, pruned, f"over {MAX_EXACT_WORDS} words a side: pruned")
        too_long = fitting(bitext) & ~usable
        _warn_of(bitext, too_long, f"over {MAX_ALIGNED_WORDS:,} words a side: no links")

    def _align_run(self, corpus: Corpus, direction: str, run: Ints) -> list[Alignment]:
        model, bitext = MODELS[self.model], corpus.bitext
        short = fitting(bitext, MAX_WORDS, run)
        long = fitting(bitext, MAX_ALIGNED_WORDS, run) & ~short
        trees = model.gives_trees
        found: dict[int, Alignment] = {}
        if self.exact:
            from sgram.align import exact

            within = fitting(bitext, MAX_EXACT_WORDS, run)
            found = self._decode(corpus, run[within], direction, exact.decide, parsed=True)
            short &= ~within
        found |= self._decode(corpus, run[short], direction, model.decide, parsed=trees)
        found |= self._decode(corpus, run[long], direction, likely_links, fallback=trees)
        return [found.get(pair) or Alignment(*bitext[pair]) for pair in run.tolist()]

    def _decode(
        self,
        corpus: Corpus,
        pairs: Ints,
        direction: str,
        decide: Decoder,
        *,
        parsed: bool = False,
        fallback: bool = False,
    ) -> dict[int, Alignment]:
        if not len(pairs):
            return {}
        batch = corpus.batch(pairs)
        evidence, _ = self._parameters.infer(batch, similarities(batch), self._memory.recall(batch))
        decision = decide(batch, evidence, direction, self._parameters.settings)
        scores = np.mean(evidence.scores.seen_from(direction), axis=0).tolist()
        return {
            pair: Alignment(*corpus.bitext[pair], links, posteriors, score, fallback, parsed)
            for pair, (links, posteriors), score in zip(
                pairs.tolist(), decision.by_pair(batch), scores, strict=True
            )
        }


def train_aligner(
    bitext: Bitext | Sequence[Bitext],
    model: str = "itg",
    *,
    exact: bool = False,
    jobs: int | None = None,
    report: Report = _quietly,
) -> Aligner:
    """Learn to align from one bitext or several, with no supervision, on `jobs` threads.

    `model` is `itg`, `hmm` or `ibm1`. `report(stage, done, total)` is told of progress.
    With `exact`, the ITG prunes nothing in pairs of up to 64 words a side, and is much slower.
    """
    _check_choice("model", model, MODELS)
    if exact and model != "itg":
        raise InputError(f"only the itg model can be exact; {model} does not parse")
    parts = [bitext] if isinstance(bitext, Bitext) else list(bitext)
    if not parts or not all(isinstance(part, Bitext) for part in parts):
        raise InputError(
            "an aligner is trained on a Bitext, or a list of them",
            remedy="Make one with Bitext.read(path) or Bitext.from_pairs(pairs).",
        )
    for part in parts:
        _warn_of_empty(part)
        long = fitting(part) & ~fitting(part, MAX_WORDS)
        _warn_of(part, long, f"over {MAX_WORDS} words a side: left out of training")

    text = reduce(add, parts)
    used = fitting(text, MAX_WORDS)
    lexicon = Lexicon(learn_language(text.source, used), learn_language(text.target, used))
    corpus = Corpus.of(text, lexicon.source, lexicon.target)
    batches = (corpus.batch(run[used[run]]) for run in corpus.runs(used, jobs or usable_cores()))
    trainer = Trainer(list(ordered_map(Shard, batches, jobs)), jobs, report)
    parameters = Parameters(Settings(), lexicon)
    for stage in MODELS[model].stages:
        parameters = stage(trainer, parameters)

    aligner = Aligner(model, parameters, Memory(trainer.shards), exact)
    aligner._checked.update(parts)
    return aligner


def _check_choice(what: str, choice: str, choices: Collection[str]) -> None:
    if choice not in choices:
        raise InputError(f"there is no {what} {choice!r}", remedy=f"Use {', '.join(choices)}.")


def _warn_of_empty(bitext: Bitext) -> None:
    _warn_of(bitext, ~fitting(bitext), "with an empty side: left out of training, and no links")


def _warn_of(bitext: Bitext, marked: Bools, problem: str) -> None:
    if lines := (np.flatnonzero(marked) + 1).tolist():
        where = f"line{'s' * (len(lines) > 1)} {first_few(lines)}"
        warn(f"{bitext.name}: {counted(len(lines), 'pair')} {problem} ({where})")
