"""The outer loop of tuning: translate, merge the n-best lists, and choose new weights."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol, get_args

import numpy as np

from sgram.core.arrays import Floats
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, check_choice, counted, warn
from sgram.core.parallel import Jobs, local_jobs, workers_for
from sgram.core.progress import Report
from sgram.core.tokens import Pair
from sgram.translate.log_linear import WORD_PENALTY
from sgram.translate.registry import Method
from sgram.translate.tuning.mert import mert
from sgram.translate.tuning.minimum_risk import minimum_risk
from sgram.translate.tuning.mira import mira
from sgram.translate.tuning.pool import COUNTS, REFERENCE, TOTALS, Pool, bleu

_NBEST = 200


class NbestList(NamedTuple):
    """The best candidate is first."""

    features: Floats  # [candidate, feature]
    counts: Floats  # [candidate, count]: BLEU's statistics against the reference.


class Tunable(Protocol):
    """What tuning needs of a translator."""

    @property
    def weights(self) -> Mapping[str, float]:
        """Of every feature, in the order of a list's columns."""

    @property
    def _search_sees_weights(self) -> bool: ...

    def _weighted(self, weights: Mapping[str, float]) -> "Tunable": ...

    def _tuning_list(self, pair: Pair, n: int) -> NbestList | None:
        """The `n` best or more; or None if the source is too long to search."""


@dataclass(frozen=True)
class Round(ShownAsHtml):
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
    translator: Tunable,
    pairs: Iterable[Pair],
    method: Method,
    rounds: int,
    seed: int,
    jobs: Jobs,
    report: Report,
) -> Iterator[Round]:
    check_choice("method", method, get_args(Method))
    pairs = [pair for pair in pairs if all(pair)]
    rng, names = np.random.default_rng(seed), list(translator.weights)
    lists: list[Floats] = [np.empty((0, len(names) + COUNTS)) for _ in pairs]
    weights: Floats = np.array(list(translator.weights.values()))
    shared = workers_for(jobs).share(translator)
    for number in range(rounds + 1):
        named = dict(zip(names, weights.tolist(), strict=True))
        decode = partial(_decode, named, _NBEST if number < rounds else 1)
        if number == 0 or translator._search_sees_weights:
            totals: Floats = np.zeros(COUNTS)
            for k, found in enumerate(shared.map(decode, pairs)):
                report(f"tuning, round {number}", k, len(pairs))
                if found is not None:
                    totals += found.counts[0]
                    lists[k] = _merged(lists[k], found)
        else:
            totals = Pool.of([rows for rows in lists if len(rows)]).best_counts(weights)
        if not (usable := [rows for rows in lists if len(rows)]):
            raise InputError("there is no pair to tune on")
        if number == 0 and len(usable) < len(pairs):
            warn(f"{counted(len(pairs) - len(usable), 'pair')} too long to tune on: left out")
        yield Round(number, bleu(totals), totals[TOTALS] / totals[REFERENCE], named)
        if number < rounds:
            weights = _update(Pool.of(usable), weights, method, rng, _word_penalty(names), jobs)


def _word_penalty(names: list[str]) -> int:
    """Moses numbers its name."""
    for number, name in enumerate(names):
        if name.rstrip("0") == WORD_PENALTY:
            return number
    raise InputError(f"tuning needs a feature called {WORD_PENALTY}")


def _decode(
    weights: Mapping[str, float], n: int, translator: Tunable, pair: Pair
) -> NbestList | None:
    return translator._weighted(weights)._tuning_list(pair, n)


def _merged(old: Floats, new: NbestList) -> Floats:
    """Rows of features followed by counts, each different row once."""
    rows = np.vstack([old, np.hstack([new.features, new.counts])])
    hashes = rows.round(6) @ np.sqrt(np.arange(2, rows.shape[1] + 2) + np.pi)
    return rows[np.sort(np.unique(hashes.round(9), return_index=True)[1])]


def _update(
    pool: Pool,
    weights: Floats,
    method: Method,
    rng: np.random.Generator,
    word_penalty: int,
    jobs: Jobs,
) -> Floats:
    """A feature that never tells two candidates apart keeps its weight."""
    firsts = pool.features[pool.offsets[:-1]].repeat(np.diff(pool.offsets), axis=0)
    varies = (pool.features != firsts).any(axis=0)
    varies[word_penalty] = True
    pool = pool._replace(features=np.ascontiguousarray(pool.features[:, varies]))
    updated = weights.copy()
    if method == "risk":
        updated[varies] = minimum_risk(pool, weights[varies])
    elif method == "mira":
        updated[varies] = mira(pool, weights[varies], rng, int(varies[:word_penalty].sum()))
    else:
        updated[varies] = mert(pool, weights[varies], rng, local_jobs(jobs))
    return updated
