"""cdec's and Joshua's rule tables: `[X] ||| source ||| target ||| features ||| links`.

They look alike, but Joshua negates values that have no name, and escapes brackets and bars.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from sgram.core.errors import InputError
from sgram.core.tokens import split_at_spaces
from sgram.formats.numbers import read_number, write_number
from sgram.grammar.dialects.features import COLUMN_PREFIXES, LOG_WEIGHT, split_columns
from sgram.grammar.rule import Gap, Rule, Side, Symbol
from sgram.grammar.sides import MAX_RANK, check_links, number_gaps

Note = Callable[[str, Rule], None]  # Told of something that a dialect cannot hold, and where.

LOG_WEIGHT_LIMIT = 700
LEFT_SIDE = re.compile(r"[ \t]*\[([^][ \t]+)\][ \t]+\|\|\|(?![^ \t])")
CDEC_TARGET_GAP = re.compile(r"\[([0-9]{1,2})\]")
_GAP = re.compile(r"\[([^][]+?)(?:,([0-9]{1,2}))?\]")
_BARS = re.compile(r"(?<![^ \t])\|\|\|(?![^ \t])")
_BAD_LABEL, _BAD_NAME = re.compile(r"[][,\s]"), re.compile(r"[=;\s]|^\|\|\|")
_JOSHUA_ESCAPES = {"[": "-lsb-", "]": "-rsb-", "|": "-pipe-"}
_JOSHUA_ESCAPE = re.compile("|".join(_JOSHUA_ESCAPES.values()))
_ASK_FOR_DIALECT = "Pass --dialect cdec or --dialect joshua."


class HieroReader:
    """Reads a line of `dialect`. For None, it accepts only what the two dialects read alike.

    Even then, unless `signs_matter`, it keeps a value with no name as written, as `Unnamed_0`.
    Words keep their escapes.
    """

    def __init__(self, dialect: str | None, signs_matter: bool) -> None:
        self.dialect = dialect
        self.refuses_unnamed = dialect is None and signs_matter
        self.prefix = COLUMN_PREFIXES.get(dialect or "", "Unnamed_")
        # A table is sorted by source and has few values, so that most of its text repeats.
        self._source = lru_cache(1 << 10)(self._read_source)
        self._target = lru_cache(1 << 15)(self._read_target)
        self._feature = lru_cache(1 << 16)(self._read_feature)

    def __call__(self, line: str, number: int) -> Rule:
        fields = line.split(" ||| ")
        if len(fields) != line.count("|||") + 1:
            fields = _BARS.split(line)
        left = LEFT_SIDE.match(line)
        if not left or not 3 <= len(fields) <= 6:
            raise InputError("expected [LABEL] ||| source ||| target ||| features")
        source, gaps = self._source(fields[1])
        target = self._target(fields[2], gaps)
        features = self._features(fields[3]) if len(fields) > 3 else {}
        weight = weight_of(features.pop(LOG_WEIGHT)) if LOG_WEIGHT in features else 1.0
        links = split_at_spaces(fields[4]) if len(fields) > 4 else ()
        checked = check_links(links, source, target) if links else None
        return Rule(left[1], source, target, weight, features, checked, None, number)

    def _read_source(self, text: str) -> tuple[Side, tuple[Gap, ...]]:
        symbols: list[Symbol] = []
        gaps: list[Gap] = []
        for token in split_at_spaces(text):
            symbols.append(symbol := self.source_symbol(token, len(gaps) + 1))
            if isinstance(symbol, Gap):
                gaps.append(symbol)
        return number_gaps(tuple(symbols), tuple(gaps))[0], tuple(gaps)

    def _read_target(self, text: str, gaps: tuple[Gap, ...]) -> Side:
        target = [self.target_symbol(token, gaps) for token in split_at_spaces(text)]
        return number_gaps(gaps, tuple(target))[1]

    def source_symbol(self, token: str, number: int) -> Symbol:
        """`number` is for a gap that is written without one."""
        gap = _GAP.fullmatch(token)
        return Gap(gap[1], int(gap[2] or number)) if gap else self._word(token)

    def target_symbol(self, token: str, gaps: tuple[Gap, ...]) -> Symbol:
        if token[0] != "[" or not (gap := _GAP.fullmatch(token)):
            return self._word(token)
        if gap[2]:
            return Gap(gap[1], int(gap[2]))
        if self.dialect == "joshua":
            raise InputError(
                f"Joshua's target gaps are written like [X,1], not {token}",
                remedy="If this is a cdec table, pass --dialect cdec.",
            )
        if not CDEC_TARGET_GAP.fullmatch(token):
            return token
        number = int(gap[1])
        return next((gap for gap in gaps if gap.number == number), Gap("X", number))

    def _word(self, token: str) -> str:
        if self.dialect is None and _JOSHUA_ESCAPE.search(token):
            raise InputError(f"{token} is an escape only for Joshua", remedy=_ASK_FOR_DIALECT)
        return token

    def _features(self, text: str) -> dict[str, float]:
        tokens = split_at_spaces(text if self.dialect == "joshua" else text.replace(";", " "))
        if self.dialect == "joshua":  # It numbers only the unnamed values.
            tokens = tuple(sorted(tokens, key=lambda token: "=" in token))
        features = dict(map(self._feature, tokens, range(len(tokens))))
        if len(features) < len(tokens):
            raise InputError("a feature is given twice")
        return features

    def _read_feature(self, token: str, column: int) -> tuple[str, float]:
        name, _, text = token.rpartition("=")
        value = read_number(text)
        if name:
            return name, value
        if self.refuses_unnamed:
            raise InputError(
                f"the value {token} has no name, so cdec and Joshua give it opposite signs",
                remedy=_ASK_FOR_DIALECT,
            )
        return f"{self.prefix}{column}", 0.0 - value if self.dialect == "joshua" else value


def unescape_joshua(word: str) -> str:
    for character, escape in _JOSHUA_ESCAPES.items():
        word = word.replace(escape, character)
    return word


def hiero_lines(rules: Iterable[Rule], dialect: str, note: Note) -> Iterator[str]:
    """Lines for rules that `hiero_obstacle` has passed."""
    for rule in rules:
        fields = [
            f"[{rule.label}]",
            hiero_side(rule.source, dialect),
            hiero_side(rule.target, dialect),
        ]
        features = _feature_texts(rule, dialect)
        if rule.weight != 1:
            note(f"weights became the feature {LOG_WEIGHT}, which needs the weight 1", rule)
        if features or rule.links:
            fields.append(" ".join(features))
        if rule.links:
            fields.append(" ".join(f"{i}-{j}" for i, j in rule.links))
        yield " ||| ".join(fields)


def hiero_obstacle(rule: Rule, dialect: str) -> str | None:
    """What of this rule the dialect cannot write."""
    if rule.rank > MAX_RANK:
        return f"more than {MAX_RANK} gaps"
    for label in rule.label, *(gap.label for gap in rule.gaps):
        if _BAD_LABEL.search(label):
            return f"the label {label!r}"
    for name in filter(_BAD_NAME.search, rule.features):
        return f"the feature name {name!r}"
    for side in rule.source, rule.target:
        for word in side:
            if isinstance(word, str) and is_misread(word, dialect, side is rule.source):
                return f"the word {word!r}"
    return None


@lru_cache(maxsize=1 << 16)
def is_misread(word: str, dialect: str, in_source: bool) -> bool:
    if dialect == "joshua":
        return bool(_JOSHUA_ESCAPE.search(word))
    gap = _GAP.fullmatch(word)
    return word == "|||" or bool(gap and (in_source or gap[2] or CDEC_TARGET_GAP.fullmatch(word)))


def hiero_side(side: Side, dialect: str) -> str:
    escapes = str.maketrans(_JOSHUA_ESCAPES if dialect == "joshua" else {})
    return " ".join(
        f"[{symbol.label},{symbol.number + 1}]"
        if isinstance(symbol, Gap)
        else symbol.translate(escapes)
        for symbol in side
    )


def _feature_texts(rule: Rule, dialect: str) -> list[str]:
    columns, named = split_columns(rule.features)
    texts: list[str] = []
    while (value := columns.pop(len(texts), None)) is not None:
        texts.append(write_number(0.0 - value if dialect == "joshua" else value))
    named |= {f"{COLUMN_PREFIXES[dialect]}{column}": value for column, value in columns.items()}
    if rule.weight != 1:
        named[LOG_WEIGHT] = math.log(rule.weight)
    return texts + [f"{name}={write_number(value)}" for name, value in named.items()]


def weight_of(log_weight: float) -> float:
    if abs(log_weight) > LOG_WEIGHT_LIMIT:
        raise InputError(f"{LOG_WEIGHT}={log_weight} is beyond the range of a weight")
    return float(f"{math.exp(log_weight):.14g}")  # Rounding undoes the error of exp(log(x)).
