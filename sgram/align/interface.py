"""What every alignment model is given, and what it gives back."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from sgram.align.directions import Direction
from sgram.align.link_scores import LinkScores
from sgram.core.archive import State
from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.errors import InputError
from sgram.core.parallel import Jobs
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable
from sgram.formats.dictionary import Entry

if TYPE_CHECKING:
    from sgram.forest.forest import Forest


class Perplexity(NamedTuple):
    """The perplexity of the generated side during one iteration, counted from 1 in its stage."""

    stage: str
    direction: str
    iteration: int
    value: float


def perplexities_state(perplexities: Iterable[Perplexity]) -> list[list[Any]]:
    return [list(perplexity) for perplexity in perplexities]


def read_perplexities(rows: Iterable[Sequence[Any]]) -> list[Perplexity]:
    return [
        Perplexity(str(stage), str(direction), int(iteration), float(value))
        for stage, direction, iteration, value in rows
    ]


def reported_iterations(report: Report, stage: str, total: int) -> Iterator[int]:
    """Count from 1 to `total`, telling of progress."""
    for done in range(total):
        report(f"training {stage}", done, total)
        yield done + 1


class LexiconEntry(NamedTuple):
    """An entry of a lexicon, with p(target | source) and p(source | target)."""

    source: str
    target: str
    forward: float
    reverse: float

    def __str__(self) -> str:
        """A line of a dictionary file. A direction that was not trained has no column."""
        probabilities = [f"{p:.6g}" for p in (self.forward, self.reverse) if not math.isnan(p)]
        return "\t".join([self.source, self.target, *probabilities])


class LexiconColumns(NamedTuple):
    """Entries of a lexicon as arrays. Words are numbered in order of spelling."""

    sources: Ints
    targets: Ints
    forward: Floats
    reverse: Floats

    def entries(
        self, source_words: Sequence[str], target_words: Sequence[str]
    ) -> Iterator[LexiconEntry]:
        """By source word, and best first."""
        for k in np.lexsort((-self.reverse, -self.forward, self.sources)).tolist():
            source, target = source_words[self.sources[k]], target_words[self.targets[k]]
            yield LexiconEntry(source, target, float(self.forward[k]), float(self.reverse[k]))


def no_such_parameter(model: str, parameter: str) -> InputError:
    """For a query that a model's tables cannot answer."""
    return InputError(f"{model} has no parameter {parameter}")


@dataclass(frozen=True)
class Training:
    """The text to learn from, and the user's choices. A model ignores those it has no use for."""

    bitext: Bitext
    used: Bools  # Which pairs to learn from: none is empty or longer than MAX_WORDS.
    jobs: Jobs
    report: Report
    direction: Direction = "both"  # A model that can train just one direction then does.
    iterations: int | None = None  # Of each stage, in place of the model's own schedule.
    dictionary: Sequence[Entry] = ()  # A prior: an entry counts as `weight` links seen before.
    classes: tuple[Mapping[str, int] | None, Mapping[str, int] | None] = None, None
    exact: bool = False  # The ITG prunes nothing.
    agreement: bool = True
    backoff: bool = True
    spelling: bool = True


class Decoded(NamedTuple):
    """The alignments of some pairs."""

    links: LinkTable
    posteriors: Floats  # [link]
    scores: Floats  # [pair]: the mean over words of log p(word | other sentence) / p(word)
    fallback: Bools  # [pair]: too long for this model, and aligned by a simpler one
    overflowed: Bools  # [pair]: its weights left the range of floats, and were flattened

    @classmethod
    def of_no_pairs(cls) -> "Decoded":
        no_numbers, no_flags = np.empty(0), np.empty(0, np.bool_)
        return cls(LinkTable.from_lists([]), no_numbers, no_numbers, no_flags, no_flags)


class LinkPosteriors(NamedTuple):
    """What a model believes of every possible link of some pairs, before it chooses any."""

    source_lengths: Ints  # [pair]
    target_lengths: Ints  # [pair]
    cells: Floats  # The mean of the two directions: each pair's matrix [i, j], in row-major order.
    fallback: Bools  # [pair]: too long for this model, and left to a simpler one


class Model(Protocol):
    """A trained model. A pair's alignment depends on nothing but the model and that pair."""

    @property
    def perplexities(self) -> Sequence[Perplexity]: ...

    def batcher(self, bitext: Bitext, direction: Direction) -> Callable[[Ints], Any]:
        """A function that packs the pairs with these numbers, at least one, for `decode`.

        None of them is empty or longer than MAX_ALIGNED_WORDS. Their words may be unseen.
        """

    def decode(
        self, pairs: Any, direction: Direction, link_scores: LinkScores | None = None
    ) -> Decoded:
        """Align some packed pairs, on any thread or machine.

        `link_scores` are given only to a model whose entry in the registry takes an encoder.
        """

    def link_posteriors(self, pairs: Any) -> LinkPosteriors:
        """For pairs that were packed for both directions. Those of `itg` are its HMM's."""

    def lexicon(self, least: float) -> Iterator[LexiconEntry]:
        """Word pairs that reach `least` in either direction, by source word and best first."""

    def tables(self, direction: Direction) -> Any:
        """The parameters of one direction, for a reader to query by word."""

    def state(self) -> State:
        """All that `from_state` needs to give the same links."""


class TreeModel(Model, Protocol):
    """A model whose entry in the registry `gives_trees`."""

    @property
    def inversion_odds(self) -> float:
        """Of an inverted node against a straight one, after a typical word."""

    def parse(self, pair: Bitext, direction: Direction, link_scores: LinkScores | None) -> "Forest":
        """The alignments of a text of one pair, with from 1 to MAX_WORDS words a side."""
