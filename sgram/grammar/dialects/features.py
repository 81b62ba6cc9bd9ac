"""What each decoder calls its features. A value is always held as that decoder would use it."""

import math
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Literal

from sgram.core.errors import did_you_mean, first_few, warn

Dialect = Literal["sgram", "cdec", "joshua", "moses"]
Weights = Mapping[str, float]

LOG_WEIGHT = "LogWeight"  # Carries a rule's own weight through a table, which has only features.
COLUMN_PREFIXES = {"cdec": "PhraseModel_", "joshua": "tm_pt_", "moses": "TranslationModel0_"}
PHRASE_PENALTY = "PhrasePenalty"  # Joshua's, which counts the rules of the table.
EVERY_RULE_PENALTY = "PhrasePenalty0"  # Moses's, which counts glue and copied words too.
MOSES_TABLE = r"(?:TranslationModel|PhraseDictionary[A-Za-z]+)"  # Then its number.

_COLUMN = re.compile(rf"(?:PhraseModel|tm_(?!glue_)\w+|{MOSES_TABLE}0)_([0-9]{{1,3}})")
_MOSES_SPARSE = re.compile(rf"{MOSES_TABLE}0_(.+)")
_OUR_OWN = "LanguageModel", "PassThrough", "Glue"
_JOSHUAS_OWN = re.compile(r"lm_[0-9]+|OOVPenalty|tm_glue_0")
_OF_DECODERS = re.compile(
    r"LanguageModel[0-9]*(_OOV)?|(Source)?WordPenalty|PhrasePenalty0?|PassThrough|Glue|Distortion"
    r"|Arity_[0-9]|LexicalReordering[0-9_]+|(Monotone|Swap|Discontinuous)(Before|After)"
)
_NEEDS_NO_WEIGHT = re.compile(rf"{LOG_WEIGHT}|Glue|WordPenalty|MosesCount_[0-9]+")
_MOST_NAMED = 30
_LN10 = math.log(10)
_MODELS = list(enumerate(["LanguageModel", *(f"LanguageModel{n}" for n in range(2, 10))]))

# The decoders' own features: by our name, which is cdec's, their name and their value for our 1.
_BUILT_IN: dict[str, dict[str, tuple[str, float]]] = {
    "joshua": {
        **{ours: (f"lm_{n}", 1) for n, ours in _MODELS},
        **{f"{ours}_OOV": (f"lm_{n}_oov", 1) for n, ours in _MODELS},
        "PassThrough": ("OOVPenalty", -100),
        "Glue": ("tm_glue_0", 1),
        "Distortion": ("Distortion", -1),
    },
    "moses": {
        **{ours: (f"LM{n}", _LN10) for n, ours in _MODELS},
        "WordPenalty": ("WordPenalty0", _LN10),
        "PassThrough": ("UnknownWordPenalty0", -100),
        "Glue": ("TranslationModel1", 1),
        "Distortion": ("Distortion0", -1),
    },
}
_OURS = {
    theirs: (ours, scale)
    for table in _BUILT_IN.values()
    for ours, (theirs, scale) in table.items()
    if theirs != ours
}
# A feature that a moses.ini does not name is called after its class.
_OURS |= {f"PhraseDictionary{kind}1": ("Glue", 1) for kind in ("Memory", "OnDisk")}
_OURS |= {
    f"{kind}{n}{column}": (ours + suffix, scale)
    for kind in ("LM", "KENLM", "SRILM", "IRSTLM")
    for n, ours in _MODELS
    for column, suffix, scale in [("", "", _LN10), ("_0", "", _LN10), ("_1", "_OOV", 1)]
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


def are_joshuas(weights: Weights, features: Collection[str] = ()) -> bool:
    """Whether they name Joshua's own features, and none of ours."""
    return weights.keys().isdisjoint(_OUR_OWN) and any(
        _JOSHUAS_OWN.fullmatch(name) and name not in features for name in weights
    )


def _has_joshuas_distortion(weights: Weights, features: Collection[str]) -> bool:
    """Which has our name, and the opposite sign."""
    has_columns = any(name.startswith("tm_") for name in weights)
    only_columns = has_columns and weights.keys().isdisjoint([*_OUR_OWN, LOG_WEIGHT])
    return "Distortion" in weights and (only_columns or are_joshuas(weights, features))


def match_weights(weights: Weights, features: Collection[str]) -> dict[str, float]:
    """Any decoder's weights, renamed to fit a grammar with these features."""
    renaming = _renaming(weights, features)
    matched = {ours: weights[name] * scale for name, (ours, scale) in renaming.items()}
    if _has_joshuas_distortion(matched, features):
        matched[LOG_WEIGHT] = 1.0  # Its default. Now they are ours, and no sign is turned twice.
    return matched


def unmatched_weights(weights: Weights, features: Collection[str]) -> tuple[list[str], list[str]]:
    """The weights that none of the features gets: those of a decoder's own, and the others."""
    of_decoders: list[str] = []
    others: list[str] = []
    known = {*features, LOG_WEIGHT}
    for name, (ours, _) in _renaming(weights, known).items():
        if weights[name] and ours not in known:
            (of_decoders if _OF_DECODERS.fullmatch(ours) else others).append(name)
    return of_decoders, others


def unweighted_features(weights: Weights, features: Collection[str]) -> list[str]:
    matched = match_weights(weights, features)
    return [
        name for name in features if name not in matched and not _NEEDS_NO_WEIGHT.fullmatch(name)
    ]


def warn_of_weights(place: str, names: list[str], features: Collection[str]) -> None:
    if names:
        hint = did_you_mean(names[0], features) if len(names) == 1 else ""
        listed = first_few(names, _MOST_NAMED)
        warn(f"{place}: no feature is there for the weight{'s' * (len(names) > 1)} {listed}{hint}")


def warn_of_features(place: str, names: list[str]) -> None:
    if names:
        listed = first_few(names, _MOST_NAMED)
        warn(f"{place}: no weight is for its feature{'s' * (len(names) > 1)}, {listed}")


def warn_of_mismatches(place: str, weights: Weights, features: Collection[str]) -> None:
    """For a grammar alone, so weights that only a decoder can use are expected."""
    warn_of_weights(place, unmatched_weights(weights, features)[1], features)
    warn_of_features(place, unweighted_features(weights, features))


def _renaming(weights: Weights, features: Collection[str]) -> dict[str, tuple[str, float]]:
    """Our name and scale for each. Of two that would get the same name, the later keeps its own."""
    features = dict.fromkeys(features)
    by_column = {column_of(name): name for name in features if column_of(name) is not None}
    renaming: dict[str, tuple[str, float]] = {}
    taken = set(weights)
    for name in weights:
        ours, scale = _OURS.get(name) or (by_column.get(column_of(name), name), 1)
        if (sparse := _MOSES_SPARSE.fullmatch(name)) and sparse[1] in features:
            ours = sparse[1]
        if name in features or ours in taken:
            ours, scale = name, 1
        renaming[name] = ours, scale
        taken.add(ours)
    if _has_joshuas_distortion(weights, features):
        renaming["Distortion"] = _BUILT_IN["joshua"]["Distortion"]
    return renaming


def weights_for(dialect: Dialect, weights: Weights) -> dict[str, float]:
    """Any decoder's weights, under the names and scales of one."""
    ours = match_weights(weights, ())
    if dialect == "sgram":
        return ours
    if LOG_WEIGHT not in weights:
        ours.pop(LOG_WEIGHT, None)
    columns, named = split_columns(ours)
    renamed = {f"{COLUMN_PREFIXES[dialect]}{column}": columns[column] for column in sorted(columns)}
    for name, weight in named.items():
        theirs, scale = _BUILT_IN.get(dialect, {}).get(name, (name, 1))
        renamed[theirs] = weight / scale
    return renamed
