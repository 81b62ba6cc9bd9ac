"""Writing extracted rules as a table, without making a `Rule` of each."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from sgram.grammar.dialects.features import COLUMN_PREFIXES, Dialect
from sgram.grammar.dialects.writing import rule_lines
from sgram.grammar.rule import Rule
from sgram.grammar.table.writer import RuleBatch, TableWriter
from sgram.translate.extraction.extractor import Extractor
from sgram.translate.extraction.scoring import FEATURES, ExtractedRules
from sgram.translate.extraction.to_rule import rule_links

_MOSES_SCORES = "FGivenE", "LexFGivenE", "EGivenF", "LexEGivenF"
_RULES_AT_ONCE = 4096


def table_text(
    extractor: Extractor, batches: Iterable[ExtractedRules], dialect: Dialect
) -> Iterator[str]:
    """Stream the table, many lines at a time. A warning names what the dialect cannot hold."""
    bitext = extractor.bitext
    vocabularies = bitext.source.vocabulary, bitext.target.vocabulary
    writer = TableWriter(dialect, vocabularies, FEATURES, _MOSES_SCORES)
    troubled: list[Rule] = []
    waiting: list[RuleBatch] = []  # Moses's lines depend on whether any rule has a gap.
    has_gaps, must_wait = False, dialect == "moses" and extractor.limits.gaps > 0
    for found in _in_small_batches(batches):
        rules = _as_batch(extractor, found)
        is_held = writer.can_hold(rules)
        rows = np.flatnonzero(~is_held | writer.is_floored(rules))
        troubled += (extractor.rule(found, row) for row in rows.tolist())
        waiting.append(rules.take(is_held))
        has_gaps = has_gaps or bool((waiting[-1].sources >= 0).any())
        if has_gaps or not must_wait:
            yield from (writer.text(rules, has_gaps) for rules in waiting)
            waiting.clear()
    yield from (writer.text(rules, has_gaps) for rules in waiting)
    deque(lines_of(troubled, dialect, bitext.name), 0)  # Only for its warnings.


def lines_of(rules: Iterable[Rule], dialect: Dialect, name: str) -> Iterator[str]:
    """The same table, from the writers that take any `Rule`."""
    rules = map(_with_columns, rules) if dialect == "moses" else rules
    return rule_lines(rules, dialect, name, lambda labels: None, True)


def _with_columns(rule: Rule) -> Rule:
    """The rule with Moses's four scores as its columns."""
    features = dict(rule.features)
    columns = {
        f"{COLUMN_PREFIXES['moses']}{column}": -features.pop(name) * math.log(10)
        for column, name in enumerate(_MOSES_SCORES)
    }
    return replace(rule, features=columns | features)


def _in_small_batches(batches: Iterable[ExtractedRules]) -> Iterator[ExtractedRules]:
    for found in batches:
        for start in range(0, len(found.patterns), _RULES_AT_ONCE):
            yield ExtractedRules._make(column[start : start + _RULES_AT_ONCE] for column in found)


def _as_batch(extractor: Extractor, found: ExtractedRules) -> RuleBatch:
    is_gap = found.sources >= 0
    sources = np.where(is_gap, is_gap.cumsum(axis=1) - 1, found.sources)
    links = rule_links(extractor.corpus, found.places, found.targets)
    return RuleBatch(sources, found.targets, links, found.values[:, : len(FEATURES)])
