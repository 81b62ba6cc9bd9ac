"""Noticing a grammar that was given in place of sentences."""

import re
from pathlib import Path

from sgram.core.errors import InputError
from sgram.core.files import FilePath, InputFile
from sgram.grammar.rule_set import RuleSet
from sgram.grammar.shipped import shipped_grammars
from sgram.grammar.syntax import parse_line

_LINES_TO_JUDGE = 20
_TABLE_LINE = re.compile(r"\[[^\s\[\]]+\] \|\|\| .*\|\|\| ")


def refuse_grammar(path: FilePath | None, grammar: RuleSet, encoding: str | None) -> None:
    """A pipe can be read only once, so it is not looked at."""
    if path is None or path == "-":
        return
    if Path(path).is_file():
        lines = InputFile(path, encoding).preview().splitlines()
        is_grammar = _are_rules(lines) and grammar._source_words.isdisjoint(["->", "→"])
    else:
        is_grammar = not Path(path).exists() and str(path) in shipped_grammars()
    if is_grammar:
        raise InputError(
            "this is a grammar, not sentences",
            path=path,
            remedy=f"To use both, add this line to {grammar.name}: %include {Path(path).name}",
        )


def _are_rules(lines: list[str]) -> bool:
    """Whether most of the first lines are, leaving aside comments."""
    code = [line for line in lines if line.strip()[:1] not in "#"][:_LINES_TO_JUDGE]
    return 2 * sum(map(_is_rule, code)) > len(code)


def _is_rule(line: str) -> bool:
    try:
        return bool(_TABLE_LINE.match(line) or parse_line(line))
    except InputError:
        return False
