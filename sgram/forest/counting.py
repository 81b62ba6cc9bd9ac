"""The exact number of derivations in a hypergraph."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import ROOT, Components, Hypergraph
from sgram.forest.inside_outside import inside


def count_derivations(graph: Hypergraph, components: Components) -> int | float:
    """An integer of any size, or infinity if there is a cycle."""
    if components.is_cyclic.any():
        return math.inf
    estimate = inside(graph._replace(weights=np.zeros_like(graph.weights)), components)[ROOT]
    return count_by_remainders(partial(_count_modulo, graph, components.nodes), estimate, 2**31)


def count_by_remainders(count_modulo: Callable[[int], int], log_estimate: float, limit: int) -> int:
    """An exact count from compiled code, which has no big integers.

    It counts modulo coprime numbers below `limit` until their product passes the estimate, and
    joins the results by the Chinese remainder theorem.
    """
    count, product, modulus = 0, 1, limit
    while math.log(product) < log_estimate + 1:
        modulus -= 1
        if math.gcd(modulus, product) == 1:
            count += product * (
                (count_modulo(modulus) - count) * pow(product, -1, modulus) % modulus
            )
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
