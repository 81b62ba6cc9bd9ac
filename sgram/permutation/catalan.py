"""Catalan numbers, quickly even at a million, where `math.comb` takes half a minute."""

import math

import numpy as np


def catalan(n: int) -> int:
    """(2n)! / (n! (n + 1)!), as a product of powers of primes (Legendre's formula)."""
    if n < 1000:
        return math.comb(2 * n, n) // (n + 1)
    is_prime = np.arange(2 * n + 1) > 1
    for factor in range(2, math.isqrt(2 * n) + 1):
        is_prime[factor * factor :: factor] = False
    primes = np.flatnonzero(is_prime)
    exponents, quotients = np.zeros_like(primes), np.array([[2 * n], [n], [n + 1]])
    while (quotients := quotients // primes).any():
        exponents += quotients[0] - quotients[1] - quotients[2]
    factors = list(map(pow, primes.tolist(), exponents.tolist()))
    while len(factors) > 1:  # Multiplying numbers of like size is much faster.
        factors = [math.prod(factors[k : k + 2]) for k in range(0, len(factors), 2)]
    return factors[0]
