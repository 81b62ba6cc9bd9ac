"""Inside-outside over unlabelled forests, with a vector of weights, one a label, at each node.

    children(v, o)[B, C] = Σ inside(first)[B] · inside(second)[C]   over v's edges of orientation o
    inside(v)[A] = Σ binary[o, A, B, C] · children(v, o)[B, C]      over o, B and C
                 + Σ adjoining[w, p, A, B] · inside(first)[B]       over B and v's adjoining edges

With K labels an edge costs O(K²) and a node O(K³). Weights are plain numbers, not logs.
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.compiled import kernel, vector_kernel
from sgram.reorder.induction.forests import ADJOINED, FIRST, KIND, NONE, SECOND, Forests
from sgram.reorder.induction.tables import RuleTables

_NEGLIGIBLE = 1e-8  # A posterior that is not worth passing down through K² rules.


class LabelChart(NamedTuple):
    """Weights are scaled so that `inside * outside` is the posterior of each [node, label]."""

    inside: Floats
    outside: Floats
    start_counts: Floats
    binary_counts: Floats
    adjoining_counts: Floats


def inside_outside(forests: Forests, rules: RuleTables) -> LabelChart:
    # All the trees of a pair have the same leaves. So each leaf's weights can be brought near 1,
    # which changes no posterior and keeps long pairs from underflowing.
    inside = np.zeros((len(forests.blocks), rules.label_count))
    leaves = np.flatnonzero(forests.blocks != NONE)
    lexical = rules.lexical[forests.blocks[leaves]]
    inside[leaves] = lexical / lexical.mean(1, keepdims=True)
    scales = rules.label_count / rules.adjoining.sum((1, 2, 3), keepdims=True)
    return _inside_outside(forests, rules._replace(adjoining=rules.adjoining * scales), inside)


@kernel
def _inside_outside(forests: Forests, rules: RuleTables, inside: Floats) -> LabelChart:
    labels = len(rules.start)
    children, around = np.empty((labels, labels)), np.empty((labels, labels))
    for node in range(len(inside)):
        _fill_inside(forests, node, rules, inside, children)
    chart = LabelChart(
        inside,
        np.zeros(inside.shape),
        np.zeros(labels),
        np.zeros(rules.binary.shape),
        np.zeros(rules.adjoining.shape),
    )
    for root in forests.roots:
        total = _dot(rules.start, inside[root])
        if total > 1e-300:  # Or else the pair counts for nothing, this time.
            for label in range(labels):
                chart.outside[root, label] = rules.start[label] / total
                chart.start_counts[label] += chart.outside[root, label] * inside[root, label]
    for node in range(len(inside) - 1, -1, -1):
        _pass_down_adjoining(forests, node, rules.adjoining, chart)
        for orientation in range(2):
            if _sum_children(forests, node, orientation, inside, children):
                _pass_down_binary(forests, node, orientation, rules.binary, chart, children, around)
    # Until now these lacked the rule's own weight, which is the same for all its uses.
    _multiply(chart.binary_counts.reshape(-1), rules.binary.reshape(-1))
    _multiply(chart.adjoining_counts.reshape(-1), rules.adjoining.reshape(-1))
    return chart


@vector_kernel
def _fill_inside(
    forests: Forests, node: int, rules: RuleTables, inside: Floats, children: Floats
) -> None:
    for edge in range(forests.edge_offsets[node], forests.edge_offsets[node + 1]):
        if forests.edges[edge, KIND] >= ADJOINED:
            place = forests.edges[edge, KIND] - ADJOINED
            child, adjunct = forests.edges[edge, FIRST], forests.edges[edge, SECOND]
            for head in range(len(children)):
                inside[node, head] += _dot(rules.adjoining[adjunct, place, head], inside[child])
    for orientation in range(2):
        if _sum_children(forests, node, orientation, inside, children):
            for head in range(len(children)):
                weights = rules.binary[orientation, head]
                inside[node, head] += _dot(weights.reshape(-1), children.reshape(-1))


@vector_kernel
def _pass_down_adjoining(forests: Forests, node: int, adjoining: Floats, chart: LabelChart) -> None:
    inside, outside, _, _, counts = chart
    for edge in range(forests.edge_offsets[node], forests.edge_offsets[node + 1]):
        if forests.edges[edge, KIND] >= ADJOINED:
            place = forests.edges[edge, KIND] - ADJOINED
            child, adjunct = forests.edges[edge, FIRST], forests.edges[edge, SECOND]
            for head in range(inside.shape[1]):
                _add_multiple(outside[child], outside[node, head], adjoining[adjunct, place, head])
                _add_multiple(counts[adjunct, place, head], outside[node, head], inside[child])


@vector_kernel
def _pass_down_binary(
    forests: Forests,
    node: int,
    orientation: int,
    binary: Floats,
    chart: LabelChart,
    children: Floats,
    around: Floats,
) -> None:
    """`around[B, C]` is room for the outside weight of the two children together."""
    inside, outside, _, counts, _ = chart
    around[:] = 0.0
    for head in range(len(around)):
        weight = outside[node, head]
        if weight * inside[node, head] > _NEGLIGIBLE:
            _add_multiple(around.reshape(-1), weight, binary[orientation, head].reshape(-1))
            _add_multiple(counts[orientation, head].reshape(-1), weight, children.reshape(-1))
    for edge in range(forests.edge_offsets[node], forests.edge_offsets[node + 1]):
        if forests.edges[edge, KIND] == orientation:
            first, second = forests.edges[edge, FIRST], forests.edges[edge, SECOND]
            for label in range(len(around)):
                outside[first, label] += _dot(around[label], inside[second])
                _add_multiple(outside[second], inside[first, label], around[label])


@vector_kernel
def _sum_children(
    forests: Forests, node: int, orientation: int, inside: Floats, children: Floats
) -> bool:
    """Fill in `children`, if the node has an edge of this orientation."""
    has_edge = False
    for edge in range(forests.edge_offsets[node], forests.edge_offsets[node + 1]):
        if forests.edges[edge, KIND] == orientation:
            if not has_edge:
                children[:] = 0.0
                has_edge = True
            first, second = forests.edges[edge, FIRST], forests.edges[edge, SECOND]
            for label in range(len(children)):
                _add_multiple(children[label], inside[first, label], inside[second])
    return has_edge


@vector_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for place in range(len(left)):
        total += left[place] * right[place]
    return total


@vector_kernel
def _add_multiple(total: Floats, factor: float, values: Floats) -> None:
    for place in range(len(total)):
        total[place] += factor * values[place]


@vector_kernel
def _multiply(values: Floats, factors: Floats) -> None:
    for place in range(len(values)):
        values[place] *= factors[place]
