"""Aligning text with a trained model, and saving that model."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, cast, get_args
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from sgram.align.alignment import Alignment
from sgram.align.encoder.scorer import EncoderScorer
from sgram.align.interface import Decoded, LexiconEntry, Model, Perplexity, TreeModel
from sgram.align.lengths import (
    EMPTY,
    MAX_ALIGNED_WORDS,
    MAX_EXACT_WORDS,
    MAX_WORDS,
    OVERFLOWED,
    Omissions,
    empty_pairs,
    fitting,
    runs,
)
from sgram.align.link_scores import LinkScores
from sgram.align.pieces import between_pieces
from sgram.align.registry import (
    Direction,
    ModelName,
    check_takes,
    entry_for,
    models_that_take,
    models_with_trees,
)
from sgram.core.archive import State, load_archive, save_archive
from sgram.core.arguments import file_path, real, sentence, string, takes
from sgram.core.arrays import Bools, Ints, offsets_of
from sgram.core.errors import InputError, LimitError, check_choice
from sgram.core.files import FilePath
from sgram.core.parallel import Jobs, workers_for
from sgram.core.progress import Report, quietly
from sgram.core.tokens import Pair, Sentence, as_tokens
from sgram.corpus.arguments import a_bitext
from sgram.corpus.bitext import Bitext
from sgram.corpus.checks import warn_of_unfit_text
from sgram.corpus.link_table import LinkTable
from sgram.corpus.sentences import Splitting, splitting_for
from sgram.grammar.lexical import LearnedLexicon

if TYPE_CHECKING:
    from sgram.forest.forest import Forest

#: Only a model with an encoder has the later version, which an earlier sgram must refuse.
_PLAIN_VERSION, _ENCODER_VERSION = 1, 2


class Run(NamedTuple):
    """The results for some consecutive pairs. One that was not aligned has the score NaN."""

    bitext: Bitext
    pairs: Ints
    decoded: Decoded
    has_trees: bool

    def as_given(self) -> Decoded:
        """With links between subword pieces, if the text came in them."""
        if self.bitext.source.splitting != "subwords":
            return self.decoded
        return between_pieces(self.decoded, self.bitext, self.pairs)

    def alignments(self) -> Iterator[Alignment]:
        decoded, source, target = self.as_given(), self.bitext.source, self.bitext.target
        offsets = decoded.links.offsets
        for k, pair in enumerate(self.pairs.tolist()):
            is_aligned, fallback = not np.isnan(decoded.scores[k]), bool(decoded.fallback[k])
            yield Alignment(
                source.as_given(pair),
                target.as_given(pair),
                links=decoded.links.links(k),
                posteriors=decoded.posteriors[offsets[k] : offsets[k + 1]].tolist(),
                score=float(decoded.scores[k]) if is_aligned else None,
                fallback=fallback,
                source_offsets=source.character_offsets(pair),
                target_offsets=target.character_offsets(pair),
                _parsed=self.has_trees and is_aligned and not fallback,
            )


class _Task(NamedTuple):
    """What a worker needs, besides the model, to align a run."""

    pairs: Any  # From `Model.batcher`.
    link_scores: LinkScores | None


class Aligner:
    """A trained model, from `train_aligner` or `load`. A pair's links depend on no other input.

    Methods take a `direction`, by default that of training: `forward` links each target word at
    most once, `reverse` each source word, and `both` combines the two.
    """

    def __init__(
        self,
        name: ModelName,
        model: Model,
        direction: Direction,
        exact: bool,
        vocabulary: Pair,
        splitting: Splitting,
        scorer: EncoderScorer | None = None,
    ) -> None:
        self.model = name
        self.direction = direction
        self.exact = exact
        self._model = model
        self._vocabulary = vocabulary  # Each side's words in training, in their own case.
        self._splitting = splitting
        self._scorer = scorer
        self._reported: WeakSet[Bitext] = WeakSet()  # Training has told of their empty pairs.

    @classmethod
    @takes(encoder=file_path)
    def load(
        cls, path: FilePath, *, exact: bool = False, encoder: FilePath | None = None
    ) -> "Aligner":
        """Open a saved aligner. With `exact`, an ITG prunes nothing, however it was saved.

        `encoder` says where the encoder that it was trained with is now, if that has moved.
        """
        readers: dict[int, Callable[[State], Aligner]] = {
            _PLAIN_VERSION: lambda state: cls._from_state(state, exact, None),
            _ENCODER_VERSION: lambda state: cls._from_state(
                state, exact, EncoderScorer.from_state(state["encoder"])
            ),
        }
        aligner = load_archive(path, "aligner", readers)
        if encoder is not None:
            if aligner._scorer is None:
                cause = "this aligner was trained without an encoder"
                raise InputError(cause, path=path, remedy="Train it again with one.")
            aligner._scorer.move_to(encoder)
        return aligner

    @takes()
    def save(self, path: FilePath) -> None:
        """Write one file, which gives the same links as this aligner. It only names an encoder."""
        settings = {"name": self.model, "direction": self.direction, "exact": self.exact}
        learned = {
            "model": self._model.state(),
            "vocabulary": self._vocabulary,
            "splitting": self._splitting,
        }
        if self._scorer:
            learned["encoder"] = self._scorer.state()
        version = _ENCODER_VERSION if self._scorer else _PLAIN_VERSION
        save_archive(path, "aligner", version, settings | learned)

    @takes(source=sentence, target=sentence, direction=string)
    def align(
        self, source: Sentence, target: Sentence, direction: Direction | None = None
    ) -> Alignment:
        """Align one pair, each side a string or a list of tokens. Words may be unseen.

        A string is split as the training text was: at spaces, by the tokenizer, or into subwords.
        """
        pair = self._one_pair(source, target)
        self._reported.add(pair)
        [alignment] = self.align_all(pair, direction, jobs=1)
        return alignment

    @takes(bitext=a_bitext, direction=string)
    def align_all(
        self,
        bitext: Bitext,
        direction: Direction | None = None,
        *,
        jobs: Jobs = None,
        report: Report = quietly,
    ) -> Iterator[Alignment]:
        """Yield an alignment for each pair, in order, working ahead on `jobs`."""
        for run in self._runs([bitext], direction, jobs, report):
            yield from run.alignments()

    @takes(source=sentence, target=sentence, direction=string)
    def parse(
        self, source: Sentence, target: Sentence, direction: Direction | None = None
    ) -> "Forest":
        """The alignments that the ITG weighs for one pair, each with one tree.

        Its link posteriors are those of `align`. That chooses links by them, so may differ from
        the forest's best tree, which is the heaviest.
        """
        from sgram.parse.biparse.scores import biparse

        direction = direction or self.direction
        check_choice("direction", direction, get_args(Direction))
        if not entry_for(self.model).gives_trees:
            raise InputError(
                f"only {models_with_trees()} gives trees, and this is {self.model}",
                remedy="sgram.biparse makes a forest from any matrix of link scores.",
            )
        pair = self._one_pair(source, target)
        n, m = map(len, pair[0])
        if max(n, m) > MAX_WORDS:
            raise LimitError(f"the ITG takes {MAX_WORDS} words a side, and this has {max(n, m):,}")
        if not n * m:
            return biparse(np.empty((n, m)), *pair[0])
        link_scores = self._link_scorer(pair, np.arange(1), 1, quietly)(1)
        return cast(TreeModel, self._model).parse(pair, direction, link_scores)

    @takes(least=real)
    def lexicon(self, least: float = 0.01) -> Iterator[LexiconEntry]:
        """Lower-cased (source, target, p(target | source), p(source | target)), down to `least`."""
        lexicon = LearnedLexicon(self._model.lexicon(least), self._vocabulary)
        if entry_for(self.model).gives_trees:
            lexicon.inverted = float(f"{cast(TreeModel, self._model).inversion_odds:.2g}")
        return lexicon

    @takes(direction=string)
    def tables(self, direction: Direction = "forward") -> Any:
        """The parameters of one direction, to query by word: `tables.t("maison", "house")`."""
        check_choice("direction", direction, get_args(Direction))
        return self._model.tables(direction)

    @property
    def perplexities(self) -> Sequence[Perplexity]:
        """(stage, direction, iteration, value) for each iteration of training."""
        return self._model.perplexities

    @property
    def encoder(self) -> str | None:
        """The folder or name of its pretrained encoder, if it has one."""
        return self._scorer.name if self._scorer else None

    def __repr__(self) -> str:
        encoder = f", with layer {self._scorer.layer} of {self.encoder}" if self._scorer else ""
        return f"<Aligner {self.model}{encoder}>"

    def __getstate__(self) -> dict[str, Any]:
        """Weak references cannot be pickled, and the text that they are to is not wanted."""
        return vars(self) | {"_reported": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_scorer": None} | state, _reported=WeakSet())

    @classmethod
    def _from_state(cls, state: State, exact: bool, scorer: EncoderScorer | None) -> "Aligner":
        name, direction = state["name"], state["direction"]
        entry = entry_for(name)
        check_choice("direction", direction, get_args(Direction))
        if scorer:
            check_takes(name, "encoder")
        can_be_exact = "exact" in entry.options
        if exact and not can_be_exact:
            takers = models_that_take("exact")
            raise InputError(f"only the {takers} model can be exact, and this is {name}")
        model = entry.family().load(state["model"], exact)
        exact = exact or (can_be_exact and bool(state["exact"]))
        source, target = map(as_tokens, state.get("vocabulary", [[], []]))  # 0.1 saved none.
        splitting = state.get("splitting", "spaces")
        check_choice("way to split text", splitting, get_args(Splitting))
        return cls(name, model, direction, exact, (source, target), splitting, scorer)

    def _one_pair(self, source: Sentence, target: Sentence) -> Bitext:
        return Bitext._collect([(source, target)], splitting_for((source, target), self._splitting))

    def _link_table(self, bitext: Bitext, jobs: Jobs, report: Report = quietly) -> LinkTable:
        results = self._runs([bitext], None, jobs, report)
        return LinkTable.joined([run.decoded.links for run in results])

    def _runs(
        self,
        parts: Iterable[Bitext],
        direction: Direction | None,
        jobs: Jobs,
        report: Report,
        read_ahead: bool = False,
    ) -> Iterator[Run]:
        """Align the consecutive parts of one text, by default each before the next is read."""
        direction = direction or self.direction
        check_choice("direction", direction, get_args(Direction))
        entry, workers, omissions = entry_for(self.model), workers_for(jobs), Omissions("")
        model, decode = workers.share(self._model), partial(_decode, direction=direction)
        started: deque[tuple[Bitext, Ints, Bools]] = deque()
        read = done = 0

        def tasks(group: Iterable[Bitext]) -> Iterator[_Task | None]:
            nonlocal read
            for bitext in group:
                omissions.name = bitext.name
                first_line = read + 1
                if not read and bitext not in self._reported:
                    warn_of_unfit_text(bitext, self._vocabulary)
                self._note_limits(bitext, omissions, first_line)
                read += len(bitext)
                usable = fitting(bitext, MAX_ALIGNED_WORDS)
                pack = self._model.batcher(bitext, direction)
                next_scores = self._link_scorer(bitext, np.flatnonzero(usable), jobs, report)
                for pairs in runs(bitext, usable, 1 if read_ahead else workers.size):
                    is_used = usable[pairs]
                    started.append((bitext, pairs, is_used))
                    if is_used.any():
                        used = pairs[is_used]
                        yield _Task(pack(used), next_scores(len(used)))
                    else:
                        yield None

        # Workers read ahead within a group, but not from one group into the next.
        groups = [parts] if read_ahead else ([part] for part in parts)
        for group in groups:
            for decoded in model.map(decode, tasks(group)):
                bitext, pairs, is_used = started.popleft()
                run = Run(bitext, pairs, _spread(decoded, is_used), entry.gives_trees)
                notice = entry.fallback_notice or "aligned by a simpler model"
                omissions.add(notice, run.decoded.fallback, done + 1)
                omissions.add(OVERFLOWED, run.decoded.overflowed, done + 1)
                done += len(pairs)
                report("aligning", done, read)
                yield run
        omissions.warn()

    def _link_scorer(
        self, bitext: Bitext, pairs: Ints, jobs: Jobs, report: Report
    ) -> Callable[[int], LinkScores | None]:
        """A function that gives the encoder's scores for the next so many of these pairs."""
        if self._scorer is None:
            return lambda count: None
        weights = self._scorer.weights
        similar = self._scorer.similarities(bitext, pairs, jobs, report)
        return lambda count: weights.scores(list(islice(similar, count)))

    def _note_limits(self, bitext: Bitext, omissions: Omissions, first_line: int) -> None:
        if bitext not in self._reported:
            omissions.add(EMPTY, empty_pairs(bitext), first_line)
        too_long = fitting(bitext) & ~fitting(bitext, MAX_ALIGNED_WORDS)
        omissions.add(f"over {MAX_ALIGNED_WORDS:,} words a side: no links", too_long, first_line)
        if self.exact:
            pruned = fitting(bitext, MAX_WORDS) & ~fitting(bitext, MAX_EXACT_WORDS)
            omissions.add(f"over {MAX_EXACT_WORDS} words a side: pruned", pruned, first_line)


def _decode(model: Model, task: _Task | None, direction: Direction) -> Decoded:
    if task is None:
        return Decoded.of_no_pairs()
    return model.decode(task.pairs, direction, task.link_scores)


def _spread(decoded: Decoded, is_used: Bools) -> Decoded:
    """Put the pairs that were left out back in their places."""

    def spread(values: NDArray[Any], missing: float) -> NDArray[Any]:
        by_pair = np.full(len(is_used), missing, values.dtype)
        by_pair[is_used] = values
        return by_pair

    offsets = offsets_of(spread(np.diff(decoded.links.offsets), 0))
    return Decoded(
        links=decoded.links._replace(offsets=offsets),
        posteriors=decoded.posteriors,
        scores=spread(decoded.scores, np.nan),
        fallback=spread(decoded.fallback, False),
        overflowed=spread(decoded.overflowed, False),
    )
