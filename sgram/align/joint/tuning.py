"""Fitting a trained model's threshold and weights to a few pairs with gold links.

Gold sets differ in their conventions: whether an article is linked to its noun, and how doubtful
a link may be. The lexicon and the jumps are left as they are.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgram.align.joint import hmm, itg, itg_parameters
from sgram.align.joint.batch import Batch, Evidence
from sgram.align.joint.itg_parameters import Habits
from sgram.align.joint.settings import Settings
from sgram.align.joint.training import Parameters
from sgram.core.arrays import Bools, Floats
from sgram.core.errors import InputError
from sgram.formats.pharaoh import GoldLinks

#: A change of k steps must be worth STEP_COST * k^2 wrong links, so a few pairs move little.
STEP_COST = 1.0
MOST_STEPS = 4
#: The precision of a Gaussian prior on the change in each role's log weight.
ROLE_PRECISION = 2.0
#: A block has the roles of several words, and all move at once, so full steps would overshoot.
ROLE_RATE = 0.3
#: Stopping early matters, as gold has links that no block can give, however heavy it is made.
ROLE_ROUNDS = 8
#: Without gold links, there is no telling which unlinked words should join a neighbour.
ATTACHMENT = 0.15

Change = Callable[[Parameters, int], Parameters]


class Examples(NamedTuple):
    batch: Batch
    evidence: Evidence
    sure: Bools  # [cell]
    possible: Bools

    @classmethod
    def of(cls, batch: Batch, evidence: Evidence, gold: Sequence[GoldLinks]) -> "Examples":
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
        return cls(batch, evidence, sure, possible)

    def errors(self, chosen: Bools) -> float:
        """The alignment error rate, in links: as a share of twice the sure ones."""
        wrong = np.sum(chosen & ~self.possible) + np.sum(self.sure & ~chosen)
        return float(2 * self.sure.sum() * wrong / max(1, chosen.sum() + self.sure.sum()))


def tune_hmm(parameters: Parameters, examples: Examples) -> Parameters:
    def errors(tried: Parameters) -> float:
        return examples.errors(hmm.decide(*examples[:2], "both", tried.settings).chosen)

    return _search(parameters, [_hmm_threshold], errors)


def tune_itg(parameters: Parameters, examples: Examples) -> Parameters:
    def errors(tried: Parameters) -> float:
        return examples.errors(
            itg.decide(*examples[:2], "both", tried.settings, tried.habits).chosen
        )

    parameters = replace(parameters, settings=parameters.settings._replace(attachment=ATTACHMENT))
    parameters = replace(parameters, habits=_fit_roles(parameters, examples))
    return _search(parameters, [_tree_threshold, _anchor_bias, _joined_bias], errors)


def _search(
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


def _fit_roles(parameters: Parameters, examples: Examples) -> Habits:
    """Shift each kind's log weights until it is expected to take its roles in the gold links."""
    trained = weights = parameters.habits
    shifts = np.zeros((2, itg_parameters.KINDS, len(itg_parameters.ROLES)))
    for _ in range(ROLE_ROUNDS):
        wanted, expected = _count_roles(examples, parameters.settings, weights)
        gradient = wanted - expected - ROLE_PRECISION * shifts
        shifts += ROLE_RATE * gradient / ((wanted + expected) / 2 + ROLE_PRECISION)
        source, target = np.exp(shifts - shifts[..., [itg_parameters.UNLINKED]])
        weights = Habits(
            trained.source_roles * source, trained.target_roles * target, trained.turns
        )
    return weights


def _count_roles(examples: Examples, settings: Settings, weights: Habits) -> tuple[Floats, Floats]:
    """[side, kind, role]: the counts in the gold links, and those that the model expects."""
    batch = examples.batch
    decision, expected = itg.infer(batch, examples.evidence, "both", settings, weights)
    # A link that is only possible is right whether it is chosen or not.
    right = examples.sure | (examples.possible & decision.chosen)
    grids = [batch.grid(right, pair) for pair in range(len(batch.offsets) - 1)]
    gold = expected._replace(
        source_roles=np.concatenate([_roles(grid) for grid in grids]),
        target_roles=np.concatenate([_roles(grid.T) for grid in grids]),
    )
    counts = (
        np.array([each.by_kind(batch)[:2] for each in (gold, expected)])
        / itg_parameters.FIXED_POINT
    )
    return counts[0], counts[1]


def _roles(links: Bools) -> Floats:
    """For each row's word, 1 in the column of its role."""
    partners = links.sum(axis=1)
    bound = (links[:-1] & links[1:]).any(axis=1)
    roles = np.select(
        [partners == 0, np.append(bound, False), np.append(False, bound), partners > 1],
        [
            itg_parameters.UNLINKED,
            itg_parameters.LEADING,
            itg_parameters.LAST,
            itg_parameters.FERTILE,
        ],
        itg_parameters.SINGLE,
    )
    return np.eye(len(itg_parameters.ROLES))[roles]
