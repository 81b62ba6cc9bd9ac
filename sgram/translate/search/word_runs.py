"""Scoring the words of each rule once, so that a search has only to join fragments."""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats, Ints, Ragged
from sgram.core.compiled import borrowing_kernel
from sgram.lm.automaton import append_word
from sgram.translate.log_linear import LanguageScorer


class RunTargets(NamedTuple):
    """Target sides, in which a symbol is the number of a tail, or `~run` for a run of words."""

    offsets: Ints
    symbols: Ints
    states: Ints  # [run, 2 * model]: left, then right.
    scores: Floats  # [rule]: the weighted scores of its runs, each with nothing before it.

    @classmethod
    def of(cls, targets: Ragged, scorer: LanguageScorer) -> "RunTargets":
        offsets, symbols = targets
        states = np.empty((len(symbols), 2 * len(scorer.weights)), np.int32)
        runs = cls(
            np.zeros_like(offsets), np.empty_like(symbols), states, np.zeros(len(offsets) - 1)
        )
        _score_runs(targets, scorer, runs)
        return runs


@borrowing_kernel
def _score_runs(targets: Ragged, scorer: LanguageScorer, runs: RunTargets) -> None:
    offsets, symbols = targets
    for model, root in enumerate(scorer.automaton.roots):
        size = run = 0
        for rule in range(len(runs.scores)):
            place, end = offsets[rule], offsets[rule + 1]
            while place < end:
                if symbols[place] >= 0:
                    runs.symbols[size], size, place = symbols[place], size + 1, place + 1
                    continue
                left = right = root
                while place < end and symbols[place] < 0:
                    word = scorer.words[model, ~symbols[place]]
                    score, left, right = append_word(scorer.automaton, left, right, word)
                    runs.scores[rule] += scorer.weights[model] * score
                    place += 1
                runs.states[run, 2 * model], runs.states[run, 2 * model + 1] = left, right
                runs.symbols[size], size, run = ~run, size + 1, run + 1
            runs.offsets[rule + 1] = size
