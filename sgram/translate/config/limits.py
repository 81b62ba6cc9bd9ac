"""Table limits: keeping each source side's best rules, as judged out of context."""

import numpy as np

from sgram.core.arrays import Floats, Ragged, offsets_of, row_numbers, sum_by
from sgram.translate.log_linear import LanguageScorer, LogLinearModel
from sgram.translate.rule_arrays import group_numbers
from sgram.translate.rules import Rules
from sgram.translate.search.stack_decoder import estimate_alone


def best_rules(
    rules: Rules, limit: int | None, kept: int | None, model: LogLinearModel, scorer: LanguageScorer
) -> Rules:
    """A source side with over `limit` rules keeps the best `kept`. Ties go to the earlier rule."""
    if limit is None or kept is None or len(rules) <= limit:
        return rules
    groups = group_numbers(rules.source)
    is_crowded = np.bincount(groups)[groups] > limit
    if not len(crowded := np.flatnonzero(is_crowded)):
        return rules
    rivals = rules.take(crowded)
    scores = model.rule_scores(rivals, scorer) + _language_estimates(rivals.target, scorer)
    crowded = crowded[np.lexsort((-scores, groups[crowded]))]
    ranks = np.arange(len(crowded)) - groups[crowded].searchsorted(groups[crowded])
    return rules.take(np.delete(np.arange(len(rules)), crowded[ranks >= kept]))


def _language_estimates(targets: Ragged, scorer: LanguageScorer) -> Floats:
    """Each run of words between gaps is scored with nothing before it."""
    offsets, symbols = targets
    is_word = symbols < 0
    follows_word = np.append(False, is_word)
    follows_word[offsets] = False
    starts = np.flatnonzero(is_word & ~follows_word[:-1])
    runs = Ragged(offsets_of(is_word)[np.append(starts, len(symbols))], symbols[is_word])
    return sum_by(row_numbers(offsets)[starts], estimate_alone(runs, scorer), len(offsets) - 1)
