"""Agreement: rules with features, expanded to rules over plain labels.

With `%feature case = nom acc`, the schema `NP{case} -> [Det{case} N{case}]` has an instance for
each case. A label has every feature that it is given anywhere, and where one is left out, any
value will do. Instances name their values in the order of the declarations: `NP{nom,masc}`.
"""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from sgram.core.errors import InputError, did_you_mean
from sgram.grammar.rule import Bracket, Gap, Part, Rule, Side

MAX_INSTANCES = 1_000_000

_FEATURED = re.compile(r"([^{}]+)\{([^{}]*)\}")
_DECLARE = "Declare each feature above the first rule, as in %feature case = nom acc dat."


class Term(NamedTuple):
    """What a label says of one feature. Terms with the same `variable` take the same value."""

    values: tuple[str, ...]
    variable: str | None = None


def label_name(label: str) -> str:
    """`NP`, of `NP{nom,masc}`."""
    match = _FEATURED.fullmatch(label)
    return match[1] if match else label


def label_values(label: str) -> list[str]:
    """What stands in a label's braces."""
    match = _FEATURED.fullmatch(label)
    return re.findall(r"[^, \t]+", re.sub(r"[ \t]*\|[ \t]*", "|", match[2])) if match else []


def tidy_label(label: str) -> str:
    return _with_values(label_name(label), label_values(label))


def _with_values(name: str, values: Sequence[str]) -> str:
    return f"{name}{{{','.join(values)}}}" if values else name


class Features:
    """The features that a grammar declares. No two share a value, so a value names its feature."""

    def __init__(self) -> None:
        self.values: dict[str, tuple[str, ...]] = {}
        self.is_closed = False  # Once a rule has been read without them.
        self._owners: dict[str, str] = {}

    def __bool__(self) -> bool:
        return bool(self.values)

    def declare(self, feature: str, values: list[str]) -> None:
        if self.values.get(feature) == tuple(values):  # An included file may say it again.
            return
        if self.is_closed:
            raise InputError("%feature comes after a rule", remedy=_DECLARE)
        for name in feature, *values:
            if name in self._owners:
                owner = self._owners[name]
                role = "a feature" if name == owner else f"a value of {owner}"
                remedy = "Give each feature and each value a name of its own."
                raise InputError(f"{name} is already {role}", remedy=remedy)
            self._owners[name] = feature
        self.values[feature] = tuple(values)

    def terms(self, label: str) -> dict[str, Term]:
        """By feature."""
        terms: dict[str, Term] = {}
        for text in label_values(label):
            feature, term = self._term(text)
            if feature in terms:
                remedy = f"For a choice of values, write {{{'|'.join(self.values[feature][:2])}}}."
                raise InputError(f"{label} gives {feature} twice", remedy=remedy)
            terms[feature] = term
        return terms

    def _term(self, text: str) -> tuple[str, Term]:
        choices = tuple(dict.fromkeys(text.split("|")))
        feature = self._owners.get(choices[0], "")
        if set(choices) <= set(self.values.get(feature, ())):
            return feature, Term(choices)
        for feature, values in self.values.items():
            if re.fullmatch(re.escape(feature) + "[0-9]*", text):
                return feature, Term(values, text)
        raise self._unknown(text, choices)

    def _unknown(self, text: str, choices: Sequence[str]) -> InputError:
        if "=" in text or "?" in text:
            remedy = "Write a value alone, as in NP{nom}, or a feature's name to agree: NP{case}."
            return InputError(f"expected a feature or a value, but found {text}", remedy=remedy)
        for choice in choices:
            if choice not in self._owners:
                hint = did_you_mean(choice, self._owners)
                return InputError(f"there is no feature or value {choice}{hint}", remedy=_DECLARE)
        remedy = "Put a comma between features, and | between the values of one."
        return InputError(f"{text} are not values of one feature", remedy=remedy)


class Expansion:
    """The instances of a grammar's written rules."""

    def __init__(self, features: Features, written: Sequence[Rule], name: str) -> None:
        self._features, self._written, self._name = features, written, name
        self._terms: dict[str, dict[str, Term]] = {}
        self._signatures: dict[str, set[str]] = defaultdict(set)
        for rule in written:
            for label in _labels(rule):
                if label not in self._terms:
                    self._add_label(label, rule)

    def rules(self) -> tuple[list[Rule], list[Rule]]:
        """The instances that can be in a tree, and the idle ones, which lack some part.

        A schema with only idle instances keeps one, so that checks will find the fault.
        """
        from sgram.grammar.analysis import productive_labels  # networkx is slow to load.

        self._check_size()
        groups = [list(self._instances(rule)) for rule in self._written]
        productive = productive_labels([rule for group in groups for rule in group])
        kept: list[Rule] = []
        idle: list[Rule] = []
        for group in groups:
            lacking = [sum(gap.label not in productive for gap in rule.gaps) for rule in group]
            nearest = lacking.index(min(lacking))
            for place, rule in enumerate(group):
                (idle if lacking[place] and place != nearest else kept).append(rule)
        return kept, idle

    def labels_for(self, label: str) -> list[str]:
        """The plain labels that a written one stands for."""
        self._terms[label] = self._features.terms(label)
        return [rule.label for rule in self._instances(Rule(label, (), ()))]

    def _add_label(self, label: str, rule: Rule) -> None:
        try:
            self._terms[label] = self._features.terms(label)
        except InputError as error:
            raise error.at(rule.path or self._name, rule.line) from None
        self._signatures[label_name(label)].update(self._terms[label])

    def _variables(self, rule: Rule) -> tuple[list[list[Hashable]], dict[Hashable, Term]]:
        """For each label of the rule, the variable of each of its features; and their terms."""
        slots: list[list[Hashable]] = []
        variables: dict[Hashable, Term] = {}
        for place, label in enumerate(_labels(rule)):
            slots.append([])
            for feature, values in self._features.values.items():
                if feature in self._signatures[label_name(label)]:
                    term = self._terms[label].get(feature, Term(values))
                    slots[-1].append(term.variable or (place, feature))
                    variables[slots[-1][-1]] = term
        return slots, variables

    def _check_size(self) -> None:
        sizes = [
            math.prod(len(term.values) for term in self._variables(rule)[1].values())
            for rule in self._written
        ]
        if sum(size for size in sizes if size > 1) > MAX_INSTANCES:
            largest = self._written[sizes.index(max(sizes))]
            raise InputError(
                f"features may expand to {MAX_INSTANCES:,} rules, and these give {sum(sizes):,}, "
                f"{max(sizes):,} of them from this line",
                path=largest.path or self._name,
                line=largest.line,
                remedy="Split the rule, or give its labels fewer features that are free to vary.",
            )

    def _instances(self, rule: Rule) -> Iterator[Rule]:
        slots, variables = self._variables(rule)
        if not variables:
            yield rule
            return
        names = [label_name(label) for label in _labels(rule)]
        for values in product(*(term.values for term in variables.values())):
            chosen = dict(zip(variables, values, strict=True))
            head, *gaps = (
                _with_values(name, [chosen[variable] for variable in own])
                for name, own in zip(names, slots, strict=True)
            )
            yield replace(relabelled(rule, head, gaps), schema=rule)


def relabelled(rule: Rule, head: str, gaps: Sequence[str]) -> Rule:
    return replace(
        rule,
        label=head,
        source=_relabelled_side(rule.source, gaps),
        target=_relabelled_side(rule.target, gaps),
        brackets=rule.brackets and _relabelled_bracket(rule.brackets, iter(gaps)),
    )


def _labels(rule: Rule) -> Iterable[str]:
    return [rule.label, *(gap.label for gap in rule.gaps)]


def _relabelled_side(side: Side, labels: Sequence[str]) -> Side:
    return tuple(Gap(labels[s.number], s.number) if isinstance(s, Gap) else s for s in side)


def _relabelled_bracket(bracket: Bracket, labels: Iterator[str]) -> Bracket:
    def relabelled(part: Part) -> Part:
        if isinstance(part, Bracket):
            return _relabelled_bracket(part, labels)
        return next(labels) if isinstance(part, str) else part

    return Bracket(bracket.inverted, tuple(map(relabelled, bracket.parts)))
