"""Time to factorize long permutations, beside a plain shift-reduce test.

python benchmarks/reordering.py
"""

import time
from collections.abc import Callable, Iterator

import numpy as np

import sgram


def permutations(n: int) -> Iterator[tuple[str, list[int]]]:
    yield "random", np.random.default_rng(0).permutation(n).tolist()
    yield "sorted", list(range(n))
    yield "deeply nested", [k // 2 if k % 2 else n - 1 - k // 2 for k in range(n)]


def shift_reduce(permutation: list[int]) -> bool:
    """The usual test for an ITG permutation. It builds no tree and finds no prime node."""
    stack: list[tuple[int, int]] = []
    for value in permutation:
        low = high = value
        while stack and (stack[-1][1] + 1 == low or high + 1 == stack[-1][0]):
            other_low, other_high = stack.pop()
            low, high = min(low, other_low), max(high, other_high)
        stack.append((low, high))
    return len(stack) == 1


def best_time(function: Callable[[list[int]], object], permutation: list[int]) -> float:
    times = []
    for _ in range(5):
        start = time.process_time()
        function(permutation)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    print("| permutation | 100,000 | 1,000,000 | ratio | shift-reduce, 1,000,000 |")
    print("|---|---|---|---|---|")
    for (name, small), (_, large) in zip(permutations(10**5), permutations(10**6), strict=True):
        times = [best_time(lambda p: sgram.factorize(p).max_arity, p) for p in (small, large)]
        plain = best_time(shift_reduce, large)
        figures = f"{times[0]:.3f} s | {times[1]:.2f} s | {times[1] / times[0]:.1f}"
        print(f"| {name} | {figures} | {plain:.2f} s |")


if __name__ == "__main__":
    main()
