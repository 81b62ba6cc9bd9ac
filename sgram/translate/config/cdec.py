"""cdec.ini: a `key=value` on each line."""

import re

from sgram.core.errors import did_you_mean
from sgram.grammar.dialects.features import COLUMN_PREFIXES, Weights
from sgram.grammar.dialects.weights import read_weights
from sgram.grammar.rule import Bracket, Rule
from sgram.translate.config.lines import Line, without_comments
from sgram.translate.config.settings import ModelFile, Penalty, Settings, Table, UnknownWords
from sgram.translate.log_linear import (
    GLUE,
    PASS_THROUGH,
    PER_WORD,
    WORD_PENALTY,
    LanguageModelFeature,
)

_DEFAULTS = {
    "formalism": "scfg",
    "goal": "S",
    "scfg_default_nt": "X",
    "scfg_max_span_limit": "10",
    "cubepruning_pop_limit": "200",
    "intersection_strategy": "cube_pruning",
}
_KEYS = {*_DEFAULTS, "grammar", "weights", "feature_function", "scfg_extra_glue_grammar"}
_KEYS |= {"add_pass_through_rules", "add_extra_pass_through_features", "scfg_no_hiero_glue_grammar"}
# These say what is printed, or prune what the best translation does not use.
_HARMLESS = re.compile(
    r"input|quiet|(unique_)?k_best|show_\w+|(density|beam)_prune|scale_prune_srclen|warn_0_weight"
    r"|freeze_feature_set|forest_output|extract_rules|graphviz|vector_format|combine_size"
    r"|pb_max_distortion|ctf_\w+"
)
_STRATEGIES = "cube_pruning", "fast_cube_pruning", "fast_cube_pruning_2", "full"
_USUAL_MOST_GAPS = 9


def read_cdec(lines: list[Line], weights: Weights | None, encoding: str | None) -> Settings:
    """`weights` take the place of the file that the configuration names."""
    values = _values(lines)
    last = {key: lines[0].part(value) for key, value in _DEFAULTS.items()}
    last |= {key: given[-1] for key, given in values.items()}
    if (formalism := last["formalism"]).value.lower() != "scfg":
        raise formalism.refusal(f"the formalism {formalism.value}")
    for key, line in last.items():
        if key not in _KEYS and not _HARMLESS.fullmatch(key):
            raise line.refusal(f"the setting {key}{did_you_mean(key, _KEYS)}")
    if (strategy := last["intersection_strategy"]).value.lower() not in _STRATEGIES:
        raise strategy.refusal(f"the intersection strategy {strategy.value}")

    is_exact = strategy.value.lower() == "full"
    settings = Settings("cdec", None if is_exact else last["cubepruning_pop_limit"].whole(1))
    goal, label = last["goal"].value, last["scfg_default_nt"].value
    settings.goal, settings.frees_unary_rules = goal, True
    span = last["scfg_max_span_limit"].whole(1)
    prefix = COLUMN_PREFIXES["cdec"]
    for line in values.get("grammar", []):
        settings.tables.append(Table(line.path(), "cdec", prefix, max_span=span))
    if extra := last.get("scfg_extra_glue_grammar"):
        settings.tables.append(Table(extra.path(), "cdec", prefix, only_at_start=True))
    # cdec takes a switch to be on if it is there at all, even as `=false`.
    if "scfg_no_hiero_glue_grammar" not in last:
        joined = Rule.from_brackets(goal, Bracket(False, (goal, label)), features={GLUE: 1.0})
        glue = Rule.from_brackets(goal, label), joined
        settings.tables.append(Table(glue, "cdec", only_at_start=True))
    if "add_pass_through_rules" in last:
        settings.unknown = UnknownWords({label: 1.0}, PASS_THROUGH, copies_any=True)
    if (by_length := last.get("add_extra_pass_through_features")) and by_length.whole():
        raise by_length.refusal("the setting add_extra_pass_through_features")
    for line in values.get("feature_function", []):
        _add_feature(settings, line)
    if weights is None and "weights" in last:
        weights = read_weights(last["weights"].path(), "cdec", encoding=encoding)
    settings.weights = dict(weights or {})
    return settings


def _values(lines: list[Line]) -> dict[str, list[Line]]:
    values: dict[str, list[Line]] = {}
    for line in without_comments(lines):
        key, equals, value = map(str.strip, line.value.partition("="))
        if not equals:
            raise line.error("expected key=value")
        values.setdefault(key, []).append(line.part(value))
    return values


def _add_feature(settings: Settings, line: Line) -> None:
    kind, *arguments = line.fields(1, "the name of a feature function")
    if kind.value == WORD_PENALTY:
        settings.penalties.append(Penalty(kind.value, "target words", PER_WORD))
    elif kind.value == "SourceWordPenalty":
        settings.penalties.append(Penalty(kind.value, "source words", PER_WORD))
    elif kind.value == "ArityPenalty":
        most = min(arguments[0].whole(), 99) if arguments else _USUAL_MOST_GAPS
        settings.penalties += [Penalty(f"Arity_{n}", "rules", 1, rank=n) for n in range(most + 1)]
    elif kind.value == "KLanguageModel":
        model = _language_model(line, arguments)
        if any(other.feature == model.feature for other in settings.models):
            raise line.error("two language models have one name; give this one another with -n")
        settings.models.append(model)
    else:
        settings.unsupported.append(kind)


def _language_model(line: Line, arguments: list[Line]) -> ModelFile:
    name, paths, remaining = "LanguageModel", [], iter(arguments)
    for argument in remaining:
        if argument.value == "-n":
            name = next(remaining, line.part(name)).value
        elif argument.value.startswith("-"):
            raise line.refusal(f"KLanguageModel's option {argument.value}")
        else:
            paths.append(argument)
    if len(paths) != 1:
        raise line.error("KLanguageModel takes one file")
    return ModelFile(paths[0].path(), LanguageModelFeature(name, f"{name}_OOV"))
