"""Checking rules that a program made.

`Rule` checks nothing itself, as readers and extraction make millions that are known to be sound.
"""

from dataclasses import replace
from typing import Any

from sgram.core.arguments import instance_of, names_to, natural, ordered, real, string
from sgram.core.errors import InputError, unexpected
from sgram.core.tokens import Link, as_tokens
from sgram.formats.pharaoh import as_links
from sgram.grammar.rule import Gap, Rule, Side, word_places

_a_rule = instance_of(Rule, remedy="Grammar.from_text reads rules that are written out.")


def sound_rule(given: Any) -> Rule:
    """The rule with tuples for sides and links, if a parser can use it."""
    rule: Rule = _a_rule(given)
    fields = {}
    for name, check in _FIELDS.items():
        try:
            fields[name] = check(getattr(rule, name))
        except InputError as error:
            raise error.about(f"the {name} of a rule for {rule.label!r:.40}") from None
    rule = replace(rule, **fields)
    _check_gaps_and_links(rule)
    return rule


def _check_gaps_and_links(rule: Rule) -> None:
    gaps = rule.gaps
    target_gaps = sorted((s for s in rule.target if isinstance(s, Gap)), key=lambda g: g.number)
    if [gap.number for gap in gaps] != list(range(len(gaps))) or tuple(target_gaps) != gaps:
        raise InputError(
            f"the gaps of a rule for {rule.label} do not match",
            remedy="Both sides hold the same gaps, numbered from 0 in source order.",
        )
    for i, j in rule.links or ():
        if i not in word_places(rule.source) or j not in word_places(rule.target):
            raise InputError(f"the link {i}-{j} of a rule for {rule.label} is not between words")


def _word(value: Any) -> str:
    if not string(value):
        raise unexpected("a string that is not empty", value)
    return str(value)


def _side(symbols: Any) -> Side:
    if isinstance(symbols, str):
        return as_tokens(symbols)
    return tuple(
        Gap(_word(symbol.label), natural(symbol.number))
        if isinstance(symbol, Gap)
        else _word(symbol)
        for symbol in ordered(symbols)
    )


def _weight(value: Any) -> float:
    if real(value) < 0:
        raise unexpected("0 or more", value)
    return real(value)


def _links(links: Any) -> tuple[Link, ...] | None:
    return None if links is None else tuple(as_links(links))


_FIELDS: dict[str, Any] = {
    "label": _word,
    "source": _side,
    "target": _side,
    "weight": _weight,
    "features": names_to(real),
    "links": _links,
}
