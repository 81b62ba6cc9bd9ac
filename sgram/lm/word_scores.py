"""Scoring a text word by word."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import borrowing_kernel
from sgram.lm.automaton import Automaton, advance, sentence_start
from sgram.lm.ngrams import BEGIN


class WordScores(NamedTuple):
    log_probabilities: Floats
    ngram_lengths: Ints


def score_words(automaton: Automaton, offsets: Ints, words: Ints, bos: bool) -> WordScores:
    """log10 p(word | the words before it in its sentence, after <s> if `bos`)."""
    scores = WordScores(np.zeros(len(words)), np.ones(len(words), np.int32))
    _score_words(automaton, offsets, words, bos, *scores)
    return scores


@borrowing_kernel
def _score_words(
    automaton: Automaton, offsets: Ints, words: Ints, bos: bool, scores: Floats, lengths: Ints
) -> None:
    for sentence in range(len(offsets) - 1):
        state = sentence_start(automaton, 0) if bos else 0
        for place in range(offsets[sentence], offsets[sentence + 1]):
            if words[place] == BEGIN:  # It is only ever given, so it costs nothing.
                state = sentence_start(automaton, 0)
            else:
                scores[place], ngram = advance(automaton, state, words[place])
                state, lengths[place] = automaton.nodes[ngram].state, automaton.nodes[ngram].length
