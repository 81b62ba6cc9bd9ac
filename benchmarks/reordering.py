"""Time to factorize long permutations, beside the plain shift-reduce test for an ITG.

    python benchmarks/reordering.py

`first` is one call in a new process, as the median of five. `again` is the best of five more calls
on the same input, when a small one is still in the processor's cache.
"""

import time
from collections.abc import Callable
from multiprocessing import get_context
from statistics import median

import numpy as np
from tables import print_header

import sgram

SHAPES = {
    "random": lambda n: np.random.default_rng(0).permutation(n).tolist(),
    "sorted": lambda n: list(range(n)),
    "deeply nested": lambda n: [k // 2 if k % 2 else n - 1 - k // 2 for k in range(n)],
}


def factorize(permutation: list[int]) -> int:
    return sgram.factorize(permutation).max_arity


def shift_reduce(permutation: list[int]) -> bool:
    """It builds no tree and finds no prime node."""
    stack: list[tuple[int, int]] = []
    for value in permutation:
        low = high = value
        while stack and (stack[-1][1] + 1 == low or high + 1 == stack[-1][0]):
            other_low, other_high = stack.pop()
            low, high = min(low, other_low), max(high, other_high)
        stack.append((low, high))
    return len(stack) == 1


def seconds(function: Callable[[list[int]], object], permutation: list[int]) -> float:
    start = time.thread_time()
    function(permutation)
    return time.thread_time() - start


def first_and_again(shape: str, n: int) -> tuple[float, float]:
    factorize([1, 0])  # Loads the kernel.
    permutation = SHAPES[shape](n)
    first, *again = (seconds(factorize, permutation) for _ in range(6))
    return first, min(again)


def main() -> None:
    print_header("permutation", "call", "100,000", "1,000,000", "ratio", "shift-reduce, 1,000,000")
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for shape in SHAPES:
            runs = [
                [pool.apply(first_and_again, (shape, n)) for _ in range(5)] for n in (10**5, 10**6)
            ]
            plain = seconds(shift_reduce, SHAPES[shape](10**6))
            for column, call in enumerate(["first", "again"]):
                small, large = (median(times[column] for times in size) for size in runs)
                figures = f"{small:.3f} s | {large:.2f} s | {large / small:.1f} | {plain:.2f} s"
                print(f"| {shape} | {call} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
