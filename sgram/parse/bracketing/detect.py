"""Recognizing a bracketing grammar. Every grammar is tried, so this imports no kernel."""

from collections import defaultdict
from typing import NamedTuple

from sgram.grammar.rule import Gap, Rule, Side
from sgram.grammar.rule_set import RuleSet


class BracketingRules(NamedTuple):
    """A grammar's rules by their part. A list holds duplicates, which differ only in weight."""

    start: list[Rule]  # `S -> A`; none if A is the start
    straight: list[Rule]
    inverted: list[Rule]
    words: dict[tuple[Side, Side], list[Rule]]


def bracketing_rules(grammar: RuleSet) -> BracketingRules | None:
    """The rules, if they are `A -> [A A] | <A A> | e/f | e/ε | ε/f`, perhaps under `S -> A`."""
    others = [label for label in grammar.labels if label != grammar.start]
    if len(others) > 1:
        return None
    label = others[0] if others else grammar.start
    first, second = Gap(label, 0), Gap(label, 1)
    found = BracketingRules([], [], [], defaultdict(list))
    for rule in grammar.rules:
        sides = rule.source, rule.target
        if not rule.weight:
            continue
        if rule.label != label:
            if sides != ((first,), (first,)):
                return None
            found.start.append(rule)
        elif _is_word_pair(rule):
            found.words[sides].append(rule)
        elif rule.source == (first, second) and len(rule.target) == 2:
            (found.straight if rule.target == rule.source else found.inverted).append(rule)
        else:
            return None
    is_reachable = found.start or not others
    return found if is_reachable and (found.straight or found.inverted) else None


def _is_word_pair(rule: Rule) -> bool:
    lengths = len(rule.source), len(rule.target)
    if lengths == (1, 1):
        return isinstance(rule.source[0], str) and rule.links in (None, ((0, 0),))
    return lengths in ((1, 0), (0, 1))
