"""Slow and plain ways to get the parser's answers, and random grammars to ask about."""

import math
from functools import cache
from itertools import product

from hypothesis import strategies as st

from sgram import Gap, Grammar, Rule

LABELS = "SAB"


@st.composite
def rules(draw, labels=LABELS, max_rank=4, label=None, min_rank=0):
    rank = draw(
        st.sampled_from([r for r in (2, 0, 3, 1, 0, 2, 4, 0, 5) if min_rank <= r <= max_rank])
    )
    gaps = [Gap(draw(st.sampled_from(labels)), number) for number in range(rank)]
    source, target = list(gaps), list(draw(st.permutations(gaps)))
    for side, words in (source, "ab"), (target, "xy"):
        for word in draw(st.lists(st.sampled_from(words), max_size=1 + (rank == 1))):
            side.insert(draw(st.integers(0, len(side))), word)
    weight = draw(st.sampled_from([0.02, 0.05, 0.07, 0.11, 0.13]))
    rule = Rule(label or draw(st.sampled_from(labels)), tuple(source), tuple(target), weight)
    links = tuple(link for link in rule.word_links if draw(st.booleans()))
    if links == rule.word_links or draw(st.booleans()):
        return rule
    return Rule(rule.label, rule.source, rule.target, weight, links=links)


@st.composite
def grammars(draw, max_rank=4):
    """Grammars in which every label can stop at once, so that they derive something."""
    labels = LABELS[: draw(st.integers(1, 3))]
    stops = [draw(rules(labels, 0, label)) for label in labels]
    stops[0] = Rule("S", ("a",), ("x",), 0.1)
    stops.append(draw(rules(labels, max_rank, "S", min_rank=1)))
    return Grammar(stops + draw(st.lists(rules(labels, max_rank), max_size=4)), "S")


@st.composite
def derived_pairs(draw, grammar, most_words=4):
    """Pairs that the grammar derives; one that comes out too long is cut."""

    def derive(label, depth):
        choices = [r for r in grammar.rules if r.label == label and (depth or not r.rank)]
        rule = draw(st.sampled_from(choices[::-1]))
        children = [derive(gap.label, depth - 1) for gap in rule.gaps]
        return [
            [w for s in side for w in (children[s.number][n] if isinstance(s, Gap) else [s])]
            for n, side in enumerate([rule.source, rule.target])
        ]

    for depth in 2, 1, 1, 1:
        if max(map(len, pair := derive(grammar.start, depth))) <= most_words:
            break
    return tuple(side[:most_words] for side in pair)


def matches(side, words, start, end):
    """Each way to lay a side over words[start:end], as one span for each symbol."""
    if not side:
        yield from [()] * (start == end)
    elif isinstance(side[0], Gap):
        for split in range(start, end + 1):
            yield from (((start, split), *rest) for rest in matches(side[1:], words, split, end))
    elif start < end and words[start] == side[0]:
        yield from (((start, start + 1), *r) for r in matches(side[1:], words, start + 1, end))


class BruteForce:
    """Tries every rule at every split. An item is (label, source span, target span or None)."""

    def __init__(self, grammar, source, target=None):
        self.grammar, self.source, self.target = grammar, source, target
        self.root = grammar.start, (0, len(source)), None if target is None else (0, len(target))
        steps, todo = {}, [self.root]
        while todo:
            if (item := todo.pop()) not in steps:
                steps[item] = list(self._steps(*item))
                todo += (child for _, children, _ in steps[item] for child in children)
        self.steps = {}
        while True:
            alive = {
                item: ways
                for item in steps
                if (ways := [s for s in steps[item] if all(c in self.steps for c in s[1])])
            }
            if alive == self.steps:
                break
            self.steps = alive

    def _steps(self, label, source_span, target_span):
        for rule in (rule for rule in self.grammar.rules if rule.label == label):
            targets = [[None] * len(rule.target)]
            if target_span:
                targets = matches(rule.target, self.target, *target_span)
            for spans, target_spans in product(
                matches(rule.source, self.source, *source_span), targets
            ):
                children = [
                    (g.label, spans[rule.source.index(g)], target_spans[rule.target.index(g)])
                    for g in rule.gaps
                ]
                links = [
                    (spans[i][0], target_spans[j][0]) for i, j in rule.word_links if target_span
                ]
                yield rule, children, links

    def count(self):
        counts = {}

        def count(item):
            if item not in counts:
                counts[item] = math.inf  # Meeting the item again below itself is a cycle.
                counts[item] = sum(math.prod(map(count, c)) for _, c, _ in self.steps.get(item, []))
            return counts[item]

        return count(self.root)

    def derivations(self):
        """Every (weight, links), if there are finitely many."""

        @cache
        def below(item):
            return [
                (
                    rule.weight * math.prod(weight for weight, _ in parts),
                    sorted(links + [link for _, more in parts for link in more]),
                )
                for rule, children, links in self.steps.get(item, [])
                for parts in product(*map(below, children))
            ]

        return below(self.root)

    def inside(self, boost=lambda rule, links: 1):
        """The total weight, by iterating from 0; `boost` scales steps, to take derivatives."""
        totals = dict.fromkeys(self.steps, 0.0)
        for _ in range(2000):
            before = dict(totals)
            for item, steps in self.steps.items():
                totals[item] = sum(
                    rule.weight * boost(rule, links) * math.prod(totals[c] for c in children)
                    for rule, children, links in steps
                )
            if totals == before:
                break
        return totals.get(self.root, 0.0)

    def best_weights(self, k):
        best, before = {item: [] for item in self.steps}, None
        while best != before:
            before = dict(best)
            for item, steps in self.steps.items():
                weights = []
                for rule, children, _ in steps:
                    partial = [rule.weight]
                    for child in children:
                        partial = sorted(a * b for a in partial for b in best[child])[-k:]
                    weights += partial
                best[item] = sorted(weights, reverse=True)[:k]
        return best.get(self.root, [])
