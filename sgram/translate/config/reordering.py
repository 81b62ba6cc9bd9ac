"""The order of phrases in a configured system: its distortion, and its reordering tables."""

from collections.abc import Sequence

import numpy as np

from sgram.core.arrays import Floats, row_numbers
from sgram.core.errors import InputError, counted
from sgram.core.tokens import Tokens
from sgram.grammar.dialects.features import column_of
from sgram.translate.config.settings import Jumps, ReorderingTable
from sgram.translate.config.tables import Tables, column_count
from sgram.translate.rule_arrays import group_numbers
from sgram.translate.rules import Rules, table_rules
from sgram.translate.search.jumps import NO_JUMP_LIMIT, Distortion, Reordering
from sgram.translate.search.phrase_search import StackSearch


def stack_search(jumps: Jumps) -> StackSearch:
    features: list[str] = []
    directions, columns = [], []
    for table in jumps.tables:
        width = len(table.features) // len(table.directions)
        for number, direction in enumerate(table.directions):
            directions.append(direction)
            columns.append([len(features) + number * width + k for k in table.orientations])
        features += table.features
    reordering = Reordering(
        np.array(directions, np.int32),
        np.array(columns, np.int32).reshape(-1, 4),
        scores_last_phrase=False,
    )
    window = NO_JUMP_LIMIT if jumps.limit is None else min(jumps.limit, NO_JUMP_LIMIT)
    distortion = Distortion(
        limit=NO_JUMP_LIMIT if jumps.limits_window_only else window,
        window=window,
        sign=-1.0 if jumps.feature else 0.0,
        counts_last_jump=jumps.counts_last_jump,
        is_early=jumps.is_early,
    )
    return StackSearch([*features, *filter(None, [jumps.feature])], distortion, reordering)


class OrientationScores:
    """A reordering table, which is looked up by a phrase's source and, as a rule, its target."""

    def __init__(
        self,
        table: ReorderingTable,
        phrases: Tables,
        only_for: Sequence[Tokens] | None,
        encoding: str | None,
    ) -> None:
        provider = table_rules(table.path, "moses", only_for=only_for, encoding=encoding)
        if (count := column_count(provider.feature_names)) != len(table.features):
            cause = f"it has {counted(count, 'score')}, but its type needs {len(table.features)}"
            raise InputError(cause, path=table.path)
        if table.reads_target and not provider.target_words:
            raise InputError("it has no target phrases, but its type is fe", path=table.path)
        self._table, self._entries = table, phrases.renumbering(provider)
        columns = map(column_of, provider.feature_names)
        self._columns = np.array([count if column is None else column for column in columns])

    def scores(self, words: Sequence[str], rules: Rules) -> Floats:
        """[rule, column], for the rules of a sentence of these words."""
        entries, width = self._entries.rules_for(words), len(self._table.features)
        scores = np.zeros((len(entries) + 1, width + 1))  # A row of defaults; a column of counts.
        offsets, features = entries.features
        scores[row_numbers(offsets), self._columns[features]] = entries.values
        scores[-1, :width] = self._table.default_scores
        sides = [entries.source.followed_by(rules.source)]
        if self._table.reads_target:
            sides.append(entries.target.followed_by(rules.target))
        groups = group_numbers(*sides)
        rows = np.full(len(groups), len(entries))
        rows[groups[: len(entries)]] = np.arange(len(entries))
        return scores[rows[groups[len(entries) :]], :width]
