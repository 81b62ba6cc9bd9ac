"""Putting new weights into a grammar's own text, and changing nothing else."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from sgram.formats.numbers import write_number
from sgram.formats.quoting import quote
from sgram.grammar.rule import Rule
from sgram.grammar.syntax import parse_line


def rewrite_weights(lines: Sequence[str], rules: Sequence[Rule], start: str) -> Iterator[str]:
    """The lines that the rules were read from, with their weights; then any rules added since."""
    weights = defaultdict(list)
    for rule in rules:
        weights[rule.line].append(write_number(rule.weight))
    declared = rules[0].label
    for number, line in enumerate(lines, 1):
        if number in weights:
            alternatives = list(parse_line(line).find_data("alternative"))
            for alternative, weight in reversed([*zip(alternatives, weights[number], strict=True)]):
                line = _with_weight(line, alternative, weight)
        elif line.lstrip(" \t").startswith("%start"):
            label: Any = parse_line(line).children[0]
            line = line[: label.start_pos] + quote([start]) + line[label.end_pos :]
            declared = start
        yield line
    yield from (str(rule) for rule in rules if rule.line is None)
    if declared != start:
        yield f"%start {quote([start])}"


def _with_weight(line: str, alternative: Any, weight: str) -> str:
    if len(alternative.children) == 1:
        end = alternative.meta.end_pos
        return f"{line[:end]} @ {weight}{line[end:]}"
    first = alternative.children[1]
    rest = line[first.end_pos :] if first.type == "WEIGHT" else " " + line[first.start_pos :]
    return line[: first.start_pos] + weight + rest
