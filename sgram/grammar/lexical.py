"""Bracketing grammars, which know word pairs and nothing of syntax (Wu 1997)."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from sgram.core.arguments import file_path, list_of, pair_of, real, sentence
from sgram.core.errors import InputError, unexpected
from sgram.core.tokens import Pair, Sentence, as_tokens, is_ordered
from sgram.formats.dictionary import Dictionary, Entry, dictionary_entries
from sgram.grammar.rule import Bracket, Rule
from sgram.grammar.spellings import fold, in_every_spelling

Row = TypeVar("Row")

#: For an aligner's lexicon. Two words are then better linked than not if their pair weighs over
#: 0.08², and an inversion must gain a factor of 10, unless the aligner has learned what it costs.
LEARNED_UNLINKED, LEARNED_INVERTED = 0.08, 0.1
#: For a dictionary, whose weights may be on any scale.
_UNLINKED, _INVERTED = 1e-4, 1.0


@dataclass
class LearnedLexicon(Generic[Row]):
    """An iterator over an aligner's folded word pairs, with what else a grammar can use."""

    rows: Iterator[Row]
    vocabulary: Pair = (), ()  # Each side's words in training, as they were written.
    inverted: float = LEARNED_INVERTED

    def __iter__(self) -> Iterator[Row]:
        return self

    def __next__(self) -> Row:
        return next(self.rows)

    def __getstate__(self) -> dict[str, Any]:
        """A generator cannot be pickled, so the rows that are left are listed."""
        rows = list(self.rows)
        self.rows = iter(rows)
        return vars(self) | {"rows": iter(rows)}


class HasLexicon(Protocol):
    def lexicon(self) -> Iterator[Any]: ...


class WordRules(NamedTuple):
    """The leaves of a grammar, and a weight for inversions that suits them."""

    entries: list[Entry]
    inverted: float


def a_dictionary(value: Any) -> Any:
    """A check of an argument that is a `Dictionary`."""
    if isinstance(value, str | PathLike):
        return file_path(value)
    if isinstance(value, Mapping):
        pair = pair_of(sentence, sentence)
        return [(*pair(words), real(weight)) for words, weight in value.items()]
    return list_of(_a_row)(value)


def a_lexicon(value: Any) -> Any:
    is_learned = isinstance(value, LearnedLexicon) or hasattr(value, "lexicon")
    return value if is_learned else a_dictionary(value)


def _a_row(row: Any) -> Any:
    if is_ordered(row) and not isinstance(row, tuple):
        row = tuple(row)
    if not (isinstance(row, tuple) and len(row) >= 2 and all(isinstance(w, Real) for w in row[2:])):
        raise unexpected("(source, target) or (source, target, weight)", row)
    sides = sentence(row[0]), sentence(row[1])
    is_as_given = sides[0] is row[0] and sides[1] is row[1]  # Then its type may say more.
    return row if is_as_given else (*sides, *row[2:])


def word_rules(
    lexicon: Any,
    text: Iterable[tuple[Sentence, Sentence]],
    unlinked: float | None,
    encoding: str | None,
) -> WordRules:
    """From a dictionary, an aligner, or an aligner's lexicon."""
    pairs = [(as_tokens(source), as_tokens(target)) for source, target in text]
    lexicon = _recognized(lexicon)
    if isinstance(lexicon, LearnedLexicon):
        entries = [Entry((e,), (f,), _two_way_weight(*shares)) for e, f, *shares in lexicon]
        entries += _copied_words(entries, pairs)
        pairs.append(lexicon.vocabulary)
        inverted, usual_unlinked = lexicon.inverted, LEARNED_UNLINKED
    else:
        entries = list(dictionary_entries(lexicon, encoding=encoding))
        inverted, usual_unlinked = _INVERTED, _UNLINKED
    written = ([word for pair in pairs for word in pair[side]] for side in (0, 1))
    entries = list(in_every_spelling(entries, *written))
    unlinked = usual_unlinked if unlinked is None else unlinked
    return WordRules(_with_unlinked_words(entries, pairs, unlinked), inverted)


def _recognized(lexicon: Any) -> Dictionary | LearnedLexicon[Any]:
    """An aligner's entries are known by their fields, even if they were filtered or listed."""
    if hasattr(lexicon, "lexicon"):
        lexicon = lexicon.lexicon()
    found: Dictionary = lexicon
    if isinstance(lexicon, str | PathLike | LearnedLexicon) or hasattr(lexicon, "items"):
        return found
    rows = list(lexicon)
    if rows and all(hasattr(row, "forward") and hasattr(row, "reverse") for row in rows):
        return LearnedLexicon(iter(rows))
    return rows


def _two_way_weight(forward: float, reverse: float) -> float:
    """The geometric mean of those directions that were trained. One alone favours rare words."""
    known = [share for share in (forward, reverse) if not math.isnan(share)]
    return float(f"{math.prod(known) ** (1 / len(known)):.4g}")


def _copied_words(entries: list[Entry], text: list[Pair]) -> list[Entry]:
    """A word on both sides of a pair that is new to both, such as a name, translates as itself."""
    known = {word for entry in entries for word in entry.source + entry.target}
    copied = {
        word for source, target in text for word in {*map(fold, source)} & {*map(fold, target)}
    }
    return [Entry((word,), (word,)) for word in sorted(copied - known)]


def _with_unlinked_words(entries: list[Entry], text: list[Pair], weight: float) -> list[Entry]:
    """The entries, and `word/ε` or `ε/word` for each word in them or the text that lacks one."""
    _check_weights(weight)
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
