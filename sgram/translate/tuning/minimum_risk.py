"""Minimum risk training with deterministic annealing (Smith and Eisner 2006).

Candidates are drawn with odds of exp(score). The objective is the log BLEU of the expected counts,
plus a temperature times the mean entropy. Cooling sharpens the draw toward the best candidate.
"""

import numpy as np

from sgram.core.arrays import Floats, row_numbers
from sgram.translate.tuning.pool import MATCHES, ORDER, REFERENCE, TOTALS, Pool

_TEMPERATURES = 0.1, 0.03, 0.01
_STEPS = 30
_PRIOR = 1e-3  # On the squared distance from the last weights, which the lists were made with.
_SOFTNESS = 0.005  # Rounds off the brevity penalty's corner, so that there is a gradient.


def minimum_risk(pool: Pool, start: Floats) -> Floats:
    from scipy.optimize import minimize

    weights = start
    for temperature in _TEMPERATURES:
        weights = minimize(
            risk,
            weights,
            (pool, temperature, start),
            method="L-BFGS-B",
            jac=True,
            options={"maxiter": _STEPS},
        ).x
    return weights


def risk(weights: Floats, pool: Pool, temperature: float, start: Floats) -> tuple[float, Floats]:
    """The loss and its gradient."""
    firsts, sentences = pool.offsets[:-1], row_numbers(pool.offsets)
    logs = pool.features @ weights
    logs -= np.maximum.reduceat(logs, firsts)[sentences]
    logs -= np.log(np.add.reduceat(np.exp(logs), firsts))[sentences]
    probabilities = np.exp(logs)
    log_bleu, slopes = _log_bleu(probabilities @ pool.counts + 0.1)
    heat = temperature / len(firsts)
    gains = pool.counts @ slopes - heat * logs
    gains -= np.add.reduceat(probabilities * gains, firsts)[sentences]
    moved = weights - start
    loss = -log_bleu + heat * (probabilities @ logs) + _PRIOR * (moved @ moved)
    return float(loss), 2 * _PRIOR * moved - (probabilities * gains) @ pool.features


def _log_bleu(counts: Floats) -> tuple[float, Floats]:
    matches, totals = counts[MATCHES : MATCHES + ORDER], counts[TOTALS : TOTALS + ORDER]
    shortfall = (counts[REFERENCE] / counts[TOTALS] - 1) / _SOFTNESS
    penalty = np.logaddexp(0, shortfall)
    slopes = np.concatenate([1 / matches / ORDER, -1 / totals / ORDER, [0]])
    slopes[TOTALS] += np.exp(shortfall - penalty) * counts[REFERENCE] / counts[TOTALS] ** 2
    return float(np.log(matches / totals).mean() - _SOFTNESS * penalty), slopes
