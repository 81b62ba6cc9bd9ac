"""What kind of grammar this is, what it costs to parse, and what looks wrong in it."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from sgram.core.display import ShownAsHtml
from sgram.core.errors import counted, did_you_mean, first_few
from sgram.grammar.analysis import cycles, is_wordless, productive_labels, reachable_labels
from sgram.grammar.normal_form import inside_out_pattern, least_rank
from sgram.grammar.rule import UNKNOWN, Rule, with_bare_labels, words_of
from sgram.grammar.rule_set import RuleSet
from sgram.grammar.slips import label_hint, word_slips

_MOST_OF_A_KIND = 20
_TOLERANCE = 1e-4  # Weights are often typed with a few digits.


class _Problem(NamedTuple):
    kind: str
    line: int | None
    message: str


class Problem(_Problem):
    """`kind` is undefined, slip, unreachable, unproductive, duplicate, cycle or not-binarizable.

    `path` is set if the line is in an included file. A problem still unpacks into three.
    """

    path: str | None = None

    @classmethod
    def at(cls, rule: Rule, kind: str, message: str) -> "Problem":
        problem = cls(kind, rule.line, message)
        problem.path = rule.path
        return problem

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | ({"path": self.path} if self.path else {})


@dataclass(frozen=True)
class GrammarReport(ShownAsHtml):
    """`probabilities` is `joint`, `conditional` or None; `weight_sums` has each label's total."""

    name: str
    grammar_class: str
    start: str
    rules: int
    labels: int
    source_words: int
    target_words: int
    rank: int
    least_rank: int
    parsing_cost: str
    probabilities: str | None
    weight_sums: dict[str, float]
    problems: list[Problem]

    def __str__(self) -> str:
        reducible = f" ({self.least_rank} when factorized)" * (self.least_rank < self.rank)
        rows = {
            "class": self.grammar_class,
            "size": f"{counted(self.rules, 'rule')}, {counted(self.labels, 'label')}, "
            f"{self.source_words:,} source and {self.target_words:,} target words",
            "start": self.start,
            "rank": f"{self.rank}{reducible}",
            "parsing": f"{self.parsing_cost} for a pair of n words a side",
            "weights": self._weights_text(),
            "problems": len(self.problems) or "none",
        }
        return "\n".join([*(f"{name:9} {text}" for name, text in rows.items()), *self._listing()])

    def _weights_text(self) -> str:
        if self.probabilities == "joint":
            return "joint probabilities: each label's rules sum to 1"
        if self.probabilities == "conditional":
            return "conditional probabilities: rules with one label and source side sum to 1"
        sums = [
            f"{total:.4g} for {label}" for label, total in self.weight_sums.items() if _off(total)
        ]
        return f"not probabilities: they sum to {first_few(sums, 3)}"

    def _listing(self) -> Iterator[str]:
        shown: dict[str, int] = defaultdict(int)
        for problem in self.problems:
            kind, line, message = problem
            shown[kind] += 1
            if shown[kind] <= _MOST_OF_A_KIND:
                yield f"{problem.path or self.name}{f':{line}' if line else ''}: {kind}: {message}"
        for kind, count in shown.items():
            if count > _MOST_OF_A_KIND:
                yield f"... and {count - _MOST_OF_A_KIND:,} more of the kind {kind}"


def check(grammar: RuleSet) -> GrammarReport:
    rules = grammar.rules
    least = max(map(least_rank, rules))
    sums = _weight_sums(grammar, lambda rule: rule.label)
    probabilities = None
    if not any(map(_off, sums.values())):
        probabilities = "joint"
    elif not any(map(_off, _weight_sums(grammar, lambda r: (r.label, r.source)).values())):
        probabilities = "conditional"
    problems = [*_label_problems(grammar), *_rule_problems(grammar), *_cycle_problems(grammar)]
    problems += (Problem.at(rule, "slip", message) for rule, message in word_slips(grammar))
    return GrammarReport(
        name=grammar.name,
        grammar_class=_grammar_class(grammar, least),
        start=grammar.start,
        rules=len(rules),
        labels=len(grammar.labels),
        source_words=len({word for rule in rules for word in words_of(rule.source)} - {UNKNOWN}),
        target_words=len({word for rule in rules for word in words_of(rule.target)} - {UNKNOWN}),
        rank=max(rule.rank for rule in rules),
        least_rank=least,
        parsing_cost=f"O(n^{2 * least + 2})",
        probabilities=probabilities,
        weight_sums={str(label): total for label, total in sums.items()},
        problems=sorted(problems, key=lambda problem: (problem.path or "", problem.line or 0)),
    )


def _grammar_class(grammar: RuleSet, least: int) -> str:
    if least > 2:
        return f"SCFG of rank {least}"
    start_is_inner = any(gap.label == grammar.start for rule in grammar.rules for gap in rule.gaps)

    def is_normal(rule: Rule) -> bool:
        if not (rule.source or rule.target):
            return rule.label == grammar.start and not start_is_inner
        return rule.rank == 0 or (rule.rank == 2 and is_wordless(rule))

    return "normal-form ITG" if all(map(is_normal, grammar.rules)) else "ITG"


def _weight_sums(grammar: RuleSet, group: Callable[[Rule], Hashable]) -> dict[Hashable, float]:
    sums: dict[Hashable, float] = defaultdict(float)
    for rule in grammar.rules:
        sums[group(rule)] += math.exp(min(rule.log_weight(grammar.weights), 690))
    return sums


def _off(total: float) -> bool:
    return abs(total - 1) > _TOLERANCE


def _label_problems(grammar: RuleSet) -> Iterator[Problem]:
    undefined = grammar._undefined_labels()
    for label, rule in undefined.items():
        hint = label_hint(label, rule, grammar.labels)
        yield Problem.at(rule, "undefined", f"there is no rule for {label}{hint}")
    reachable = reachable_labels(grammar.rules, grammar.start)
    productive = productive_labels([rule for rule in grammar.rules if rule.weight])
    for label, rule in _first_rules_outside(reachable, grammar).items():
        hint = did_you_mean(label, undefined or reachable) if rule.schema is None else ""
        yield Problem.at(rule, "unreachable", f"{grammar.start} never leads to {label}{hint}")
    for label, rule in _first_rules_outside(productive, grammar).items():
        yield Problem.at(rule, "unproductive", f"no derivation of {label} ends")


def _first_rules_outside(labels: set[str], grammar: RuleSet) -> dict[str, Rule]:
    """For each other label as it was written. One instance within `labels` is enough for a rule."""
    inside = {id(rule.as_written) for rule in grammar.rules if rule.label in labels}
    firsts: dict[str, Rule] = {}
    for rule in grammar.rules:
        if id(rule.as_written) not in inside:
            firsts.setdefault(rule.as_written.label, rule)
    return firsts


def _rule_problems(grammar: RuleSet) -> Iterator[Problem]:
    """Each is reported once for a written rule, however many instances that has."""
    firsts: dict[Hashable, int] = {}
    problems: dict[Hashable, Problem] = {}
    for number, rule in enumerate(grammar.rules):
        folded = rule.lowercased() if grammar.lowercase else rule
        first = firsts.setdefault((rule.label, folded.source, folded.target), number)
        found = {}
        if first != number:
            earlier = grammar.rules[first]
            place = f"line {earlier.line}" if earlier.path == rule.path else grammar._place(earlier)
            found["duplicate"] = f"{with_bare_labels(rule)} repeats a rule of {place}"
        if least_rank(rule) > 2:
            found["not-binarizable"] = inside_out_pattern(rule)
        for kind, message in found.items():
            key = kind, id(rule.schema) if rule.schema else number
            problems.setdefault(key, Problem.at(rule, kind, message))
    return iter(problems.values())


def _cycle_problems(grammar: RuleSet) -> Iterator[Problem]:
    sourceless = [rule for rule in grammar.rules if rule.weight and len(rule.source) == rule.rank]
    seen: set[str] = set()
    for rules, effect in (
        (filter(is_wordless, sourceless), "adds no word, so a pair has endless derivations"),
        (sourceless, "adds no source word, so a source alone has endless translations"),
    ):
        for cycle in cycles(rules):
            labels = [rule.label for rule in cycle]
            if seen.isdisjoint(labels):
                path = " -> ".join([*labels, labels[0]])
                yield Problem.at(cycle[0], "cycle", f"{path} {effect}")
            seen.update(labels)
