"""Writing rules in sgram's notation."""

from functools import lru_cache

from sgram.formats.numbers import write_number
from sgram.formats.quoting import EPSILON, quote
from sgram.grammar.rule import Bracket, Gap, Part, Rule, Side, Symbol, WordPair


def write_rule(rule: Rule) -> str:
    body = rule.in_brackets if rule.links is None else rule.brackets
    text = f"{quote([rule.label])} -> {_general(rule) if body is None else _part(body)}"
    values = [] if rule.weight == 1 else [write_number(rule.weight)]
    values += map(_feature, rule.features, rule.features.values())
    return f"{text} @ {' '.join(values)}" if values else text


# A large grammar repeats its words and values.
@lru_cache(maxsize=1 << 16)
def _feature(name: str, value: float) -> str:
    written = quote([name])
    written = f'"{written}"' if "=" in written and written[0] != '"' else written
    return f"{written}={write_number(value)}"


@lru_cache(maxsize=1 << 16)
def _symbol(symbol: Symbol) -> str:
    return (
        f"{quote([symbol.label])}:{symbol.number + 1}"
        if isinstance(symbol, Gap)
        else quote([symbol])
    )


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
    return " ".join(map(_symbol, side)) or EPSILON
