"""Scoring words inside compiled code, with minimized states (Heafield et al. 2011).

A *right state* is the longest end of the words so far that some n-gram can continue. A *left
state* is the longest start of a fragment that some n-gram can precede: the words whose scores
are only estimates until it is known what comes before them. Each is the number of an n-gram.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Floats, Ints, offsets_of, row_numbers
from sgram.core.compiled import borrowing_kernel, inline_kernel
from sgram.core.hashing import first_slot, next_slot
from sgram.lm.ngrams import BEGIN, END, Ngrams

NODE = np.dtype(
    [
        ("context", "i4"),
        ("word", "i4"),
        ("suffix", "i4"),  # Without the first word.
        ("state", "i4"),  # The right state after this n-gram.
        ("log_probability", "f4"),
        ("backoff", "f4"),
        ("estimate", "f4"),  # Of all its words, with nothing before them.
        ("length", "i2"),
        ("can_be_preceded", "?"),
        ("can_be_followed", "?"),
    ]
)
_SLOT = np.dtype([("context", "i4"), ("word", "i4"), ("ngram", "i4")])


class Automaton(NamedTuple):
    """Any number of models, each with its own empty n-gram in `roots`."""

    nodes: NDArray[Any]
    slots: NDArray[Any]  # A hash table of the n-grams of two words or more.
    # A bit for the hash of each of those. Most look-ups fail, and this fits the processor's cache.
    sieve: NDArray[np.uint8]
    roots: Ints


def build_automaton(models: Sequence[Ngrams]) -> Automaton:
    roots = offsets_of([len(model.words) for model in models])
    nodes = np.zeros(roots[-1], NODE)
    for model, root in zip(models, roots.tolist(), strict=False):
        own = nodes[root : root + len(model.words)]
        own["context"], own["word"] = model.contexts + root, model.words
        own["log_probability"], own["backoff"] = model.log_probabilities, model.backoffs
        own["length"] = row_numbers(model.offsets)
    slots = np.zeros(2 ** (3 * len(nodes) // 2).bit_length(), _SLOT)
    automaton = Automaton(nodes, slots, np.zeros(len(slots), np.uint8), roots[:-1].astype(np.int32))
    if not _link(automaton):
        raise ValueError("an n-gram has no suffix")
    return automaton


@borrowing_kernel
def _link(automaton: Automaton) -> bool:
    """Fill the hash table and each node's derived fields. False if a suffix is missing."""
    nodes, slots, sieve, _ = automaton
    for number in range(len(nodes)):
        node = nodes[number]
        context = nodes[node.context]
        node.suffix = node.context
        if node.length > 1:
            slot = slots[_slot(slots, node.context, node.word)]
            slot.context, slot.word, slot.ngram = node.context, node.word, number
            byte, bit = _sieve_place(sieve, node.context, node.word)
            sieve[byte] |= bit
            node.suffix = _find(automaton, context.suffix, node.word)
            if node.suffix == 0:
                return False
        node.estimate = context.estimate + node.log_probability
        context.can_be_followed = nodes[node.suffix].can_be_preceded = True
    for number in range(len(nodes)):
        node = nodes[number]
        node.state = number if node.can_be_followed or node.backoff else nodes[node.suffix].state
    return True


@inline_kernel
def _slot(slots: NDArray[Any], context: int, word: int) -> int:
    """Where the n-gram is in the table, or else the free slot where it would go."""
    place = first_slot((context << 32) + word, len(slots))
    while slots[place].ngram and (slots[place].context != context or slots[place].word != word):
        place = next_slot(place, len(slots))
    return place


@inline_kernel
def _sieve_place(sieve: NDArray[np.uint8], context: int, word: int) -> tuple[int, int]:
    place = first_slot((context << 32) + word, 8 * len(sieve))
    return place >> 3, 1 << (place & 7)


@inline_kernel
def _find(automaton: Automaton, context: int, word: int) -> int:
    """The n-gram, or 0 if there is none."""
    if automaton.nodes[context].length == 0:
        return context + 1 + word
    byte, bit = _sieve_place(automaton.sieve, context, word)
    if not automaton.sieve[byte] & bit:
        return 0
    return automaton.slots[_slot(automaton.slots, context, word)].ngram


@inline_kernel
def advance(automaton: Automaton, state: int, word: int) -> tuple[float, int]:
    """log10 p(word | right state), and the longest n-gram that matched."""
    total = 0.0
    ngram = _find(automaton, state, word)
    while ngram == 0:
        total += automaton.nodes[state].backoff
        state = automaton.nodes[state].suffix
        ngram = _find(automaton, state, word)
    return total + automaton.nodes[ngram].log_probability, ngram


@inline_kernel
def sentence_start(automaton: Automaton, root: int) -> int:
    return automaton.nodes[root + 1 + BEGIN].state


@borrowing_kernel
def score_sentences(
    automaton: Automaton, root: int, offsets: Ints, words: Ints, totals: Floats
) -> None:
    """log10 p(words, </s> | <s>) for each sentence."""
    for sentence in range(len(totals)):
        state, total = sentence_start(automaton, root), 0.0
        for place in range(offsets[sentence], offsets[sentence + 1]):
            score, ngram = advance(automaton, state, words[place])
            state, total = automaton.nodes[ngram].state, total + score
        totals[sentence] = total + advance(automaton, state, END)[0]


# A fragment of a sentence is (left, right). While all of its words are in its left state, more may
# join them. After that the state is closed, and is kept as `~left`.


@inline_kernel
def _is_open(left: int) -> bool:
    return left >= 0


@inline_kernel
def _closed(left: int) -> int:
    return ~left if _is_open(left) else left


@inline_kernel
def _ngram_of(left: int) -> int:
    return left if _is_open(left) else ~left


@inline_kernel
def append_word(automaton: Automaton, left: int, right: int, word: int) -> tuple[float, int, int]:
    """The word's score, and the longer fragment."""
    score, ngram = advance(automaton, right, word)
    node = automaton.nodes[ngram]
    if _is_open(left):
        left = ngram if node.context == left and node.can_be_preceded else _closed(left)
    return score, left, node.state


@inline_kernel
def append_fragment(
    automaton: Automaton, left: int, right: int, next_left: int, next_right: int
) -> tuple[float, int, int]:
    """The change in the next fragment's score, now that it has a context; and the two joined."""
    nodes = automaton.nodes
    if _is_open(left) and nodes[left].length == 0:  # The first fragment has no words.
        return 0.0, next_left, next_right
    start = _ngram_of(next_left)
    length, change = nodes[start].length, 0.0
    for size in range(1, length + 1):  # Score its left state's words again, in order.
        prefix = start
        for _ in range(length - size):
            prefix = nodes[prefix].context
        score, left, right = append_word(automaton, left, right, nodes[prefix].word)
        change += score
        if not _is_open(left) and nodes[right].length <= size:  # The context reaches no further.
            return change - nodes[prefix].estimate, left, next_right
    change -= nodes[start].estimate
    if _is_open(next_left):
        return change, left, right
    while nodes[right].length > length:  # No n-gram reaches its next word from outside it.
        change += nodes[right].backoff
        right = nodes[right].suffix
    return change, _closed(left), next_right
