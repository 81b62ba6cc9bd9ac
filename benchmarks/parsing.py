"""Time the chart engines on one core, beside six plain loops and the BLAS peak.

    python benchmarks/parsing.py DATA [labelled] [sizes] [lexicon]

DATA has biparse/four-labels, with grammar.itg.gz, pairs.txt and expected.tsv (each pair's inside
and best log weights), and the Hansards corpus of `alignment.py`. Times are CPU time, without
loading or compiling.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import itertools
import math
import resource
import sys
import time
import tracemalloc
from collections import Counter
from pathlib import Path

import numba
import numpy as np
from tables import print_header, print_row

import sgram
from sgram import Gap, Grammar, Rule


def six_loops(in_logs):
    """Wu's recurrence as a textbook has it: K² steps for each split, and then K³ for each item."""
    zero = -np.inf if in_logs else 0.0

    @numba.njit(inline="always")
    def add(total, a, b):
        return max(total, a + b) if in_logs else total + a * b

    @numba.njit
    def fill(rules, leaves):
        n, m, labels = leaves.shape[0] - 1, leaves.shape[1] - 1, leaves.shape[2]
        chart = np.full((n + 1, n + 1, m + 1, m + 1, labels), zero)
        for i in range(n + 1):
            for j in range(m + 1):
                if i < n and j < m:
                    chart[i, i + 1, j, j + 1] = leaves[i, j]
                if i < n:
                    chart[i, i + 1, j, j] = leaves[i, m]
                if j < m:
                    chart[i, i, j, j + 1] = leaves[n, j]
        sums = np.empty((2, labels, labels))
        for width in range(n + 1):
            for height in range(m + 1):
                for s in range(n - width + 1):
                    for u in range(m - height + 1):
                        t, v = s + width, u + height
                        sums[:] = zero
                        for k in range(s, t + 1):
                            for w in range(u, v + 1):
                                for b in range(labels):
                                    left, right = chart[s, k, u, w, b], chart[s, k, w, v, b]
                                    for c in range(labels):
                                        sums[0, b, c] = add(
                                            sums[0, b, c], left, chart[k, t, w, v, c]
                                        )
                                        sums[1, b, c] = add(
                                            sums[1, b, c], right, chart[k, t, u, w, c]
                                        )
                        for a, order, b, c in np.ndindex(rules.shape):
                            chart[s, t, u, v, a] = add(
                                chart[s, t, u, v, a], rules[a, order, b, c], sums[order, b, c]
                            )
        return chart[0, n, 0, m]

    return fill


class PlainParser:
    """For a grammar of binary rules and word pairs, perhaps below a start label's unary rules."""

    def __init__(self, grammar):
        labels = [*dict.fromkeys(rule.label for rule in grammar.rules if rule.rank != 1)]
        size = len(labels)
        self.rules, self.leaves = np.zeros((size, 2, size, size)), {}
        self.start = np.array([float(label == grammar.start) for label in labels])
        for rule in grammar.rules:
            children = [labels.index(gap.label) for gap in rule.gaps]
            if rule.rank == 2:
                place = labels.index(rule.label), int(rule.source != rule.target), *children
                self.rules[place] += rule.weight
            elif rule.rank == 1:
                self.start[children] += rule.weight
            else:
                weights = self.leaves.setdefault((rule.source, rule.target), np.zeros(size))
                weights[labels.index(rule.label)] += rule.weight
        self.sum, self.maximum = six_loops(in_logs=False), six_loops(in_logs=True)

    def weights(self, source, target):
        rows, columns = ([*((word,) for word in side), ()] for side in (source, target))
        none = np.zeros_like(self.start)
        leaves = np.array([[self.leaves.get((e, f), none) for f in columns] for e in rows])
        with np.errstate(divide="ignore"):
            best = self.maximum(np.log(self.rules), np.log(leaves)) + np.log(self.start)
        return math.log(self.sum(self.rules, leaves) @ self.start), best.max()


def timed(job, *arguments):
    start = time.process_time()
    result = job(*arguments)
    return time.process_time() - start, result


def labelled(data):
    folder = data / "biparse" / "four-labels"
    grammar = Grammar.load(folder / "grammar.itg.gz")
    pairs, expected = sgram.Bitext.read(folder / "pairs.txt"), np.loadtxt(folder / "expected.tsv")

    def exactly(source, target):
        forest = grammar.parse(source, target)
        return forest.log_inside(), forest.best().log_weight

    def in_a_beam(source, target):
        return math.nan, grammar.parse(source, target, beam=30).best().log_weight

    jobs = {
        "exact, inside and best": exactly,
        "`--beam 30`, best": in_a_beam,
        "six loops, inside and best": PlainParser(grammar).weights,
    }
    for job, pair in itertools.product(jobs.values(), pairs[::75]):
        job(*pair)
    seconds, insides, bests = Counter(), Counter(), Counter()
    for pair, (inside, best) in zip(pairs, expected, strict=True):
        for name, job in jobs.items():  # They take turns, so that all meet the same load.
            cost, found = timed(job, *pair)
            seconds[name] += cost
            insides[name] += abs(found[0] - inside) < 1e-5
            bests[name] += abs(found[1] - best) < 1e-5
    print_header(f"{len(expected)} pairs", "CPU s", "speed-up", "inside right", "best right")
    for name in jobs:
        ratio, inside = max(seconds.values()) / seconds[name], str(insides[name] or "")
        print_row(name, f"{seconds[name]:.1f}", f"{ratio:.1f}×", inside, str(bests[name]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"\nThe process peaked at {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB."
    )


def full_grammar(labels, words):
    """Every binary rule, and every leaf of at most one word a side, with random weights."""
    rng, names = np.random.default_rng(0), [f"X{k}" for k in range(labels)]
    rules = []
    for head, first, second in itertools.product(names, repeat=3):
        gaps = Gap(first, 0), Gap(second, 1)
        rules += (Rule(head, gaps, each, rng.uniform() / labels**2) for each in (gaps, gaps[::-1]))
    sources, targets = ([(), *((f"{side}{i}",) for i in range(words))] for side in "ef")
    for head, source, target in itertools.product(names, sources, targets):
        if source or target:
            rules.append(Rule(head, source, target, math.exp(-rng.uniform(1, 12))))
    return Grammar(rules)


def seconds_and_megabytes(job):
    """Tracing memory slows only a short job, and that is timed again without."""
    tracemalloc.start()
    seconds, _ = timed(job)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    if seconds < 2:
        seconds = min(timed(job)[0] for _ in range(3))
    return seconds, peak / 1e6


def sizes(_):
    square = np.ones((1024, 1024))
    peak = 1024**3 / min(timed(np.matmul, square, square)[0] for _ in range(10))
    print(f"The BLAS peak in float64 is {peak / 1e9:.1f} G multiply-adds a second.\n")
    print_header(
        "labels", "words", "inside, s", "share of BLAS", "MB", "best, s", "`--beam 30`, s", "MB"
    )
    for labels in 1, 4, 16:
        grammar = full_grammar(labels, 60)
        for number, n in enumerate([10, *range(10, 61, 10)]):
            pair = [f"e{i}" for i in range(n)], [f"f{i}" for i in range(n)]
            jobs = [
                lambda grammar=grammar, pair=pair: grammar.parse(*pair).log_inside(),
                lambda grammar=grammar, pair=pair: grammar.parse(*pair).best(),
                lambda grammar=grammar, pair=pair: grammar.parse(*pair, beam=30).best(),
            ]
            (inside, memory), (best, _), (beam, beam_memory) = map(seconds_and_megabytes, jobs)
            splits, boxes = math.comb(n + 3, 3) ** 2, math.comb(n + 2, 2) ** 2
            share = 2 * (labels**2 * splits + labels**3 * boxes) / inside / peak
            if number:  # The first run loads the kernels.
                exact = f"{inside:.3f}", f"{share:.0%}", f"{memory:,.0f}", f"{best:.3f}"
                print_row(str(labels), str(n), *exact, f"{beam:.3f}", f"{beam_memory:,.0f}")


def lexicon(data):
    folder = data / "align" / "hansards"
    test, more = (sgram.Bitext.read(folder / name) for name in ("test.txt", "train-10k.txt.gz"))
    aligner = sgram.train_aligner([test, more], jobs=1)
    pair = max(test, key=lambda pair: len(pair[0]) * len(pair[1]))

    def ten_samples(grammar):
        forest, rng = grammar.parse(*pair), np.random.default_rng(0)
        return [forest.sample(rng) for _ in range(10)]

    jobs = {
        "10 best trees, s": lambda grammar: grammar.parse(*pair).kbest(10),
        "10 samples, s": ten_samples,
        "EM iteration, s": lambda grammar: next(grammar.train(test, jobs=1)),
        "with `--beam 10`": lambda grammar: next(grammar.train(test, beam=10, jobs=1)),
    }
    print(f"Trees are of {len(pair[0])} × {len(pair[1])} words, and EM is on {len(test)} pairs.\n")
    print_header("`from-lexicon`", "rules", *jobs)
    for name, canonical in ("default", False), ("`--canonical`", True):
        grammar = Grammar.from_lexicon(aligner, canonical=canonical)
        costs = (min(timed(job, grammar)[0] for _ in range(2)) for job in jobs.values())
        print_row(name, f"{len(grammar):,}", *(f"{cost:.2f}" for cost in costs))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    parts = {"labelled": labelled, "sizes": sizes, "lexicon": lexicon}
    for name in sys.argv[2:] or parts:
        parts[name](Path(sys.argv[1]))
        print()
