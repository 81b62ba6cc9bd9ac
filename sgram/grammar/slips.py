"""What is legal in the notation, but is probably not what the writer meant; and what to type.

A slip makes either a word or a label out of something else. A word in quotes is never one.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from itertools import chain
from typing import NamedTuple

from sgram.core.errors import did_you_mean, first_few, warn
from sgram.formats.quoting import BARE_CHARACTER, EPSILON, QUOTED, in_quotes, quote, quote_label
from sgram.grammar.agreement import label_name, label_values
from sgram.grammar.hints import GENERAL_RULE
from sgram.grammar.lookalikes import (
    DECIMAL,
    GLUED_MARK,
    GLUED_WEIGHT,
    IN_OTHER_QUOTES,
    LATEX,
    LIKE_EPSILON,
    ODD_SPACE,
    is_lookalike,
)
from sgram.grammar.rule import Gap, Rule, words_of
from sgram.grammar.rule_set import RuleSet

_MOST_WARNINGS = 10
_LONGEST_LABEL = 20

# What follows a label in X1, X_1, X,1, X(1), X^1 and X:i. Circled digits and subscripts become 1.
_INDEX = re.compile(r"(?:\\?[_^,.-]?\(?([0-9]{1,2})\)?|[:_][a-z]),?")
_WEIGHT = re.compile(rf"\(?(?P<value>{DECIMAL}|[A-Za-z_]\w*=-?[0-9.]+)\)?")
_LONE_MARKS = ("%", ";", "\\\\", "''")
_BARE_RUN = re.compile(f"{BARE_CHARACTER}+")


class Slip(NamedTuple):
    rule: Rule
    message: str


def warn_of_slips(grammar: RuleSet) -> None:
    undefined = _undefined_labels(grammar)
    slips = sorted([*word_slips(grammar), *undefined], key=lambda slip: slip.rule.line or 0)
    for rule, message in slips[:_MOST_WARNINGS]:
        warn(f"{grammar._place(rule)}: {message}")
    if more := len(slips[_MOST_WARNINGS:]):
        warn(f"{grammar.name}: {more:,} more likely slips; `sgram grammar check` lists them")


def _undefined_labels(grammar: RuleSet) -> list[Slip]:
    """One for each rule that is the first to use some labels that have no rule."""
    by_rule: dict[int, tuple[Rule, list[str]]] = {}
    for label, rule in grammar._undefined_labels().items():
        by_rule.setdefault(id(rule), (rule, []))[1].append(label)
    slips: list[Slip] = []
    for rule, labels in by_rule.values():
        hint = label_hint(labels[0], rule, grammar.labels) if len(slips) < _MOST_WARNINGS else ""
        slips.append(Slip(rule, f"there is no rule for {first_few(labels)}{hint}"))
    return slips


def label_hint(label: str, rule: Rule, labels: Collection[str]) -> str:
    """What to add to "there is no rule for LABEL", which this rule uses."""
    names = set(map(label_name, labels))
    written = [gap.label for gap in rule.gaps]
    numbered = [each for each in written if each not in names and _as_gap(each, names)]
    if numbered and any(each.endswith(",") for each in written):
        return f"; write the two sides of a rule with ||| and no brackets: {GENERAL_RULE}"
    if label in numbered:
        return f"; a label has a number only in a rule with |||, as {_as_gap(label, names)}"
    if label[-1] in ",;" and label[:-1] in names:
        return f"; leave out the {label[-1]}"
    if LIKE_EPSILON.fullmatch(label):
        return f"; for nothing, write {EPSILON} (U+03B5)"
    if weight := _WEIGHT.fullmatch(label):
        return f"; a weight goes last, after @: @ {weight['value']}"
    if re.search(r"[=?]", label) or any(label in label_values(each) for each in labels):
        return "; features go in braces: declare %feature num = sg pl, then write NP{num} or NP{sg}"
    if label.lower() == "unk":
        return f"; for unknown words, write %unknown {quote_label(rule.as_written.label)}"
    if label_name(label) in names:
        return f"; no word or phrase of {label_name(label)} has these features"
    word = match[1] if (match := IN_OTHER_QUOTES.fullmatch(label)) else label
    if (hint := did_you_mean(label, labels)) or (word == label and not _looks_like_a_word(label)):
        return hint
    return f"; if it is a word, write a pair: {quote([word])}/... or .../{quote([word])}"


def _looks_like_a_word(label: str) -> bool:
    return not label[0].isupper() or (label[1:].islower() and len(label) > 4)


def word_slips(grammar: RuleSet) -> Iterator[Slip]:
    """The first on each line. Only rules with an odd word are looked at, so it is quick."""
    if grammar._text is None:
        return
    names = set(map(label_name, grammar.labels))
    symbols = set(chain.from_iterable(rule.source + rule.target for rule in grammar.rules))
    odd = {symbol for symbol in symbols if isinstance(symbol, str) and _is_odd(symbol, names)}
    lines = {text.name: list(text.lines) for text in grammar._text.files()} if odd else {}
    seen = set()
    for rule in grammar.rules if odd else ():
        if rule.line and not (odd.isdisjoint(rule.source) and odd.isdisjoint(rule.target)):
            place = rule.path or grammar._text.name, rule.line
            if place not in seen and (
                message := _slip(rule, lines[place[0]][rule.line - 1], names)
            ):
                seen.add(place)
                yield Slip(rule, message)


def _is_odd(word: str, names: Collection[str]) -> bool:
    if word in names or word in _LONE_MARKS or is_lookalike(word):
        return True
    return not word.isalpha() and bool(_WEIGHT.fullmatch(word) or _as_gap(word, names))


def _slip(rule: Rule, line: str, names: Collection[str]) -> str | None:
    code = re.sub(r"(?<![^ \t\]>⟩])#.*", "", re.sub(QUOTED, '""', line))
    bare = set(_BARE_RUN.findall(re.split("->|→", code, maxsplit=1)[-1]))
    is_general = "|||" in code and rule.brackets is None
    for word in words_of(rule.source + rule.target):
        if word not in bare:
            continue
        meant = is_general and _meant_as_label(word, rule, names)
        # Programs give every rule a weight or features, and their words are as a corpus had them.
        if not meant and not (rule.features and is_general):
            meant = _meant_as_notation(word)
        if not meant and rule.weight == 1 and not rule.features and "@" not in code:
            meant = _meant_as_ending(word, rule, is_general)
        if meant:
            return (
                f"{word} is read as a word; {meant} (to keep the word, write {in_quotes([word])})"
            )
    return None


def _meant_as_label(word: str, rule: Rule, names: Collection[str]) -> str | None:
    if word in names and word in rule.source and word in rule.target:
        is_one_word = len(rule.source + rule.target) == 2
        if is_one_word and (rule.features or word == rule.label):
            return None
        return f"did you mean {word}:{rule.rank + 1}?"
    gap = _as_gap(word, names)
    is_on_both_sides = word in rule.source and word in rule.target
    return f"did you mean {gap}?" if gap and (is_on_both_sides or not rule.features) else None


def _as_gap(word: str, names: Collection[str]) -> str | None:
    """`X:1`, for a word such as X1 where X is a label."""
    plain = unicodedata.normalize("NFKC", word).strip("$")
    for size in range(min(len(plain) - 1, _LONGEST_LABEL), 0, -1):
        if plain[:size] in names and (index := _INDEX.fullmatch(plain, size)):
            return f"{plain[:size]}:{index[1] or 1}"
    return None


def _meant_as_notation(word: str) -> str | None:
    if LIKE_EPSILON.fullmatch(word):
        return f"did you mean {EPSILON} (U+03B5), for nothing?"
    if match := IN_OTHER_QUOTES.fullmatch(word):
        return f"did you mean {quote([match[1]])}? Words need no quotes, or straight double ones"
    if LATEX.fullmatch(word):
        return "the notation has no LaTeX"
    return None


def _meant_as_ending(word: str, rule: Rule, is_general: bool) -> str | None:
    """In a rule that has no @: a weight, a comment or a mark at its end; or an odd space."""
    if space := ODD_SPACE.fullmatch(word):
        return f"it holds the character U+{ord(space[1]):04X}, which is not a plain space"
    if word in rule.source or not rule.target:
        return None
    if word == "%" and is_general and word in rule.target[1:-2]:
        return "a comment starts with #"
    if word != rule.target[-1] and is_general:
        return None
    has_number = any(isinstance(s, str) and re.search(r"\d", s) for s in rule.source)
    if (weight := _WEIGHT.fullmatch(word)) and is_general and len(rule.target) > 1:
        is_a_translation = has_number and not isinstance(rule.target[-2], Gap)
        return None if is_a_translation else f"did you mean @ {weight['value']}?"
    if glued := GLUED_WEIGHT.fullmatch(word):
        return f"did you mean {glued[1]} @ {glued[2]}?"
    if any(isinstance(symbol, str) and not symbol[-1].isalnum() for symbol in rule.source):
        return None  # The mark translates a mark.
    if word == "''":
        return f"did you mean {EPSILON}, for nothing?"
    if (mark := GLUED_MARK.fullmatch(word)) or (word in (";", "\\\\") and len(rule.target) > 1):
        return f"a rule needs no {mark[2] if mark else word} at its end"
    return None
