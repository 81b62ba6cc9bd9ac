"""Time the exact bracketing kernel beside six plain loops and one core's sgemm peak.

    python benchmarks/bracketing.py

Times are CPU time, the best of several runs. Memory is the peak of allocated arrays.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import math
import time
import tracemalloc
from functools import partial

import numba
import numpy as np
from tables import print_header, print_row

from sgram.parse.bracketing.inside import Sum, count_trees
from sgram.parse.bracketing.viterbi import Best
from sgram.parse.bracketing.weights import Weights

RULE = 0.5  # the weight of each binary rule


@numba.njit
def six_loops(links, source_nulls, target_nulls, nulls):
    """The textbook inside algorithm, in float32. `nulls` is 1 to allow empty spans, or 0."""
    n, m = links.shape
    chart = np.zeros((n + 1, n + 1, m + 1, m + 1), np.float32)
    for i in range(n + 1):
        for j in range(m + 1):
            if i < n and j < m:
                chart[i, i + 1, j, j + 1] = links[i, j]
            if nulls and i < n:
                chart[i, i + 1, j, j] = source_nulls[i]
            if nulls and j < m:
                chart[i, i, j, j + 1] = target_nulls[j]
    for width in range(1 - nulls, n + 1):
        for height in range(1 - nulls, m + 1):
            for s in range(n - width + 1):
                for u in range(m - height + 1):
                    t, v = s + width, u + height
                    straight = inverted = np.float32(0)
                    for k in range(s + 1 - nulls, t + nulls):
                        for w in range(u + 1 - nulls, v + nulls):
                            straight += chart[s, k, u, w] * chart[k, t, w, v]
                            inverted += chart[s, k, w, v] * chart[k, t, u, w]
                    chart[s, t, u, v] += RULE * (straight + inverted)
    return chart[0, n, 0, m]


def dense_pair(n, nulls):
    """Weights that float32 can sum at 30 words: as arrays, and for the kernel."""
    rng = np.random.default_rng(n)
    links, unaligned = rng.uniform(0.1, 0.5, (n, n)), rng.uniform(0.1, 0.2, (2, n))
    logs = np.log(unaligned) if nulls else (None, None)
    weights = Weights.of_links(np.log(links), *logs, math.log(RULE), math.log(RULE))
    return (links, *unaligned, int(nulls)), weights


def seconds(jobs, runs):
    """The best time of each job. They take turns, so that all meet the same load."""
    best = [math.inf] * len(jobs)
    for _ in range(runs):
        for number, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[number] = min(best[number], time.process_time() - start)
    return best


def megabytes(job):
    tracemalloc.start()
    job()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def posteriors(weights):
    return Sum(weights).leaf_posteriors()


def best_tree(weights):
    return Best(weights).nodes()


def compare(n=30, size=1024):
    square = np.ones((size, size), np.float32)
    print_header(
        f"{n}×{n}", "six loops", "kernel", "speed-up", "split products", "sgemm peak", "share"
    )
    for nulls in (False, True):
        arrays, weights = dense_pair(n, nulls)
        assert math.isclose(math.log(six_loops(*arrays)), Sum(weights).log_total, abs_tol=1e-3)
        jobs = partial(six_loops, *arrays), partial(Sum, weights), lambda: square @ square
        plain, fast, sgemm = seconds(jobs, 15)
        rate, peak = 2 * math.comb(n + 1 + 2 * nulls, 3) ** 2 / fast, size**3 / sgemm
        print(
            f"| {'with' if nulls else 'without'} nulls | {plain * 1e3:.1f} ms | {fast * 1e3:.1f} ms"
            f" | {plain / fast:.1f}× | {rate / 1e9:.1f} G/s | {peak / 1e9:.1f} G/s"
            f" | {rate / peak:.0%} |"
        )


def scale():
    print_header(
        "words", "inside, no nulls", "inside", "posteriors", "best", "count", "inside", "posteriors"
    )
    for n in range(10, 61, 10):
        (_, without), (_, weights) = dense_pair(n, False), dense_pair(n, True)
        jobs = [partial(job, weights) for job in (Sum, posteriors, best_tree)]
        times = seconds([partial(Sum, without), *jobs], 3)
        times += seconds([partial(count_trees, weights.map(np.ones_like))], 3 if n < 40 else 1)
        figures = [f"{each * 1e3:,.1f} ms" for each in times]
        figures += [f"{megabytes(job):.1f} MB" for job in jobs[:2]]
        print_row(str(n), *figures)


if __name__ == "__main__":
    compare()
    print()
    scale()
