"""A grammar for one pair, whose words are positions, so that each link has a weight of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, offsets_of, row_numbers
from sgram.core.numbering import Numbering
from sgram.core.tokens import Pair, Tokens
from sgram.forest.tree import SyncTree
from sgram.grammar.productions import Links, Productions, Sides
from sgram.grammar.rule import Bracket, Rule
from sgram.parse.biparse.flat_trees import Block, bracket_blocks

START, PAIR = "S", "Pair"
#: The bounds of a box: source words s:t, and target words u:v.
S, T, U, V = range(4)


class Leaves(NamedTuple):
    """The boxes of words that may be linked, and the log weights of trees over them.

    An unlinked word weighs 1.
    """

    pair: Pair
    boxes: Ints  # [leaf, bound]
    log_weights: Floats  # [leaf]
    orientations: Floats  # [i, is inverted]: of a node whose first child ends with source word i

    @property
    def lengths(self) -> tuple[int, int]:
        return len(self.pair[0]), len(self.pair[1])


class Join(NamedTuple):
    """A rule of labels alone. One that joins two linked parts is a *node* of the tree."""

    head: str
    tails: tuple[str, ...]
    inverted: bool = False
    is_node: bool = False


class PositionProductions(Productions):
    """The leaves, under the label PAIR; then the `joins`; then the boxes of `unlinked` words.

    There are too many leaves to make a `Rule` of each, so the arrays are built directly. A user is
    shown the rules of the plain bracketing grammar, in real words, and no others.
    """

    synchronous = True

    def __init__(
        self, leaves: Leaves, joins: Sequence[Join], unlinked: Sequence[tuple[str, Ints]] = ()
    ) -> None:
        self.leaves, self.joins = leaves, joins
        numbers, leaf_count = Numbering([START, PAIR]), len(leaves.boxes)
        heads = [np.full(leaf_count, numbers[PAIR]), numbers.encode(join.head for join in joins)]
        heads += (np.full(len(boxes), numbers[label]) for label, boxes in unlinked)
        self.heads = np.concatenate(heads).astype(np.int32)

        no_words = np.zeros((len(joins), 4), np.int64)
        boxes = np.concatenate([leaves.boxes, no_words, *(boxes for _, boxes in unlinked)])
        ranks = np.zeros(len(boxes), np.int64)
        ranks[leaf_count : leaf_count + len(joins)] = [len(join.tails) for join in joins]
        labels = [numbers[label] for join in joins for label in join.tails]
        gaps = [k for join in joins for k in range(len(join.tails))[:: -1 if join.inverted else 1]]
        n, m = leaves.lengths
        self.source = _sides(n, boxes[:, S], boxes[:, T], ranks, labels)
        self.target = _sides(m, boxes[:, U], boxes[:, V], ranks, gaps)
        self.links = Links.of(self.source, self.target, {})
        self.labels = list(numbers)
        self.is_hidden = np.zeros(len(self.labels), np.bool_)

        # For an engine that has one weight for each rule, all words' orientations are alike.
        self.log_weights = np.zeros(len(boxes))
        self.log_weights[:leaf_count] = leaves.log_weights
        for production, join in enumerate(joins if n else (), leaf_count):
            if join.is_node:
                self.log_weights[production] = leaves.orientations[0, int(join.inverted)]

    def rule(self, production: int) -> Rule | None:
        """It has no weight, as that depends on where it is used."""
        (source, target), boxes = self.leaves.pair, self.leaves.boxes
        if production < len(boxes):
            s, t, u, v = boxes[production].tolist()
            return Rule("A", source[s:t], target[u:v])
        place = production - len(boxes)
        if place < len(self.joins) and self.joins[place].is_node:
            return Rule.from_brackets("A", Bracket(self.joins[place].inverted, ("A", "A")))
        return None

    def leaves_in(self, used: Ints) -> Ints:
        """Those of some productions that are leaves, in their order."""
        return used[used < len(self.leaves.boxes)]

    def tree(self, used: Ints) -> SyncTree:
        """The flat tree, in real words, of some productions in preorder."""
        pair, boxes, log_weights, orientations = self.leaves
        chosen = self.leaves_in(used)
        columns = boxes[chosen], log_weights[chosen], orientations[boxes[chosen, T] - 1]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return bracket_blocks(*pair, [Block(*box, *weights) for box, *weights in rows])


def position_tokens(length: int) -> Tokens:
    return tuple(map(str, range(length)))


def _sides(length: int, starts: Ints, ends: Ints, ranks: Ints, gaps: list[int]) -> Sides:
    """Each production has the words starts:ends, or else as many of the `gaps` as its rank."""
    offsets = offsets_of(ends - starts + ranks)
    owners = row_numbers(offsets)
    symbols = ~(starts[owners] + np.arange(offsets[-1]) - offsets[owners]).astype(np.int32)
    symbols[ranks[owners] > 0] = gaps
    return Sides(dict(Numbering(position_tokens(length))), offsets, symbols)
