"""Parsing with a chosen engine, where sgram would choose for itself."""

from functools import partial

from sgram.core.tokens import as_tokens
from sgram.parse import failure
from sgram.parse.beam.chart import find_chart
from sgram.parse.chart.forest import ChartForest
from sgram.parse.chart.rules import ChartRules
from sgram.parse.chart.source_spans import SourceSpans
from sgram.parse.constraints import Constraints
from sgram.parse.dense.chart import DenseChart
from sgram.parse.parser import parse_by_earley

ENGINES = ["earley", "dense", "beam"]
WIDE_BEAM = 1000


def problem_of(grammar, source, target, max_span=None, links=None, only_links=False, **brackets):
    words = as_tokens(source), None if target is None else as_tokens(target)
    brackets = brackets.get("source_brackets"), brackets.get("target_brackets")
    constraints = Constraints.checked(*words, max_span, links, only_links, *brackets)
    return grammar._parser.problem(*words, constraints)


def parse_with(engine, grammar, source, target=None, beam=WIDE_BEAM, **constraints):
    """None if that engine does not take this input."""
    problem = problem_of(grammar, source, target, **constraints)
    if engine == "earley":
        return parse_by_earley(problem)
    rules, explain = ChartRules(problem), partial(failure.explain, problem)
    if engine == "dense":
        if rules.has_wordless_long_rule:
            return None
        return ChartForest(DenseChart(rules, SourceSpans.of(rules)), explain)
    if not source or target is None:
        return None
    chart, maxima = find_chart(rules, beam)
    return ChartForest(chart, explain, maxima)
