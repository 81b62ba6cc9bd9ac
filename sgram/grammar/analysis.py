"""Which labels of a grammar can be reached, can finish, can be empty, or lie on a cycle."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import networkx as nx

from sgram.grammar.rule import Rule


def productive_labels(rules: Sequence[Rule]) -> set[str]:
    """The labels that have a finite derivation under these rules. Linear in their size."""
    waiting = defaultdict(list)
    missing = []
    for number, rule in enumerate(rules):
        missing.append(len(labels := {gap.label for gap in rule.gaps}))
        for label in labels:
            waiting[label].append(number)
    productive = set()
    ready = [number for number, count in enumerate(missing) if count == 0]
    while ready:
        productive.add(label := rules[ready.pop()].label)
        for number in waiting.pop(label, ()):
            missing[number] -= 1
            if missing[number] == 0:
                ready.append(number)
    return productive


def reachable_labels(rules: Iterable[Rule], start: str) -> set[str]:
    graph = nx.DiGraph({(rule.label, gap.label) for rule in rules for gap in rule.gaps})
    graph.add_node(start)
    return {start} | nx.descendants(graph, start)


def useful_rules(rules: Iterable[Rule], start: str) -> list[Rule]:
    """The rules that some derivation from `start` uses."""
    rules = [rule for rule in rules if rule.weight]
    productive = productive_labels(rules)
    rules = [rule for rule in rules if all(gap.label in productive for gap in rule.gaps)]
    reachable = reachable_labels(rules, start)
    return [rule for rule in rules if rule.label in reachable]


def is_wordless(rule: Rule) -> bool:
    return len(rule.source) == len(rule.target) == rule.rank


def cycles(rules: Iterable[Rule]) -> list[list[Rule]]:
    """One cycle of these rules for each group of labels that can derive each other alone.

    Pass the rules that cover no words, on the side or sides of interest.
    """
    rules = list(rules)
    empty = productive_labels(rules)
    graph = nx.DiGraph()
    for rule in reversed(rules):
        for label in _can_stand_alone(rule, empty):
            graph.add_edge(rule.label, label, rule=rule)
    found = []
    for component in nx.strongly_connected_components(graph):
        if (inner := graph.subgraph(component)).number_of_edges():
            ordered = nx.DiGraph(sorted(inner.edges))
            found.append([graph.edges[edge]["rule"] for edge in nx.find_cycle(ordered)])
    return sorted(found, key=lambda cycle: (cycle[0].line or 0, cycle[0].label))


def _can_stand_alone(rule: Rule, empty: Collection[str]) -> list[str]:
    labels = [gap.label for gap in rule.gaps]
    solid = [label for label in labels if label not in empty]
    return labels if not solid else solid if len(solid) == 1 else []
