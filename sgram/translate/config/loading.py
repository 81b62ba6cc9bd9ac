"""From a configuration file to the parts of a translator."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from sgram.core.errors import InputError, first_few, warn
from sgram.core.files import FilePath, display_name
from sgram.core.tokens import Tokens, split_at_spaces
from sgram.grammar.dialects.features import (
    Dialect,
    Weights,
    warn_of_features,
    warn_of_weights,
)
from sgram.grammar.dialects.weights import read_weights
from sgram.lm.language_model import LanguageModel
from sgram.lm.ngrams import UNKNOWN
from sgram.translate.config.cdec import read_cdec
from sgram.translate.config.grammars import ConfiguredGrammars
from sgram.translate.config.input import DecoderInput, plain_words
from sgram.translate.config.joshua import read_joshua
from sgram.translate.config.lines import Line, config_lines
from sgram.translate.config.moses import read_moses
from sgram.translate.config.reordering import OrientationScores, stack_search
from sgram.translate.config.settings import ModelFile, Settings
from sgram.translate.config.tables import Tables
from sgram.translate.escaping import as_tables_may_read
from sgram.translate.log_linear import LanguageModelFeature, LogLinearModel
from sgram.translate.search.chart_search import ChartSearch
from sgram.translate.search.forest import Searcher

_READERS = {"moses": read_moses, "joshua": read_joshua, "cdec": read_cdec}


class Parts(NamedTuple):
    builder: ConfiguredGrammars
    searcher: Searcher
    model: LogLinearModel
    spelling: DecoderInput
    pop_limit: int | None


def load_configuration(
    path: FilePath,
    weights: Weights | FilePath | None,
    distortion_limit: int | None,
    only_for: Iterable[Tokens] | None,
    encoding: str | None,
) -> Parts:
    name, settings = display_name(path), _read_settings(path, weights, encoding)
    jumps = settings.jumps
    if distortion_limit is not None:
        if jumps is None:
            raise InputError(
                "this system is hierarchical, so it has no distortion limit", path=name
            )
        jumps.limit = distortion_limit
    if jumps and jumps.limits_window_only and jumps.limit is not None:
        longest = max(jumps.limit, 1)  # Even a phrase that starts at the first gap must fit.
        settings.tables = [table._replace(max_span=longest) for table in settings.tables]
    loaded = [_language_model(file, encoding) for file in settings.models]

    sentences = None
    if only_for is not None:
        without_tags = (
            split_at_spaces(re.sub("(?i)</?seg[^>]*>", " ", " ".join(s))) for s in only_for
        )
        sentences = list(as_tables_may_read(plain_words(each, settings) for each in without_tags))
    added = [*filter(None, [settings.unknown.feature]), *(each.name for each in settings.penalties)]
    tables = Tables(settings.tables, list(settings.unknown.labels), added, sentences, encoding)
    _check_labels(name, settings, tables.label_numbers)
    orientations = [
        OrientationScores(table, tables, sentences, encoding)
        for table in (jumps.tables if jumps else [])
    ]
    searcher: Searcher = stack_search(jumps) if jumps else ChartSearch()
    model = LogLinearModel(
        tables.feature_names,
        searcher.edge_features,
        [model for model, _ in loaded],
        tables.target_words,
        declared=[feature for _, feature in loaded],
    )
    _check_weights(name, settings, model)
    builder = ConfiguredGrammars(settings, tables, orientations)
    model = model.with_weights(settings.weights)
    return Parts(builder, searcher, model, DecoderInput(settings), settings.pop_limit)


def _read_settings(
    path: FilePath, weights: Weights | FilePath | None, encoding: str | None
) -> Settings:
    lines = config_lines(path, encoding)
    if not (decoder := _decoder_of(lines)):
        raise InputError(
            "this is not a moses.ini, joshua.config or cdec.ini",
            path=display_name(path),
            remedy="Those have [sections], a `tm =` line, or a `formalism=` or `grammar=` line.",
        )
    if weights is not None and not isinstance(weights, Mapping):
        weights = read_weights(weights, decoder, encoding=encoding)
    return _READERS[decoder](lines, weights, encoding)


def _decoder_of(lines: list[Line]) -> Dialect | None:
    """By the content, as the files go by many names."""
    if lines and re.match(r"\[[\w-]+\]\s*(#|$)", lines[0].text):
        return "moses"
    keys = {line.text.partition("=")[0].strip().lower() for line in lines if "=" in line.text}
    if keys & {"formalism", "grammar"}:
        return "cdec"
    return "joshua" if keys & {"tm", "lm", "feature-function"} else None


def _language_model(
    file: ModelFile, encoding: str | None
) -> tuple[LanguageModel, LanguageModelFeature]:
    model, feature = LanguageModel.load(file.path, encoding=encoding), file.feature
    if file.order is not None and file.order < model.order:
        raise InputError(
            f"sgram does not support using a model of order {model.order} at order {file.order}",
            path=file.path,
            remedy="Give its own order in the configuration, or train one of the lower order.",
        )
    if file.unknown_log10 is not None:
        of_unk = float(model._ngrams.log_probabilities[UNKNOWN + 1])
        feature = feature._replace(unknown_score=file.unknown_log10 - of_unk)
    return model, feature


def _check_labels(name: str, settings: Settings, labels: Collection[str]) -> None:
    if settings.goal is not None and settings.goal not in labels:
        raise InputError(f"no rule has the goal label, {settings.goal}", path=name)
    if settings.source_label is not None:
        for label in labels:
            if (source := label.partition("~")[0]) != settings.source_label:
                cause = f"sgram does not support source syntax, and a rule has the label [{source}]"
                raise InputError(cause, path=name)


def _check_weights(name: str, settings: Settings, model: LogLinearModel) -> None:
    weights = settings.weights
    left_over = [key for key, weight in weights.items() if weight and key not in model.numbers]
    for line in settings.unsupported:
        if left_over:
            remedy = f"These weights match no other feature: {first_few(left_over)}."
            raise line.refusal(f"the feature function {line.value}", remedy)
        warn(f"{name}:{line.number}: {line.value} is passed over, as it has no weight but 0")
    warn_of_weights(name, left_over, model.names)
    # cdec makes these whether they are wanted or not.
    unasked = {f"{file.feature.name}_OOV" for file in settings.models}
    unasked |= {penalty.name for penalty in settings.penalties if penalty.rank is not None}
    warn_of_features(
        name, [key for key in model.names if key not in weights and key not in unasked]
    )
