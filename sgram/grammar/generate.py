"""Using a grammar on its own: drawing sentence pairs, and projecting one side."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from sgram.core.errors import InputError, LimitError, check_choice
from sgram.core.tokens import Pair
from sgram.grammar.analysis import useful_rules
from sgram.grammar.rule import Gap, Rule
from sgram.grammar.rule_set import RuleSet

_ATTEMPTS = 2000
_RULES_PER_WORD = 20

Choices = dict[str, tuple[list[Rule], list[float]]]


def sample_pairs(grammar: RuleSet, rng: np.random.Generator, max_words: int) -> Iterator[Pair]:
    """Expand each label by a rule drawn by weight, and start again if a side grows too long."""
    choices = _choices(grammar, useful_rules(_spelled_out(grammar), grammar.start))
    if not choices:
        remedy = "%unknown has no word to offer, so give its label one." * bool(
            grammar._copying_rules
        )
        raise InputError(f"no derivation of {grammar.start} ends", path=grammar.name, remedy=remedy)
    bounds = {label: list(accumulate(chances)) for label, (_, chances) in choices.items()}

    def derive() -> list[Rule] | None:
        rules, pending, lengths = [], [grammar.start], (0, 0)
        while pending:
            label = pending.pop()
            rule = choices[label][0][bisect(bounds[label], rng.random() * bounds[label][-1])]
            rules.append(rule)
            pending += (gap.label for gap in reversed(rule.gaps))
            lengths = (
                lengths[0] + len(rule.source) - rule.rank,
                lengths[1] + len(rule.target) - rule.rank,
            )
            if max(lengths) > max_words or len(rules) > _RULES_PER_WORD * (max_words + 50):
                return None
        return rules

    while True:
        rules = next(filter(None, (derive() for _ in range(_ATTEMPTS))), None)
        if rules is None:
            raise LimitError(
                f"{_ATTEMPTS:,} draws in a row passed {max_words} words; see --max-words"
            )
        yield _yield_of(rules)


def project(grammar: RuleSet, side: str, probabilistic: bool) -> Any:
    import nltk

    check_choice("side", side, ["source", "target"])
    totals: dict[Any, float] = defaultdict(float)
    for label, choice in _choices(grammar, _spelled_out(grammar)).items():
        for rule, chance in zip(*choice, strict=True):
            symbols = getattr(rule, side)
            right = tuple(nltk.Nonterminal(s.label) if isinstance(s, Gap) else s for s in symbols)
            totals[nltk.Nonterminal(label), right] += chance
    start = nltk.Nonterminal(grammar.start)
    if probabilistic:
        return nltk.PCFG(
            start, [nltk.ProbabilisticProduction(*r, prob=p) for r, p in totals.items()]
        )
    return nltk.CFG(start, [nltk.Production(*rule) for rule in totals])


def _spelled_out(grammar: RuleSet) -> list[Rule]:
    """A rule for unknown words has no word to offer."""
    return [rule for rule in grammar.rules if rule.weight and not rule.copies]


def _choices(grammar: RuleSet, rules: list[Rule]) -> Choices:
    """Each label's rules, and their weights scaled to sum to 1."""
    by_label = defaultdict(list)
    for rule in rules:
        by_label[rule.label].append(rule)
    choices = {}
    for label, group in by_label.items():
        logs = [rule.log_weight(grammar.weights) for rule in group]
        total = float(np.logaddexp.reduce(logs))
        choices[label] = group, [math.exp(log - total) for log in logs]
    return choices


def _yield_of(preorder: list[Rule]) -> Pair:
    finished: list[Any] = []
    for rule in reversed(preorder):
        children = [finished.pop() for _ in rule.gaps]
        finished.append(
            [
                [
                    w
                    for s in symbols
                    for w in (children[s.number][side] if isinstance(s, Gap) else [s])
                ]
                for side, symbols in enumerate([rule.source, rule.target])
            ]
        )
    source, target = finished[0]
    return tuple(source), tuple(target)
