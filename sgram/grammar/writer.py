"""Writing rules in sgram's notation."""

from sgram.grammar.rule import Bracket, Gap, Part, Rule, Side, WordPair
from sgram.text.numbers import write_number
from sgram.text.quoting import EPSILON, quote


def write_rule(rule: Rule) -> str:
    body = rule.in_brackets if rule.links is None else rule.brackets
    text = f"{quote([rule.label])} -> {_general(rule) if body is None else _part(body)}"
    values = [] if rule.weight == 1 else [write_number(rule.weight)]
    for name, value in rule.features.items():
        written = quote([name])
        written = f'"{written}"' if "=" in written and written[0] != '"' else written
        values.append(f"{written}={write_number(value)}")
    return f"{text} @ {' '.join(values)}" if values else text


def _part(part: Part) -> str:
    if isinstance(part, WordPair):
        return f"{quote(part.source)}/{quote(part.target)}"
    if isinstance(part, Bracket):
        inner = " ".join(map(_part, part.parts))
        return f"<{inner}>" if part.inverted else f"[{inner}]"
    return quote([part])


def _general(rule: Rule) -> str:
    fields = [_side(rule.source), _side(rule.target)]
    if rule.links is not None:
        fields.append(" ".join(f"{i}-{j}" for i, j in rule.links))
    return " ||| ".join(fields).rstrip(" ")


def _side(side: Side) -> str:
    symbols = (
        f"{quote([symbol.label])}:{symbol.number + 1}"
        if isinstance(symbol, Gap)
        else quote([symbol])
        for symbol in side
    )
    return " ".join(symbols) or EPSILON
