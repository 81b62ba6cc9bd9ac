"""The outer loop of tuning: translate, merge the n-best lists, and choose new weights."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, get_args

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.errors import InputError, LimitError, check_choice, counted, warn
from sgram.core.parallel import Jobs, local_jobs, workers_for
from sgram.core.progress import Report
from sgram.core.tokens import Pair
from sgram.translate.log_linear import WORD_PENALTY
from sgram.translate.registry import Method
from sgram.translate.tuning.mert import mert
from sgram.translate.tuning.minimum_risk import minimum_risk
from sgram.translate.tuning.mira import mira
from sgram.translate.tuning.pool import COUNTS, REFERENCE, TOTALS, Pool, bleu, bleu_counts

if TYPE_CHECKING:
    from sgram.translate.translator import Translator

_NBEST = 200


@dataclass(frozen=True)
class Round:
    """The weights after so many updates, and the BLEU of really translating with them."""

    number: int
    bleu: float
    length_ratio: float
    weights: Mapping[str, float]

    def __str__(self) -> str:
        return (
            f"round {self.number}: dev BLEU {self.bleu:.2f}, length ratio {self.length_ratio:.3f}"
        )


def tuning_rounds(
    translator: "Translator",
    pairs: Iterable[Pair],
    method: Method,
    rounds: int,
    seed: int,
    jobs: Jobs,
    report: Report,
) -> Iterator[Round]:
    check_choice("method", method, get_args(Method))
    pairs = [pair for pair in pairs if all(pair)]
    rng, model = np.random.default_rng(seed), translator._model
    lists: list[Floats] = [np.empty((0, len(model.names) + COUNTS)) for _ in pairs]
    weights: Floats = model.weights
    shared = workers_for(jobs).share(translator)
    for number in range(rounds + 1):
        named = dict(zip(model.names, weights.tolist(), strict=True))
        list_of = partial(_nbest_rows, named, _NBEST if number < rounds else 1)
        totals = np.zeros(COUNTS)
        for k, rows in enumerate(shared.map(list_of, pairs)):
            report(f"tuning, round {number}", k, len(pairs))
            if rows is not None:
                totals += rows[0, -COUNTS:]
                lists[k] = _merged(lists[k], rows)
        if not (usable := [rows for rows in lists if len(rows)]):
            raise InputError("there is no pair to tune on")
        if number == 0 and len(usable) < len(pairs):
            warn(f"{counted(len(pairs) - len(usable), 'pair')} too long to tune on: left out")
        yield Round(number, bleu(totals), totals[TOTALS] / totals[REFERENCE], named)
        if number < rounds:
            weights = _update(
                Pool.of(usable), weights, method, rng, model.numbers[WORD_PENALTY], jobs
            )


def _nbest_rows(
    weights: Mapping[str, float], n: int, translator: "Translator", pair: Pair
) -> Floats | None:
    translator = translator.with_weights(weights)
    try:
        forest = translator._forest(pair[0])
    except LimitError:
        return None
    found = forest._candidates(n)
    counts = bleu_counts(found.words, translator._target_numbers(forest._grammar, pair[1]))
    return np.hstack([found.features, counts])


def _merged(old: Floats, new: Floats) -> Floats:
    rows = np.vstack([old, new])
    hashes = rows.round(6) @ np.sqrt(np.arange(2, rows.shape[1] + 2) + np.pi)
    return rows[np.sort(np.unique(hashes.round(9), return_index=True)[1])]


def _update(
    pool: Pool,
    weights: Floats,
    method: Method,
    rng: np.random.Generator,
    length: int,
    jobs: Jobs,
) -> Floats:
    """A feature that never tells two candidates apart keeps its weight."""
    firsts = pool.features[pool.offsets[:-1]].repeat(np.diff(pool.offsets), axis=0)
    varies = (pool.features != firsts).any(axis=0)
    varies[length] = True
    pool = pool._replace(features=np.ascontiguousarray(pool.features[:, varies]))
    updated = weights.copy()
    if method == "risk":
        updated[varies] = minimum_risk(pool, weights[varies])
    elif method == "mira":
        updated[varies] = mira(pool, weights[varies], rng, int(varies[:length].sum()))
    else:
        updated[varies] = mert(pool, weights[varies], rng, local_jobs(jobs))
    return updated
