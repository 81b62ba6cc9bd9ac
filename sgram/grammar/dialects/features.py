"""What each decoder calls its features. A value is always held as that decoder would use it."""

import math
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Literal

Dialect = Literal["sgram", "cdec", "joshua", "moses"]
Weights = Mapping[str, float]

LOG_WEIGHT = "LogWeight"  # Carries a rule's own weight through a table, which has only features.
COLUMN_PREFIXES = {"cdec": "PhraseModel_", "joshua": "tm_pt_", "moses": "TranslationModel0_"}
_COLUMN = re.compile(r"(?:PhraseModel|tm_(?!glue_)\w+|TranslationModel0)_([0-9]{1,3})")

# The decoders' own features: by our name, which is cdec's, their name and their value for our 1.
_BUILT_IN: dict[str, dict[str, tuple[str, float]]] = {
    "joshua": {
        "LanguageModel": ("lm_0", 1),
        "PassThrough": ("OOVPenalty", -100),
        "Glue": ("tm_glue_0", 1),
    },
    "moses": {
        "LanguageModel": ("LM0", math.log(10)),
        "WordPenalty": ("WordPenalty0", math.log(10)),
        "PassThrough": ("UnknownWordPenalty0", -100),
        "Glue": ("TranslationModel1", 1),
    },
}
_OURS = {
    theirs: (ours, scale) for table in _BUILT_IN.values() for ours, (theirs, scale) in table.items()
}


@lru_cache(maxsize=1 << 12)
def column_of(name: str) -> int | None:
    """The place of a feature that tables write without its name, as 2 for `tm_pt_2`."""
    match = _COLUMN.fullmatch(name)
    return int(match[1]) if match else None


def split_columns(features: Weights) -> tuple[dict[int, float], dict[str, float]]:
    """A rule's features by column, and the others by name."""
    columns: dict[int, float] = {}
    named = {}
    for name, value in features.items():
        if (column := column_of(name)) is None or column in columns:
            named[name] = value
        else:
            columns[column] = value
    return columns, named


def match_weights(weights: Weights, features: Collection[str]) -> dict[str, float]:
    """Any decoder's weights, renamed to fit a grammar with these features."""
    by_column = {column_of(name): name for name in features if column_of(name) is not None}
    matched = {}
    for name, weight in weights.items():
        ours, scale = _OURS.get(name) or (by_column.get(column_of(name), name), 1)
        if name in features or ours in weights:
            ours, scale = name, 1
        matched[ours] = weight * scale
    return matched


def weights_for(dialect: Dialect, weights: Weights) -> dict[str, float]:
    """Any decoder's weights, under the names and scales of one."""
    ours = match_weights(weights, ())
    if dialect == "sgram":
        return ours
    columns, named = split_columns(ours)
    renamed = {f"{COLUMN_PREFIXES[dialect]}{column}": columns[column] for column in sorted(columns)}
    for name, weight in named.items():
        theirs, scale = _BUILT_IN.get(dialect, {}).get(name, (name, 1))
        renamed[theirs] = weight / scale
    return renamed
