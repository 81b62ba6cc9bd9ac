"""How ties between derivations are broken, in the same way by every parser.

Trees are ranked by weights that are nudged. A link gains a little, and more the nearer it is to the
diagonal. A rule loses far less, and a bit more if it reorders. These weights are whole numbers of
a small unit, so their sums are exact, and the same in any order. Of edges that still tie, the one
with the lowest `precedence` wins: the earlier rule, then the shorter first child.
"""

import numpy as np

from sgram.core.arrays import Bools, Floats, Ints
from sgram.core.compiled import inline_kernel, kernel
from sgram.forest.hypergraph import END, START, TARGET_END, TARGET_START, Hypergraph
from sgram.forest.word_positions import edge_links
from sgram.grammar.productions import Productions

_UNIT = 2.0**-41
EXACT_RANGE = 2.0**53 * _UNIT  # Sums beyond this are rounded, and ties may then go either way.
_LINK_BONUS = 2.0**-29
_RULE_COST = 2 * _UNIT  # More than rounding can add, so a cycle of weight 1 never pays.
_REORDERING_COST = 8 * _UNIT


def nudged_rules(log_weights: Floats, reorders: Bools) -> Floats:
    return _in_units(log_weights) - _RULE_COST - _REORDERING_COST * reorders


def link_bonuses(sources: Ints, targets: Ints, lengths: tuple[int, int]) -> Floats:
    """The loss grows faster than the distance, so that two links gain by not crossing."""
    distances = np.abs((sources + 0.5) / lengths[0] - (targets + 0.5) / lengths[1])
    return _in_units(_LINK_BONUS * (1 - distances * (1 + distances) / 2))


def nudged(graph: Hypergraph, productions: Productions, lengths: tuple[int, int]) -> Floats:
    """The weights by which the edges of a parse are ranked."""
    weights = nudged_rules(graph.weights, productions.shapes.reorders[graph.rules])
    if productions.synchronous:
        links = edge_links(graph, productions)
        bonuses = link_bonuses(links.sources, links.targets, lengths)
        weights += np.bincount(links.edges, bonuses, len(weights))
    return weights


def _in_units(weights: Floats) -> Floats:
    return np.rint(weights / _UNIT) * _UNIT


@inline_kernel
def precedence(rule: int, end: int, target_start: int, target_end: int) -> int:
    """For an edge whose first tail has these bounds. Ten bits are left for further tails."""
    return (((rule << 10) + end << 10) + target_start << 10) + target_end << 10


@kernel
def precedences(graph: Hypergraph) -> Ints:
    nodes, has_target = graph.nodes, graph.nodes.shape[1] > TARGET_END
    found = np.empty(len(graph.rules), np.int64)
    for edge, rule in enumerate(graph.rules):
        first, last = graph.tail_offsets[edge], graph.tail_offsets[edge + 1]
        end = target_start = target_end = others = 0
        if first < last:
            end = nodes[graph.tails[first], END]
        if first < last and has_target:
            target_start = nodes[graph.tails[first], TARGET_START]
            target_end = nodes[graph.tails[first], TARGET_END]
        for place in range(first + 1, last - 1):  # The last tail follows from the others.
            for column in range(START, nodes.shape[1]):
                others = (others * 37 + nodes[graph.tails[place], column]) % 1021
        found[edge] = precedence(rule, end, target_start, target_end) + others
    return found
