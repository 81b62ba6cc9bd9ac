"""Parsing with a beam, which is widened for as long as it loses every parse."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from sgram.core.errors import LimitError
from sgram.forest.forest import Forest
from sgram.parse import failure
from sgram.parse.beam.chart import find_chart
from sgram.parse.chart.chart import MAX_SECONDS
from sgram.parse.chart.forest import ChartForest
from sgram.parse.chart.items import span_count
from sgram.parse.chart.rules import ChartRules
from sgram.parse.problem import Problem

MAX_BEAM_WORDS = 250
_GROWTH = 4
_GROWTH_OF_COST = 10  # Joins grow as the beam to a power between 1 and 2.


def parse_with_beam(
    problem: Problem, beam: int, parse_exactly: Callable[[Problem], Forest]
) -> Forest:
    """Where a beam would prune nothing, or cannot help, the pair is parsed exactly."""
    n, m = problem.lengths
    if not n or not problem.has_rules_for_all_words:
        return parse_exactly(problem)
    if beam >= span_count(m):
        with suppress(LimitError):
            return parse_exactly(problem)

    rules, trouble = ChartRules(problem), f"a beam takes at most {MAX_BEAM_WORDS} words a side"
    while max(n, m) <= MAX_BEAM_WORDS:
        try:
            chart, maxima = find_chart(rules, beam)
        except LimitError as error:
            trouble = str(error)
            break
        forest = ChartForest(chart, partial(failure.explain, problem), maxima)
        if not chart.pruned or forest:
            return forest
        trouble = f"a beam of {beam} found no parse"
        beam *= _GROWTH
        if beam >= span_count(m) or chart.seconds * _GROWTH_OF_COST > MAX_SECONDS:
            break
    try:
        return parse_exactly(problem)
    except LimitError as error:
        raise LimitError(f"{trouble}, and {error}") from None
