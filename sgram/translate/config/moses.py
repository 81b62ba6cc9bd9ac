"""moses.ini, for phrase-based and for chart decoding."""

from sgram.core.errors import warn
from sgram.grammar.dialects.features import Weights
from sgram.grammar.dialects.moses import LOG_FLOOR
from sgram.translate.config.lines import Line, config_lines
from sgram.translate.config.moses_features import (
    MODELS,
    TABLES,
    Feature,
    FeatureWeights,
    log_score,
    model_of,
    read_features,
    reordering_of,
    table_of,
)
from sgram.translate.config.moses_sections import Sections
from sgram.translate.config.settings import Jumps, Penalty, Settings, Table, UnknownWords

# Moses's [stack] counts the hypotheses that are left after recombination, and we count before it.
_POPS_FOR_A_PLACE = 5
_INPUT_TYPES = {1: "confusion networks", 2: "lattices"}
_PLAIN_TEXT, _TREES = 0, 3  # Moses reads plain text under either.
# These have no dense score, so that they do nothing without weights.
_SPARSE = {
    *("SourceWordDeletionFeature", "TargetWordInsertionFeature", "WordTranslationFeature"),
    *("PhraseLengthFeature", "PhrasePairFeature", "PhraseBoundaryFeature"),
    *("TargetBigramFeature", "TargetNgramFeature", "SparseHieroReorderingFeature"),
}


def read_moses(lines: list[Line], weights: Weights | None, encoding: str | None) -> Settings:
    """`weights` override those of the same names."""
    sections = Sections(lines)
    sections.refuse_others()
    sections.convert_old_format()
    settings = _search(sections)
    _read_input(sections, settings)
    settings.unknown = _unknown_words(sections, settings.source_label, encoding)
    features = list(read_features(sections))
    feature_weights = FeatureWeights(sections, weights or {}, encoding)
    tables = [feature for feature in features if TABLES.fullmatch(feature.kind)]
    settings.tables = _tables(sections, tables, feature_weights)
    for feature in features:
        if feature not in tables:
            _add_feature(settings, sections, feature, feature_weights)
    settings.weights = feature_weights.values
    return settings


def _search(sections: Sections) -> Settings:
    pop_limit = sections.first("cube-pruning-pop-limit", 1000).whole()
    if sections.is_chart:
        label = sections.first("non-terminals", "X").value
        return Settings("Moses", pop_limit or None, has_markers=True, source_label=label)
    if sections.first("search-algorithm", 0).whole() == 0:
        pop_limit = _POPS_FOR_A_PLACE * sections.first("stack", 200).whole()
    limit = sections.first("distortion-limit", -1).whole(None)
    jumps = Jumps(
        limit if limit >= 0 else None,
        is_early=sections.first("early-distortion-cost", False).is_on(),
        options_per_span=sections.first("max-trans-opt-per-coverage", 0).whole() or None,
    )
    return Settings("Moses", pop_limit or None, jumps=jumps)


def _read_input(sections: Sections, settings: Settings) -> None:
    kind = sections.first("inputtype", _PLAIN_TEXT)
    if kind.whole() not in (_PLAIN_TEXT, _TREES):
        raise kind.refusal(f"{_INPUT_TYPES.get(kind.whole(), 'trees')} as input, [inputtype]")
    settings.reads_xml = kind.whole() == _TREES
    settings.reads_xml |= sections.first("xml-input", "pass-through").value != "pass-through"
    factors = [line.whole() for line in sections["input-factors"]] or [0]
    if 0 not in factors:
        raise sections["input-factors"][0].refusal("factors other than 0")
    if len(factors) > 1:
        settings.factor = sections.first("factor-delimiter", "|").value, factors.index(0)


def _unknown_words(sections: Sections, label: str | None, encoding: str | None) -> UnknownWords:
    unknown = UnknownWords(
        {label or "X": LOG_FLOOR},
        copies_any=sections.first("always-create-direct-transopt", False).is_on(),
        drops=sections.first("drop-unknown", False).is_on(),
    )
    if sections.first("mark-unknown", False).is_on():
        unknown.prefix = sections.first("unknown-word-prefix", "UNK").value
        unknown.suffix = sections.first("unknown-word-suffix", "").value
    if label and "unknown-lhs" in sections:
        lines = config_lines(sections["unknown-lhs"][0].path(), encoding)
        pairs = (line.fields(2, "a label and its probability") for line in lines)
        unknown.labels = {
            label if target.value == label else f"{label}~{target.value}": log_score(probability)
            for target, probability, *_ in pairs
        }
    return unknown


def _tables(sections: Sections, features: list[Feature], weights: FeatureWeights) -> list[Table]:
    """The table of each decoding path. A path of several steps is for factors."""
    by_path: dict[int, Feature] = {}
    for line in sections["mapping"] or [sections.start.part("0 T 0")]:
        *path, step, index = line.fields(2, "a step, such as 0 T 0")
        number = path[0].whole() if path else 0
        if step.value != "T" or number in by_path:
            raise line.refusal("factors, which this second step of a decoding path is for")
        if index.whole() >= len(features):
            raise line.error(f"the mapping needs table {index.value}, and there is none")
        by_path[number] = features[index.whole()]
    tables = []
    for number, feature in by_path.items():
        if sections.is_chart:
            span = sections.each("max-chart-span", number, 20)
        else:
            span = sections.first("max-phrase-length", 20)
        tables.append(table_of(feature, weights, span.whole() or None))
    for feature in features:
        if feature not in by_path.values():
            warn(f"{sections.start.file}: {feature.name} is not in the [mapping], so it is unused")
    return tables


def _add_feature(
    settings: Settings, sections: Sections, feature: Feature, weights: FeatureWeights
) -> None:
    kind, line = feature.kind, feature.options.line
    if kind in MODELS:
        counts_unknown = sections.each("lmodel-oov-feature", len(settings.models), False)
        settings.models.append(model_of(feature, weights, counts_unknown))
    elif kind == "WordPenalty":
        settings.penalties.append(Penalty(_one_name(feature, weights), "target words", -1))
    elif kind == "PhrasePenalty":
        settings.penalties.append(Penalty(_one_name(feature, weights), "rules", 1))
    elif kind == "UnknownWordPenalty":
        settings.unknown.feature = _one_name(feature, weights)
    elif kind in ("Distortion", "LexicalReordering"):
        if settings.jumps is None:
            raise line.error(f"{kind} is a feature of phrase-based decoding only")
        if kind == "Distortion":
            settings.jumps.feature = _one_name(feature, weights)
        else:
            settings.jumps.tables.append(reordering_of(feature, weights))
    else:
        given = weights.all_of(feature)
        if any(given) or not (given or kind in _SPARSE):
            raise line.refusal(
                f"the feature function {kind}", "It is passed over if its weights are 0."
            )
        warn(f"{line.file}:{line.number}: {kind} is passed over, as it has no weight but 0")


def _one_name(feature: Feature, weights: FeatureWeights) -> str:
    feature.allow_only()
    return weights.names_for(feature)[0]
