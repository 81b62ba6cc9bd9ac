"""Removing empty and unary rules, with every pair keeping its total weight.

The weights that the removed rules stood for are sums over derivations, cycles included, so the
parser computes them, from small grammars made for the purpose.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

from sgram.core.errors import DivergenceError, LimitError
from sgram.core.tokens import Tokens
from sgram.grammar.analysis import is_wordless
from sgram.grammar.binarize import sub_rule
from sgram.grammar.rule import Gap, Rule

#: Parses a source and an empty target with some rules and a start label, and gives the log inside
#: weight of each label in the forest.
LabelWeights = Callable[[list[Rule], str, Tokens], dict[str, float]]

_ANY = "\0any"
_MAX_EMPTY_GAPS = 16


def remove_empty_rules(
    rules: list[Rule], start: str, weigh: LabelWeights
) -> tuple[list[Rule], str]:
    """If the pair of empty sentences has a weight, a new start label keeps one rule for it."""
    wordless = list(filter(is_wordless, rules))
    empty = _totals(weigh, _from_any_label(wordless), (), "empty") if wordless else {}
    kept = [variant for rule in rules for variant in _variants(rule, empty)]
    if start not in empty:
        return kept, start
    new_start, labels = f"{start}_0", {rule.label for rule in rules}
    while new_start in labels:
        new_start += "0"
    nothing = _scaled(Rule(new_start, (), ()), empty[start])
    return [Rule.from_brackets(new_start, start), nothing, *kept], new_start


def remove_unary_rules(rules: list[Rule], weigh: LabelWeights) -> list[Rule]:
    """Each label gets a copy of the other rules of every label that it leads to."""
    unary = list(filter(is_unary, rules))
    if not unary:
        return rules
    ends = {gap.label for rule in unary for gap in rule.gaps}
    chains = _from_any_label(unary + [Rule(end, (end,), ()) for end in sorted(ends)])
    above = {end: _totals(weigh, chains, (end,), "unary") for end in ends}
    by_label: dict[str, list[Rule]] = defaultdict(list, {rule.label: [] for rule in rules})
    for rule in rules:
        if not is_unary(rule):
            for label, log_weight in above.get(rule.label, {rule.label: 0.0}).items():
                by_label[label].append(_scaled(replace(rule, label=label), log_weight))
    return [rule for group in by_label.values() for rule in group]


def is_unary(rule: Rule) -> bool:
    return len(rule.source) == 1 and is_wordless(rule)


def _from_any_label(rules: list[Rule]) -> list[Rule]:
    labels = dict.fromkeys(rule.label for rule in rules)
    return rules + [Rule.from_brackets(_ANY, label) for label in labels]


def _totals(weigh: LabelWeights, rules: list[Rule], source: Tokens, kind: str) -> dict[str, float]:
    """The log of the total weight with which each label derives a word, or nothing."""
    try:
        weights = weigh(rules, _ANY, source)
    except DivergenceError:
        raise DivergenceError(
            f"{kind} rules cannot be removed: their cycles weigh 1 or more, so totals are infinite"
        ) from None
    return {label: weight for label, weight in weights.items() if label != _ANY}


def _variants(rule: Rule, empty: dict[str, float]) -> Iterator[Rule]:
    optional = [gap for gap in rule.gaps if gap.label in empty]
    if len(optional) > _MAX_EMPTY_GAPS:
        raise LimitError(f"line {rule.line}: over {_MAX_EMPTY_GAPS} gaps of a rule can be empty")
    for size in range(len(optional) + 1):
        for dropped in combinations(optional, size):
            variant = _without(rule, dropped) if dropped else rule
            if variant.source or variant.target:
                yield _scaled(variant, sum(empty[gap.label] for gap in dropped))


def _without(rule: Rule, gaps: tuple[Gap, ...]) -> Rule:
    source, target = (
        {place: symbol for place, symbol in enumerate(side) if symbol not in gaps}
        for side in (rule.source, rule.target)
    )
    return sub_rule(rule, source, target)


def _scaled(rule: Rule, log_factor: float) -> Rule:
    if not log_factor or not rule.weight:
        return rule
    log_weight = math.log(rule.weight) + log_factor
    if abs(log_weight) > 700:
        raise LimitError(f"a rule for {rule.label} would need the weight e^{log_weight:.0f}")
    return replace(rule, weight=float(f"{math.exp(log_weight):.14g}"))
