"""A decoder's configuration, in terms that Moses, Joshua and cdec share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from sgram.grammar.dialects.features import Dialect
from sgram.grammar.rule import Rule
from sgram.translate.config.lines import Line
from sgram.translate.log_linear import LanguageModelFeature


class Table(NamedTuple):
    """A file of rules, or those that the decoder has built in."""

    rules: Path | Sequence[Rule]
    dialect: Dialect
    column_prefix: str = ""  # Its unnamed scores are called this, and then their number;
    column_names: Sequence[str] | None = None  # or it must have just these.
    sparse_prefix: str = ""  # What comes before the names of its other scores.
    max_span: int | None = None
    only_at_start: bool = False
    limit: int | None = None  # Of rules for each source side.
    owner: str = ""


class ReorderingTable(NamedTuple):
    path: Path
    features: Sequence[str]
    directions: Sequence[int]  # Each has as many of the features as there are
    orientations: Sequence[int]  # columns here, for the four orientations of `search/jumps.py`.
    reads_target: bool
    default_scores: Sequence[float]  # For a phrase that it lacks.


class ModelFile(NamedTuple):
    path: Path
    feature: LanguageModelFeature
    order: int | None = None  # If the decoder would cut the model down to it.
    unknown_log10: float | None = None  # If the decoder takes this in place of p(<unk>).


class Penalty(NamedTuple):
    """A feature that has `value` for each thing that it counts."""

    name: str
    counts: Literal["target words", "source words", "rules"]
    value: float
    owner: str | None = None  # Only the rules of this owner's tables.
    rank: int | None = None  # Only the rules with so many gaps.


@dataclass
class UnknownWords:
    """The rules that copy a word: one for each label, with that label's value of the feature."""

    labels: Mapping[str, float] = field(default_factory=dict)
    feature: str | None = None
    copies_any: bool = False  # Or only a word that is not the whole source side of a rule.
    drops: bool = False  # All but numbers.
    prefix: str = ""
    suffix: str = ""
    scores_marks: bool = False  # The language models see the prefix and suffix.


@dataclass
class Jumps:
    """For a phrase-based system. `limit` is None if there is none."""

    limit: int | None
    feature: str | None = None
    is_early: bool = False
    limits_window_only: bool = False  # Every phrase ends within `limit` of the first gap.
    counts_last_jump: bool = False
    tables: list[ReorderingTable] = field(default_factory=list)
    options_per_span: int | None = None


@dataclass
class Settings:
    decoder: Literal["Moses", "Joshua", "cdec"]
    pop_limit: int | None
    weights: dict[str, float] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    models: list[ModelFile] = field(default_factory=list)
    penalties: list[Penalty] = field(default_factory=list)
    unknown: UnknownWords = field(default_factory=UnknownWords)
    jumps: Jumps | None = None  # None for a hierarchical system.
    goal: str | None = None  # None if any label will do.
    has_markers: bool = False
    frees_unary_rules: bool = False  # They apply over any span, whatever their table's limits.
    source_label: str | None = None  # The only one that Moses gives to plain input.
    # Feature functions that we lack. They are refused if a weight is left over for them.
    unsupported: list[Line] = field(default_factory=list)
    lowercases: bool = False
    factor: tuple[str, int] | None = None  # What parts an input word's factors, and which is read.
    reads_xml: bool = False
