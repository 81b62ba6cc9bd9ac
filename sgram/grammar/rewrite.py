"""Putting new weights into a grammar's own text, and changing as little else as possible."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from sgram.formats.numbers import write_number
from sgram.formats.quoting import quote
from sgram.grammar.grammar_text import GrammarText
from sgram.grammar.rule import Rule, with_bare_labels
from sgram.grammar.syntax import parse_line

_DIRECTIVE = re.compile(r"[ \t]*%(start|include)")


def rewrite_weights(text: GrammarText, rules: Sequence[Rule], start: str) -> Iterator[str]:
    """The lines that the rules were read from, with their weights; then any rules added since.

    Included files are written in their places, so that the result stands alone.
    """
    rewriter = _Rewriter(rules, start)
    yield from rewriter.lines(text, None)
    yield from (str(rule) for rule in rules if rule.line is None)
    if not rewriter.has_start and (rules[0].as_written.label != start or rules[0].copies):
        yield f"%start {quote([start])}"


class _Rewriter:
    def __init__(self, rules: Sequence[Rule], start: str) -> None:
        self.has_start = False
        self._start = start
        self._rules: dict[tuple[str | None, int | None], list[Rule]] = defaultdict(list)
        for rule in rules:
            self._rules[rule.path, rule.line].append(rule)

    def lines(self, text: GrammarText, path: str | None) -> Iterator[str]:
        head, has_lost_head = "", False
        for number, line in enumerate(text.lines, 1):
            if rules := self._rules.get((path, number)):
                tree = parse_line(line)
                if tree.data == "rule":
                    head, has_lost_head = str(tree.children[0]), False
                if (weighted := _with_weights(line, tree, rules)) is None:
                    yield from [f"# {line}", *map(with_bare_labels, rules)]
                elif has_lost_head and tree.data == "continuation":
                    yield f"{head} ->{weighted.partition('|')[2]}"
                else:
                    yield weighted
                has_lost_head = weighted is None
            elif not (directive := _DIRECTIVE.match(line)):
                yield line
            elif directive[1] == "start" and path is None:
                yield self._start_line(line)
            else:
                yield f"# {line}"
                if included := text.included.get(number):
                    yield from self.lines(included, included.name)

    def _start_line(self, line: str) -> str:
        self.has_start = True
        label: Any = parse_line(line).children[0]
        return line[: label.start_pos] + quote([self._start]) + line[label.end_pos :]


def _with_weights(line: str, tree: Any, rules: list[Rule]) -> str | None:
    """None if the instances of some alternative no longer share one weight."""
    weights = [
        {rule.weight for rule in instances}
        for _, instances in groupby(rules, lambda rule: id(rule.as_written))
    ]
    if any(len(each) > 1 for each in weights):
        return None
    alternatives = tree.find_data("alternative")
    for alternative, (weight,) in reversed([*zip(alternatives, weights, strict=True)]):
        line = _with_weight(line, alternative, write_number(weight))
    return line


def _with_weight(line: str, alternative: Any, weight: str) -> str:
    if len(alternative.children) == 1:
        end = alternative.meta.end_pos
        return f"{line[:end]} @ {weight}{line[end:]}"
    first = alternative.children[1]
    rest = line[first.end_pos :] if first.type == "WEIGHT" else " " + line[first.start_pos :]
    return line[: first.start_pos] + weight + rest
