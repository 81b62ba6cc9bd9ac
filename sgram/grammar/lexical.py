"""Bracketing grammars, which know word pairs and nothing of syntax (Wu 1997)."""

from collections.abc import Iterable, Iterator

from sgram.core.errors import InputError
from sgram.core.tokens import Pair
from sgram.formats.dictionary import Entry
from sgram.grammar.rule import Bracket, Rule


def with_unlinked_words(
    entries: Iterable[Entry], text: Iterable[Pair], weight: float
) -> list[Entry]:
    """The entries, and `word/ε` or `ε/word` for each word in them or the text that lacks one."""
    entries = list(entries)
    if not weight:
        return entries
    pairs = [*((entry.source, entry.target) for entry in entries), *text]
    unlinked: dict[Pair, None] = {((word,), ()): None for source, _ in pairs for word in source}
    unlinked |= {((), (word,)): None for _, target in pairs for word in target}
    for entry in entries:
        unlinked.pop((entry.source, entry.target), None)
    return entries + [Entry(*pair, weight) for pair in unlinked]


def bracketing_rules(entries: list[Entry], straight: float, inverted: float) -> Iterator[Rule]:
    _check_weights(straight, inverted)
    yield _join("A", "A", "A", straight)
    yield _join("A", "A", "A", inverted, inverted=True)
    yield from (Rule("A", *entry) for entry in entries)


def canonical_rules(entries: list[Entry], straight: float, inverted: float) -> Iterator[Rule]:
    """One derivation for each alignment.

    A straight node's right child is never straight, nor an inverted node's inverted. Unlinked
    words join the next word pair on their side, source words first, or else the end of the pair.
    """
    _check_weights(straight, inverted)
    has_source_only = any(not entry.target for entry in entries)
    has_target_only = any(not entry.source for entry in entries)
    top, pair = "S", "C"
    if has_source_only:
        yield _join("S", "S", "SourceOnly")
        yield from (Rule.from_brackets("S", label) for label in ("SourceOnly", "Rest"))
        yield _join("C", "SourceOnly", "C")
        yield Rule.from_brackets("C", "Pair")
        top, pair = "Rest", "Pair"
    if has_target_only:
        yield _join(top, top, "TargetOnly")
        yield Rule.from_brackets(top, "TargetOnly")
        yield _join(pair, "TargetOnly", pair)
    yield from (Rule.from_brackets(top, label) for label in "ABC")
    yield from (_join("A", left, right, straight) for right in "BC" for left in "ABC")
    yield from (
        _join("B", left, right, inverted, inverted=True) for right in "AC" for left in "ABC"
    )
    for entry in entries:
        label = "SourceOnly" if not entry.target else pair if entry.source else "TargetOnly"
        yield Rule(label, *entry)


def _join(label: str, left: str, right: str, weight: float = 1, *, inverted: bool = False) -> Rule:
    return Rule.from_brackets(label, Bracket(inverted, (left, right)), weight=weight)


def _check_weights(*weights: float) -> None:
    if not all(weight >= 0 for weight in weights):
        raise InputError("weights must be 0 or more")
