"""The lines of a moses.ini's [feature] section, and their weights."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from sgram.core.errors import counted, warn
from sgram.grammar.dialects.features import Weights
from sgram.grammar.dialects.moses import LOG_FLOOR
from sgram.grammar.dialects.weights import moses_names, read_weights
from sgram.translate.config.lines import USE_TEXT, Line, Options
from sgram.translate.config.moses_sections import Sections
from sgram.translate.config.settings import ModelFile, ReorderingTable, Table
from sgram.translate.log_linear import LN10, LanguageModelFeature
from sgram.translate.search.jumps import BACKWARD, BLOCK_BACKWARD, BLOCK_FORWARD, FORWARD

MODELS = "KENLM", "SRILM", "IRSTLM"
TABLES = re.compile(r"PhraseDictionary\w+|ProbingPT|Mmsapt|RuleTable")
_TEXT_TABLES = "PhraseDictionaryMemory", "PhraseDictionaryScope3"
_BINARY_TABLES = re.compile(r"PhraseDictionary(Binary|OnDisk|Compact)|ProbingPT")
_FACTORS = "factor", "input-factor", "output-factor"
_ANY_FEATURE = "name", "num-features", "tuneable", "tuneable-components", "verbosity", "filterable"
# The column of each of our four orientations, in each kind of model.
_ORIENTATIONS = {
    "msd": (0, 1, 2, 2),
    "mslr": (0, 1, 2, 3),
    "monotonicity": (0, 1, 1, 1),
    "leftright": (0, 1, 1, 0),
}
_TYPE_PARTS = {*_ORIENTATIONS, "wbe", "phrase", "hier", "f", "fe", "allff"}
_TYPE_PARTS |= {"unidirectional", "backward", "forward", "bidirectional"}
# Moses adds each new word to IRSTLM's dictionary, which gives a word without n-grams this score.
_IRSTLM_UNKNOWN = -7.0


class Feature(NamedTuple):
    kind: str
    name: str
    options: Options

    def allow_only(self, *keys: str) -> None:
        for key in _FACTORS:
            if (factors := self.options.given(key, 0)).value != "0":
                raise factors.refusal(f"factors, and {self.name} has {key}={factors.value}")
        self.options.allow_only([*keys, *_FACTORS, *_ANY_FEATURE])


def read_features(sections: Sections) -> Iterator[Feature]:
    """One without a name is called after its class, and numbered."""
    unnamed: Counter[str] = Counter()
    names = set()
    for line in sections["feature"] + sections["feature-add"]:
        kind, *fields = (field.value for field in line.fields())
        for field in fields:
            if "=" not in field:
                raise line.error(f"expected key=value, but found {field!r}")
        pairs = (field.split("=", 1) for field in fields)
        options = Options(line, {key: line.part(value) for key, value in pairs})
        name = options.given("name", f"{kind}{unnamed[kind]}").value
        unnamed[kind] += "name" not in options
        if name in names:
            raise line.error(f"two features are called {name}")
        names.add(name)
        yield Feature(kind, name, options)


class FeatureWeights:
    """`values` has a weight for each score, with those of a dense feature numbered."""

    def __init__(self, sections: Sections, overriding: Weights, encoding: str | None) -> None:
        self.values: dict[str, float] = {}
        for file in sections["weight-file"]:
            self.values |= read_weights(file.path(), "moses", encoding=encoding)
        self._lines: dict[str, Line] = {}
        for line in sections["weight-add"] + sections["weight"]:
            name, equals, numbers = map(str.strip, line.value.partition("="))
            if not equals:
                raise line.error("expected a feature's name, `=` and its weights")
            self._lines[name] = line.part(numbers)
        for line in sections["weight-overwrite"]:
            for name, numbers in re.findall(r"(\S+)=((?:\s+[^\s=]+(?!\S))+)", line.value):
                self._lines[name] = line.part(numbers)
        for name, line in self._lines.items():
            given = [field.real() for field in line.fields(1, "a weight")]
            self.values |= zip(moses_names(name, len(given)), given, strict=True)
        self.values |= overriding

    def names_for(self, feature: Feature, count: int = 1) -> list[str]:
        """The names of its scores. One that has no weight gets Moses's default, which is 1."""
        if (line := self._lines.get(feature.name)) and len(line.fields()) != count:
            raise line.error(f"{feature.name} needs {counted(count, 'weight')}")
        names = moses_names(feature.name, count)
        for name in names:
            if name not in self.values and feature.kind != "UnknownWordPenalty":
                warn(f"{feature.options.line.file}: {name} has no weight, so it gets 1 as in Moses")
            self.values.setdefault(name, 1.0)
        return names

    def all_of(self, feature: Feature) -> list[float]:
        prefix = f"{feature.name}_"
        return [value for name, value in self.values.items() if f"{name}_".startswith(prefix)]


def table_of(feature: Feature, weights: FeatureWeights, max_span: int | None) -> Table:
    options = feature.options
    if _BINARY_TABLES.fullmatch(feature.kind):
        remedy = f"{USE_TEXT.removesuffix('.')}, as a PhraseDictionaryMemory."
        raise options.line.refusal(f"Moses's binary tables, such as this {feature.kind}", remedy)
    if feature.kind not in _TEXT_TABLES:
        raise options.line.refusal(f"tables of the kind {feature.kind}")
    feature.allow_only("path", "table-limit", "cache-size")
    if (count := options["num-features"].whole(1)) > 999:
        raise options.line.refusal("more than 999 scores")
    return Table(
        options["path"].path(),
        "moses",
        column_names=weights.names_for(feature, count),
        sparse_prefix=f"{feature.name}_",
        max_span=max_span,
        limit=options.given("table-limit", 20).whole() or None,
        owner=feature.name,
    )


def model_of(feature: Feature, weights: FeatureWeights, counts_unknown: Line) -> ModelFile:
    feature.allow_only("path", "order", "oov-feature", "lazyken", "load", "dub")
    options = feature.options
    has_oov = options.get("oov-feature", counts_unknown).is_on()
    has_oov |= options.given("num-features", 1).whole() == 2
    name, *oov = weights.names_for(feature, 1 + has_oov)
    model = ModelFile(
        options["path"].path(), LanguageModelFeature(name, oov[0] if oov else None, LN10)
    )
    if feature.kind == "SRILM" and "order" in options:  # The others go by the file.
        return model._replace(order=options["order"].whole(1))
    return model._replace(unknown_log10=_IRSTLM_UNKNOWN) if feature.kind == "IRSTLM" else model


def reordering_of(feature: Feature, weights: FeatureWeights) -> ReorderingTable:
    feature.allow_only("path", "type", "default-scores")
    options = feature.options
    parts = options["type"].value.split("-")
    for part in parts:
        if part not in _TYPE_PARTS:
            raise options.line.refusal(f"reordering models of the type {part}")
    if not (kinds := [part for part in parts if part in _ORIENTATIONS]):
        raise options.line.error(f"the type needs one of {', '.join(_ORIENTATIONS)}")
    backward, forward = (BLOCK_BACKWARD, BLOCK_FORWARD) if "hier" in parts else (BACKWARD, FORWARD)
    directions = [forward if "forward" in parts else backward]
    if "bidirectional" in parts:
        directions = [backward, forward]
    orientations = _ORIENTATIONS[kinds[-1]]
    names = weights.names_for(feature, len(directions) * (max(orientations) + 1))
    defaults = [0.0] * len(names)
    if given := options.get("default-scores"):
        defaults = [log_score(given.part(text)) for text in given.value.split(",")]
        if len(defaults) != len(names):
            raise given.error(f"expected {counted(len(names), 'default score')}")
    path = options["path"].path()
    return ReorderingTable(path, names, directions, orientations, "f" not in parts, defaults)


def log_score(probability: Line) -> float:
    if (value := probability.real()) < 0:
        raise probability.error(f"expected a probability, but found {probability.value}")
    return max(math.log(value), LOG_FLOOR) if value else LOG_FLOOR
