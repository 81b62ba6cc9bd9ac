"""Fitting a trained model's threshold and weights to a few pairs with gold links.

Gold sets differ in their conventions: whether an article is linked to its noun, and how doubtful
a link may be. The lexicon and the jumps are left as they are.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgram.align.joint import hmm, itg
from sgram.align.joint.batch import Batch, Inference
from sgram.align.joint.counts import FIXED_POINT
from sgram.align.joint.itg_parameters import (
    BUCKETS,
    FERTILE,
    FERTILITY_CLASSES,
    LAST,
    LEADING,
    SINGLE,
    UNLINKED,
    ItgParameters,
)
from sgram.align.joint.settings import Settings
from sgram.align.joint.training import Parameters
from sgram.core.arrays import Bools, Floats
from sgram.core.errors import InputError
from sgram.formats.pharaoh import GoldLinks

#: A change of k steps must be worth STEP_COST * k^2 wrong links, so a few pairs move little.
STEP_COST = 1.0
MOST_STEPS = 4
#: The precision of a Gaussian prior on the change in each fertility class's log weight.
FERTILITY_PRECISION = 2.0
#: A block has the weights of several words, which all move at once, so full steps would overshoot.
FERTILITY_RATE = 0.3
#: Stopping early matters, as gold has links that no block can give, however heavy it is made.
FERTILITY_ROUNDS = 8
#: Without gold links, there is no telling which unlinked words should join a neighbour.
ATTACHMENT = 0.15

Change = Callable[[Parameters, int], Parameters]


class Examples(NamedTuple):
    batch: Batch
    inference: Inference
    sure: Bools  # [cell]
    possible: Bools

    @classmethod
    def of(cls, batch: Batch, inference: Inference, gold: Sequence[GoldLinks]) -> "Examples":
        sure, possible = np.zeros((2, batch.offsets[-1]), np.bool_)
        for pair, links in enumerate(gold):
            n, m = batch.grid(sure, pair).shape
            for i, j in links.sure | links.possible:
                if not (0 <= i < n and 0 <= j < m):
                    raise InputError(
                        f"the gold link {i}-{j} is outside its pair of {n} and {m} words"
                    )
                batch.grid(possible, pair)[i, j] = True
                batch.grid(sure, pair)[i, j] = (i, j) in links.sure
        return cls(batch, inference, sure, possible)

    def errors(self, chosen: Bools) -> float:
        """The alignment error rate, in links: as a share of twice the sure ones."""
        wrong = np.sum(chosen & ~self.possible) + np.sum(self.sure & ~chosen)
        return float(2 * self.sure.sum() * wrong / max(1, chosen.sum() + self.sure.sum()))


def tune_hmm(parameters: Parameters, examples: Examples) -> Parameters:
    def errors(tried: Parameters) -> float:
        decision = hmm.decide(examples.batch, examples.inference, "both", tried.settings)
        return examples.errors(decision.chosen)

    return _coordinate_search(parameters, [_hmm_threshold], errors)


def tune_itg(parameters: Parameters, examples: Examples) -> Parameters:
    def errors(tried: Parameters) -> float:
        decision = itg.decide(examples.batch, examples.inference, "both", tried.settings, tried.itg)
        return examples.errors(decision.chosen)

    parameters = replace(parameters, settings=parameters.settings._replace(attachment=ATTACHMENT))
    parameters = replace(parameters, itg=_fit_fertility(parameters, examples))
    return _coordinate_search(parameters, [_tree_threshold, _anchor_bias, _joined_bias], errors)


def _coordinate_search(
    parameters: Parameters, changes: Sequence[Change], errors: Callable[[Parameters], float]
) -> Parameters:
    """Take the best number of steps along each change in turn."""
    steps = sorted(range(-MOST_STEPS, MOST_STEPS + 1), key=abs)
    for change in changes:
        costs = [errors(change(parameters, k)) + STEP_COST * k**2 for k in steps]
        parameters = change(parameters, steps[np.argmin(costs)])
    return parameters


def _hmm_threshold(parameters: Parameters, steps: int) -> Parameters:
    old = parameters.settings
    return replace(parameters, settings=old._replace(threshold=old.threshold + 0.05 * steps))


def _tree_threshold(parameters: Parameters, steps: int) -> Parameters:
    old = parameters.settings
    threshold = old.tree_threshold + 0.07 * steps
    return replace(parameters, settings=old._replace(tree_threshold=threshold))


def _anchor_bias(parameters: Parameters, steps: int) -> Parameters:
    old = parameters.settings
    anchor = old.anchor._replace(bias=old.anchor.bias + 0.7 * steps)
    return replace(parameters, settings=old._replace(anchor=anchor))


def _joined_bias(parameters: Parameters, steps: int) -> Parameters:
    old = parameters.settings
    joined = old.joined._replace(bias=old.joined.bias + 0.5 * steps)
    return replace(parameters, settings=old._replace(joined=joined))


def _fit_fertility(parameters: Parameters, examples: Examples) -> ItgParameters:
    """Shift each bucket's log weights until its expected fertility classes are those of gold."""
    trained = weights = parameters.itg
    shifts = np.zeros((2, BUCKETS, len(FERTILITY_CLASSES)))
    for _ in range(FERTILITY_ROUNDS):
        wanted, expected = _count_fertility(examples, parameters.settings, weights)
        gradient = wanted - expected - FERTILITY_PRECISION * shifts
        shifts += FERTILITY_RATE * gradient / ((wanted + expected) / 2 + FERTILITY_PRECISION)
        source, target = np.exp(shifts - shifts[..., [UNLINKED]])
        weights = trained._replace(
            source_fertility=trained.source_fertility * source,
            target_fertility=trained.target_fertility * target,
        )
    return weights


def _count_fertility(
    examples: Examples, settings: Settings, weights: ItgParameters
) -> tuple[Floats, Floats]:
    """[side, bucket, class]: the counts in the gold links, and those that the model expects."""
    batch = examples.batch
    decision, expected = itg.infer(batch, examples.inference, "both", settings, weights)
    # A link that is only possible is right whether it is chosen or not.
    right = examples.sure | (examples.possible & decision.chosen)
    grids = [batch.grid(right, pair) for pair in range(batch.size)]
    gold = expected._replace(
        source_fertility=np.concatenate([_fertility_classes(grid) for grid in grids]),
        target_fertility=np.concatenate([_fertility_classes(grid.T) for grid in grids]),
    )

    def summed(by_token: ItgParameters) -> Floats:
        sums = by_token.by_bucket(batch)
        return np.array([sums.source_fertility, sums.target_fertility]) / FIXED_POINT

    return summed(gold), summed(expected)


def _fertility_classes(links: Bools) -> Floats:
    """For each row's word, 1 in the column of its class."""
    partners = links.sum(axis=1)
    shares_a_partner = (links[:-1] & links[1:]).any(axis=1)
    with_next, with_previous = (
        np.append(shares_a_partner, False),
        np.append(False, shares_a_partner),
    )
    classes = np.select(
        [partners == 0, with_next, with_previous, partners > 1],
        [UNLINKED, LEADING, LAST, FERTILE],
        default=SINGLE,
    )
    return np.eye(len(FERTILITY_CLASSES))[classes]
