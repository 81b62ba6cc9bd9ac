"""The rule that came nearest to parsing an input, and what it lacked (after Mellish 1989).

A *need* is a label over a box of the input, where the chart has no such constituent. The first is
the start label over everything. If a rule for a need matches but for a *hole*, the hole is a need
in its turn. The search goes down until it finds the smallest change that would give a parse.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sgram.core.arrays import Ints
from sgram.core.errors import first_few
from sgram.formats.quoting import quote, quote_label
from sgram.grammar.agreement import label_name, label_values
from sgram.grammar.rule import Gap, Rule, with_bare_labels, words_of
from sgram.grammar.rule_set import RuleSet
from sgram.parse.problem import Problem

_MOST_NODES = 200_000
_MOST_STEPS = 100_000  # A fraction of a second: this is only for a message.
_MOST_DEPTH = 80
_MOST_SYMBOLS = 20

# The cost of each kind of change. A missing constituent also costs 1 for each of its words.
_OTHER_ORDER = _OTHER_VALUE = 1.0
_OTHER_LABEL, _MISSING = 1.75, 1.5
_FOR_EACH_WORD = 0.001  # So that the smaller of two like changes is named.
_CONVINCING = 4.0  # Past this, two faults may explain more than one.


class Box(NamedTuple):
    start: int
    end: int
    target_start: int = 0
    target_end: int = 0

    @property
    def size(self) -> int:
        return self.end - self.start + self.target_end - self.target_start


class Fault(NamedTuple):
    """`rule` lacks `label` over `box`; or, with no label, has its parts in another order."""

    cost: float
    rule: Rule | None
    box: Box
    label: str | None = None
    has_second: bool = False  # Another change is needed too.


class _Child(NamedTuple):
    box: Box
    is_hole: bool


class _OutOfSteps(Exception):
    pass


def name_rule(rule: Rule, grammar: RuleSet) -> str:
    text = with_bare_labels(replace(rule.as_written, weight=1, features={}))
    added = " (added by --glue or --start)" if grammar._text else ""
    return f"{text} ({grammar._place(rule)})" if rule.line else text + added


def nearest_rule(nodes: Ints, problem: Problem) -> str:
    """A clause to end the reason with, or nothing. `nodes` has the constituents that did parse."""
    if len(nodes) > _MOST_NODES:
        return ""
    search = _Search(nodes, problem)
    fault = search.least_fault()
    if fault is None or fault.rule is None:
        return ""
    rule = name_rule(fault.rule, problem.productions.grammar)
    return f"; the nearest rule is {rule}, which {search.describe(fault)}" + (
        "; even with that, there is a second fault" if fault.has_second else ""
    )


class _Search:
    def __init__(self, nodes: Ints, problem: Problem) -> None:
        self._problem, self._grammar = problem, problem.productions.grammar
        self._boxes: dict[tuple[str, int], list[Box]] = defaultdict(list)
        self._labels: dict[Box, list[str]] = defaultdict(list)
        for number, *bounds in nodes.tolist():
            label, box = str(problem.productions.labels[number]), Box(*bounds)
            self._boxes[label, box.start].append(box)
            self._labels[box].append(label)
        self._rules = self._rules_with_gaps()
        self._faults: dict[tuple[str, Box, int], Fault | None] = {}
        self._steps = 0

    def least_fault(self) -> Fault | None:
        n, m = self._problem.lengths
        start, whole = self._grammar.start, Box(0, n, 0, m)
        if start in self._labels[whole]:  # Only the given links are against it.
            return None
        best = None
        with suppress(_OutOfSteps):
            best = self._within(start, whole, 1, 0)
            if best is None or best.cost > _CONVINCING:
                best = self._within(start, whole, 2, 0)
        return best

    def describe(self, fault: Fault) -> str:
        source, target = self._problem.as_typed
        start, end, target_start, target_end = fault.box
        words = quote(source[start:end])
        if target is not None:
            words += "/" + quote(target[target_start:target_end])
        if fault.label is None:
            return f"has all the parts of {words}, but puts them in another order in the target"
        label = quote_label(fault.label)
        if not fault.box.size:
            place = f"before word {start + 1}" if start < len(source) else "at the end"
            return f"lacks {label} {place}"
        others = sorted(self._labels[fault.box], key=partial(_distance, fault.label))
        namesakes = [other for other in others if label_name(other) == label_name(fault.label)]
        instead = first_few([*map(quote_label, namesakes or others)], 3)
        return f"lacks {label} for {words}" + (f", which is only {instead}" if others else "")

    def _rules_with_gaps(self) -> dict[str, list[Rule]]:
        problem, grammar = self._problem, self._grammar
        productions = problem.productions
        numbers = productions.rule_numbers[problem.usable & (productions.shapes.ranks > 0)]
        rules: dict[str, list[Rule]] = defaultdict(list)
        for rule in [*(grammar.rules[k] for k in numbers.tolist() if k >= 0), *grammar._idle_rules]:
            if max(len(rule.source), len(rule.target)) <= _MOST_SYMBOLS:
                rules[rule.label].append(rule)
        return rules

    def _within(self, label: str, box: Box, faults: int, depth: int) -> Fault | None:
        """The least change below a need, of at most so many `faults`. Of two, one is named."""
        key = label, box, faults
        if key not in self._faults and depth < _MOST_DEPTH:
            self._faults[key] = None  # A cycle of rules leads nowhere.
            found = (
                fault
                for rule in self._rules.get(label, ())
                for fault in self._faults_of(rule, box, faults, depth)
            )
            self._faults[key] = min(found, key=lambda fault: fault.cost, default=None)
        return self._faults.get(key)

    def _faults_of(self, rule: Rule, box: Box, faults: int, depth: int) -> Iterator[Fault]:
        for children in self._source_matches(rule, box, 0, box.start, faults):
            holes = [number for number, child in enumerate(children) if child.is_hole]
            placed = self._target_matches(rule, children, box, 0, box.target_start)
            if (
                not holes
                and next(placed, None) is None
                and self._has_all_parts(rule, children, box)
            ):
                yield Fault(_OTHER_ORDER + _FOR_EACH_WORD * box.size, rule, box)
            for boxes in placed if holes else ():
                each = faults - len(holes) + 1
                found = [self._of_hole(rule, gap, boxes[gap], each, depth + 1) for gap in holes]
                cost, has_second = sum(fault.cost for fault in found), len(found) > 1
                yield found[0]._replace(cost=cost, has_second=has_second or found[0].has_second)

    def _of_hole(self, rule: Rule, gap: int, box: Box, faults: int, depth: int) -> Fault:
        label = rule.gaps[gap].label
        if label in self._labels[box]:  # It is no hole after all.
            return Fault(float("inf"), None, box)
        costs = [_MISSING + box.size, *(_distance(label, other) for other in self._labels[box])]
        here = Fault(min(costs) + _FOR_EACH_WORD * box.size, rule, box, label)
        below = self._within(label, box, faults, depth) if box.size else None
        return below if below and below.cost <= here.cost else here

    def _source_matches(
        self, rule: Rule, box: Box, place: int, position: int, holes: int
    ) -> Iterator[tuple[_Child, ...]]:
        """The children of each match of the source side from `place`. A hole has no target yet."""
        self._count_step()
        if place == len(rule.source):
            if position == box.end:
                yield ()
            return
        symbol = rule.source[place]
        if not isinstance(symbol, Gap):
            if position < box.end and self._problem.source[position] == self._grammar._folded(
                symbol
            ):
                yield from self._source_matches(rule, box, place + 1, position + 1, holes)
            return
        choices = [
            _Child(inner, False)
            for inner in self._boxes.get((symbol.label, position), ())
            if inner.end <= box.end
            and box.target_start <= inner.target_start <= inner.target_end <= box.target_end
        ]
        if holes:
            first = box.end if place + 1 == len(rule.source) else position
            choices += (_Child(Box(position, end), True) for end in range(first, box.end + 1))
        for child in choices:
            left = holes - child.is_hole
            for rest in self._source_matches(rule, box, place + 1, child.box.end, left):
                yield child, *rest

    def _target_matches(
        self, rule: Rule, children: tuple[_Child, ...], box: Box, place: int, position: int
    ) -> Iterator[dict[int, Box]]:
        """The box of each gap, for each match of the target side from `place`."""
        self._count_step()
        target = self._problem.target
        if target is None:
            yield {gap: child.box for gap, child in enumerate(children)}
        elif place == len(rule.target):
            if position == box.target_end:
                yield {}
        elif not isinstance(symbol := rule.target[place], Gap):
            if position < box.target_end and target[position] == self._grammar._folded(symbol):
                yield from self._target_matches(rule, children, box, place + 1, position + 1)
        else:
            inner, is_hole = children[symbol.number]
            ends = [inner.target_end] * (inner.target_start == position)
            for end in range(position, box.target_end + 1) if is_hole else ends:
                for rest in self._target_matches(rule, children, box, place + 1, end):
                    yield rest | {symbol.number: Box(inner.start, inner.end, position, end)}

    def _has_all_parts(self, rule: Rule, children: tuple[_Child, ...], box: Box) -> bool:
        """Whether the children and the rule's own words are just the target's, in any order."""
        covered = Counter(k for child in children for k in range(*child.box[2:]))
        rest = [k for k in range(box.target_start, box.target_end) if k not in covered]
        words = sorted((self._problem.target or ())[k] for k in rest)
        own = sorted(map(self._grammar._folded, words_of(rule.target)))
        return words == own and covered.total() == len(covered)

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise _OutOfSteps


def _distance(label: str, other: str) -> float:
    """A label that differs only in some features is nearer than any other."""
    values, others = label_values(label), label_values(other)
    if label_name(label) != label_name(other) or len(values) != len(others):
        return _OTHER_LABEL
    return _OTHER_VALUE + 0.1 * sum(map(str.__ne__, values, others))
