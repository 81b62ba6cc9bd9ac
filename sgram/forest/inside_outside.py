"""Inside and outside weights over a hypergraph, as natural logs, with cycles solved exactly.

    inside(v)  = Σ over edges e into v        weight(e) · Π inside(tails of e)
    outside(u) = Σ over edges e with tail u   outside(head) · weight(e) · Π inside(other tails)

The cost is linear in the graph, plus cubic in the size of each cyclic component.
"""

import math

import numpy as np

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import borrowing_kernel, kernel
from sgram.forest.hypergraph import ROOT, Components, Hypergraph, edge_weight

# A cycle this close to weight 1 is taken to weigh 1, as 0.3 + 0.7 was surely meant to.
_ROUNDING = 1e-12
# At a double root Newton's method gains one bit a step, and ends with half of the digits.
_SLOW_STEPS, _SLOW_ROUNDING = 18, 1e-6


@kernel
def inside(graph: Hypergraph, components: Components) -> Floats:
    """If any sum diverges, so does the root's, and every weight is given as infinity."""
    weights = np.full(len(components.nodes), -np.inf)
    slots = np.full(len(weights), -1)
    rounding = _ROUNDING
    for component, is_cyclic in enumerate(components.is_cyclic):
        nodes = components.nodes[components.offsets[component] : components.offsets[component + 1]]
        if not is_cyclic:
            weights[nodes[0]] = _sum_edges(graph, nodes[0], weights)
            continue
        steps = _solve_by_newton(graph, nodes, weights, slots, rounding)
        if steps < 0:
            return np.full(len(weights), np.inf)
        if steps > _SLOW_STEPS:
            rounding = _SLOW_ROUNDING
    return weights


@kernel
def outside(graph: Hypergraph, components: Components, inside: Floats) -> Floats:
    """Needs finite inside weights. All are infinity if derivations have no finite mean size."""
    weights = np.full(len(inside), -np.inf)
    weights[ROOT] = 0.0
    slots = np.full(len(weights), -1)
    for component in range(len(components.is_cyclic) - 1, -1, -1):
        nodes = components.nodes[components.offsets[component] : components.offsets[component + 1]]
        if components.is_cyclic[component]:
            paths = _jacobian(graph, nodes, inside, slots)
            if not _close_paths(paths, _ROUNDING):
                return np.full(len(weights), np.inf)
            entering = np.array([weights[node] for node in nodes])
            for slot, node in enumerate(nodes):
                for other in range(len(nodes)):
                    weights[node] = _add(weights[node], entering[other] + paths[other, slot])
        for slot, node in enumerate(nodes):
            slots[node] = slot
        for node in nodes:
            for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
                total = weights[node] + edge_weight(graph, edge, inside)
                # By position, since one node can fill two places of an edge.
                for place in range(graph.tail_offsets[edge], graph.tail_offsets[edge + 1]):
                    tail = graph.tails[place]
                    if slots[tail] < 0:
                        weights[tail] = _add(weights[tail], total - inside[tail])
        for node in nodes:
            slots[node] = -1
    return weights


@kernel
def edge_shares(graph: Hypergraph, inside: Floats, scales: Floats) -> Floats:
    """For each edge, exp(scale of its head) · weight · Π inside(tails)."""
    shares = np.empty(len(graph.weights))
    for node, scale in enumerate(scales):
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
            shares[edge] = math.exp(scale + edge_weight(graph, edge, inside))
    return shares


@borrowing_kernel
def _sum_edges(graph: Hypergraph, node: int, weights: Floats) -> float:
    peak, total = -np.inf, 0.0
    for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
        weight = edge_weight(graph, edge, weights)
        if weight > peak:
            peak, total = weight, total * math.exp(peak - weight) + 1
        elif weight > -np.inf:
            total += math.exp(weight - peak)
    return peak + np.log(total)


@kernel
def _solve_by_newton(
    graph: Hypergraph, nodes: Ints, weights: Floats, slots: Ints, rounding: float
) -> int:
    """Raise the weights to the least x = f(x), by x += J(x)* (f(x) - x) (Esparza et al. 2010).

    Unary cycles are linear and take one step. Returns the steps, or -1 if there is no solution.
    """
    shortfalls = np.empty(len(nodes))
    for step in range(len(nodes) + 100):
        is_solved = True
        for slot, node in enumerate(nodes):
            wanted = _sum_edges(graph, node, weights)
            shortfalls[slot] = -np.inf
            if wanted > weights[node] + 4e-15 * max(1.0, abs(wanted)):
                shortfalls[slot] = wanted + math.log(-math.expm1(weights[node] - wanted))
                is_solved = False
        if is_solved:
            return step
        paths = _jacobian(graph, nodes, weights, slots)
        if not _close_paths(paths, rounding):
            return -1
        for slot, node in enumerate(nodes):
            weights[node] = _add(weights[node], shortfalls[slot])
            for other, shortfall in enumerate(shortfalls):
                weights[node] = _add(weights[node], paths[slot, other] + shortfall)
    return -1


@kernel
def _jacobian(graph: Hypergraph, nodes: Ints, weights: Floats, slots: Ints) -> Floats:
    """log ∂inside(row) / ∂inside(column) within a component. `slots` is scratch, all -1."""
    for slot, node in enumerate(nodes):
        slots[node] = slot
    matrix = np.full((len(nodes), len(nodes)), -np.inf)
    for row, node in enumerate(nodes):
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
            places = range(graph.tail_offsets[edge], graph.tail_offsets[edge + 1])
            for place in places:
                column = slots[graph.tails[place]]
                if column >= 0:
                    rest = graph.weights[edge]
                    for other in places:
                        rest += 0.0 if other == place else weights[graph.tails[other]]
                    matrix[row, column] = _add(matrix[row, column], rest)
    for node in nodes:
        slots[node] = -1
    return matrix


@kernel
def _close_paths(matrix: Floats, rounding: float) -> bool:
    """Replace log M by log(M + M² + ...) (Lehmann 1977). False if that diverges."""
    size = len(matrix)
    for pivot in range(size):
        if matrix[pivot, pivot] > -rounding:
            return False
        loops = -math.log(-math.expm1(matrix[pivot, pivot]))
        leaving = matrix[pivot].copy()
        for row in range(size):
            arriving = matrix[row, pivot] + loops
            if arriving > -np.inf:
                for column in range(size):
                    matrix[row, column] = _add(matrix[row, column], arriving + leaving[column])
    return True


@kernel
def _add(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    return high if low == -np.inf else high + math.log1p(math.exp(low - high))
