"""The exact number of derivations in a hypergraph."""

import math

import numpy as np

from sgram.arrays import Ints
from sgram.chart.hypergraph import ROOT, Components, Hypergraph
from sgram.chart.inside_outside import inside
from sgram.compiled import kernel


def count_derivations(graph: Hypergraph, components: Components) -> int | float:
    """An integer of any size, or infinity if there is a cycle.

    Compiled code has no big integers. So this counts modulo several coprime numbers, enough to
    pass a floating-point estimate, and joins the results by the Chinese remainder theorem.
    """
    if components.is_cyclic.any():
        return math.inf
    estimate = inside(graph._replace(weights=np.zeros_like(graph.weights)), components)[ROOT]
    count, product, modulus = 0, 1, 2**31
    while math.log(product) < estimate + 1:
        modulus -= 1
        if math.gcd(modulus, product) == 1:
            remainder = _count_modulo(graph, components.nodes, modulus)
            count += product * ((remainder - count) * pow(product, -1, modulus) % modulus)
            product *= modulus
    return count


@kernel
def _count_modulo(graph: Hypergraph, order: Ints, modulus: int) -> int:
    counts = np.zeros(len(order), np.int64)
    for node in order:
        total = 0
        for edge in range(graph.edge_offsets[node], graph.edge_offsets[node + 1]):
            ways = 1
            for place in range(graph.tail_offsets[edge], graph.tail_offsets[edge + 1]):
                ways = ways * counts[graph.tails[place]] % modulus
            total += ways
        counts[node] = total % modulus
    return counts[ROOT]
