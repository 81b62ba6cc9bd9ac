"""Growing a set of labels (Petrov et al. 2006).

Each round splits every label in two, runs EM, and undoes half of the growth by merging the labels
whose difference adds least likelihood. Here any two may merge, not only the halves of one.
"""

from functools import partial
from itertools import combinations

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.compiled import kernel
from sgram.core.progress import Report
from sgram.reorder.induction.em import Learner
from sgram.reorder.induction.forests import Forests
from sgram.reorder.induction.inside_outside import LabelChart
from sgram.reorder.induction.tables import RuleTables, maximize

# After a split, EM sees about three passes' worth of batches, within these bounds.
_PASSES, _LEAST_STEPS, _MOST_STEPS = 3, 120, 400
_LAST_PASSES = 2
_NOISE = 0.5  # The halves of a label must differ, or EM would keep them alike.
_BATCHES_TO_JUDGE = 4
_LEAST_POSTERIOR = 0.01  # Of a node that has a say in merging.


def learn_labels(learner: Learner, labels: int, report: Report) -> RuleTables:
    """The expected counts of the rules of a grammar with this many labels."""
    counts = learner.unlabelled_counts()
    steps = min(max(_PASSES * learner.batches_a_pass, _LEAST_STEPS), _MOST_STEPS)
    while counts.label_count < labels:
        kept = min((3 * counts.label_count + 1) // 2, labels)
        counts = _run_em(learner, split(counts, learner.rng), steps, report)
        if kept < counts.label_count:
            counts = _run_em(learner, merge(learner, counts, kept), steps // 3, report)
    for done in range(_LAST_PASSES):
        report("counting rules in all pairs", done, _LAST_PASSES)
        counts = learner.whole_pass(counts)
    return counts


def _run_em(learner: Learner, counts: RuleTables, steps: int, report: Report) -> RuleTables:
    for done in range(steps):
        report(f"learning {counts.label_count} labels", done, steps)
        counts = learner.step(counts, done / steps)
    return counts


def split(counts: RuleTables, rng: np.random.Generator) -> RuleTables:
    halves = counts.relabelled(np.repeat(np.eye(counts.label_count), 2, axis=1) / 2)
    return RuleTables(*(t * rng.uniform(1 - _NOISE, 1 + _NOISE, t.shape) for t in halves))


def merge(learner: Learner, counts: RuleTables, labels: int) -> RuleTables:
    """Join groups of labels greedily. Joining two costs the losses of all pairs across them."""
    read = partial(_read_losses, counts.totals())
    losses = np.zeros((counts.label_count, counts.label_count))
    for some in learner.map_charts(read, maximize(counts), learner.sample(_BATCHES_TO_JUDGE)):
        losses += some + some.T
    groups = [[label] for label in range(counts.label_count)]
    while len(groups) > labels:
        first, second = min(combinations(groups, 2), key=lambda two: losses[np.ix_(*two)].sum())
        groups.remove(second)
        first += second
    shares = np.zeros((counts.label_count, labels))
    for label, group in enumerate(groups):
        shares[group, label] = 1
    return counts.relabelled(shares)


def _read_losses(totals: Floats, forests: Forests, chart: LabelChart) -> Floats:
    return _merging_losses(chart.inside, chart.outside, totals)


@kernel
def _merging_losses(inside: Floats, outside: Floats, totals: Floats) -> Floats:
    """At [a, b < a], the log-likelihood lost by merging a and b at one node, summed over nodes.

    The merged label's inside weight is the mean of the two, weighted by their `totals`, and its
    outside weight is their sum. This is O(K²) a node.
    """
    labels = len(totals)
    losses = np.zeros((labels, labels))
    for node in range(len(inside)):
        ins, outs = inside[node], outside[node]
        if (ins * outs).sum() < _LEAST_POSTERIOR:
            continue
        for a in range(labels):
            for b in range(a):
                mean = (totals[a] * ins[a] + totals[b] * ins[b]) / (totals[a] + totals[b])
                change = mean * (outs[a] + outs[b]) - ins[a] * outs[a] - ins[b] * outs[b]
                losses[a, b] -= np.log(max(1 + change, 1e-9))
    return losses
