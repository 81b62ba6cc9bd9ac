"""joshua.config: `key = value` lines, and `name weight` lines."""

import math
import re

from sgram.core.errors import did_you_mean
from sgram.grammar.dialects.features import PHRASE_PENALTY, Dialect, Weights
from sgram.grammar.dialects.weights import read_weights
from sgram.grammar.rule import Gap, Rule, Side
from sgram.translate.config.lines import Line, Options, config_lines
from sgram.translate.config.settings import (
    Jumps,
    ModelFile,
    Penalty,
    Settings,
    Table,
    UnknownWords,
)
from sgram.translate.log_linear import PER_WORD, WORD_PENALTY, LanguageModelFeature
from sgram.translate.markers import BEGIN, END

# Keys are compared without their case, hyphens and underscores.
_DEFAULTS = {
    "defaultnonterminal": "X",
    "goalsymbol": "GOAL",
    "poplimit": "100",
    "search": "cky",
    "reorderinglimit": "8",
    "numtranslationoptions": "20",
    "markoovs": "false",
    "lowercase": "false",
}
_KEYS = {*_DEFAULTS, "tm", "lm", "featurefunction", "oovlist"}
_KEYS |= {"weightsfile", "weightoverwrite"}
_HARMLESS = re.compile(
    r"v|c|config|topn|outputformat|useuniquenbest|includealignindex|nbestlist|inputfile|threads"
    r"|numparalleldecoders|server(type|port)|amortize|cachedrulessize|filtergrammar|nodotchart"
    r"|maxlen|trueoovsonly|showweights|moses|weightfile|fragmentmap|rescoreforestweight"
    r"|usesentspecifictm|addcombinedcost|usetreenbest|usekenlm|usecubeprune|regexpgrammar"
    r"|usebeamandthresholdprune|latticedecoding"  # A lattice is refused when it comes.
)
_DIALECTS: dict[str, Dialect] = {"thrax": "joshua", "hiero": "joshua", "phrase": "joshua"}
_DIALECTS["moses"] = "moses"
_OOV_VALUE = -100.0


def read_joshua(lines: list[Line], weights: Weights | None, encoding: str | None) -> Settings:
    """`weights` override those of the same names."""
    entries = [(_key(line), _value(line)) for line in lines if "=" in line.text]
    last = {key: lines[0].part(value) for key, value in _DEFAULTS.items()} | dict(entries)
    _refuse_others(last)
    grammars = [_grammar(line) for key, line in entries if key == "tm"]
    is_stack = last["search"].value == "stack"
    is_stack |= any(kind in ("moses", "phrase") for kind, _ in grammars)

    settings = Settings("Joshua", last["poplimit"].whole() or None)
    settings.lowercases = last["lowercase"].is_on()
    limit = last["numtranslationoptions"].whole(None)
    settings.tables = [_table(*each, limit if limit > 0 else None, is_stack) for each in grammars]
    label = "X" if is_stack else _label(last["defaultnonterminal"])
    labels = _oov_labels(last["oovlist"], encoding) if "oovlist" in last else {}
    settings.unknown = UnknownWords(
        {label: labels.get(label, _OOV_VALUE)} if is_stack or not labels else labels,
        copies_any=True,
        suffix="_OOV" * last["markoovs"].is_on(),
        scores_marks=True,
    )
    if is_stack:
        window = last["reorderinglimit"].whole(None)
        settings.jumps = Jumps(
            window if window >= 0 else None, limits_window_only=True, counts_last_jump=True
        )
    else:
        settings.goal, settings.has_markers = _label(last["goalsymbol"]), True
        if not any(table.owner == "glue" for table in settings.tables):
            settings.tables.append(_usual_glue(settings.goal, label))
    for key, line in entries:
        if key in ("lm", "featurefunction"):
            _add_feature(settings, _as_feature_function(line) if key == "lm" else line)
    settings.weights = _weights(lines, last, encoding) | dict(weights or {})
    return settings


def _key(line: Line) -> str:
    return re.sub("[-_]", "", line.text.partition("=")[0].strip().lower())


def _value(line: Line) -> Line:
    return line.part(line.text.partition("=")[2].strip())


def _label(line: Line) -> str:
    return line.value.strip("[]")


def _refuse_others(last: dict[str, Line]) -> None:
    for key, line in last.items():
        is_usual = line.is_off() or (key, line.value) == ("inputtype", "plain")
        if key not in _KEYS and not _HARMLESS.fullmatch(key) and not is_usual:
            written = line.text.partition("=")[0].strip()
            raise line.refusal(f"the setting {written}{did_you_mean(key, _KEYS)}")
    if (search := last["search"]).value not in ("cky", "stack"):
        raise search.refusal(f"the search {search.value}")


def _options(line: Line) -> Options:
    """`-name value`, or `-name` alone, after the line's first word."""
    options: dict[str, Line] = {}
    name = None
    for field in line.fields()[1:]:
        if re.match("-[A-Za-z]", field.value):
            name = field.value
            options[name] = line.part("true")
        elif name:
            options[name], name = field, None
        else:
            raise line.error(f"expected an -option, but found {field.value!r}")
    return Options(line, options)


def _grammar(line: Line) -> tuple[str, Options]:
    kind, *rest = line.fields(4, "a format, then -owner, -maxspan and -path")
    if kind.value not in _DIALECTS:
        raise line.refusal(f"the grammar format {kind.value}")
    if rest[0].value.startswith("-"):
        return kind.value, _options(line)
    return kind.value, Options(line, dict(zip(("-owner", "-maxspan", "-path"), rest, strict=False)))


def _table(kind: str, options: Options, limit: int | None, is_stack: bool) -> Table:
    if is_stack and kind not in ("moses", "phrase"):
        raise options.line.error(f"Joshua's stack search would leave out this {kind} grammar")
    owner, span = options["-owner"].value, options["-maxspan"].whole(-1)
    return Table(
        options["-path"].path(),
        _DIALECTS[kind],
        column_prefix=f"tm_{owner}_",
        max_span=None if is_stack or span < 0 else span,
        only_at_start=not is_stack and span < 0,
        limit=limit,
        owner=owner,
    )


def _usual_glue(goal: str, label: str) -> Table:
    so_far, piece = Gap(goal, 0), Gap(label, 1)
    scores: dict[Side, float] = {(BEGIN,): 0.0, (so_far, piece): 1.0, (so_far, END): 0.0}
    rules = [Rule(goal, side, side, features={"tm_glue_0": scores[side]}) for side in scores]
    return Table(rules, "joshua", only_at_start=True, owner="glue")


def _oov_labels(line: Line, encoding: str | None) -> dict[str, float]:
    """`LABEL probability ...`, or a file of such pairs."""
    path = line.found_path() if len(line.fields()) == 1 else None
    lines = config_lines(path, encoding) if path else [line]
    return {_label(label): _log(value) for each in lines for label, value in _pairs(each)}


def _pairs(line: Line) -> list[tuple[Line, Line]]:
    if len(fields := line.fields()) % 2:
        raise line.error("expected a name, and then its number")
    return list(zip(fields[::2], fields[1::2], strict=True))


def _log(probability: Line) -> float:
    if probability.real() <= 0:
        raise probability.error(f"expected a probability, but found {probability.value}")
    return math.log(probability.real())


def _as_feature_function(line: Line) -> Line:
    """The older `lm = kenlm 5 true false 100 FILE`."""
    fields = line.fields(6, "a type, an order, two switches, a ceiling and a file")
    kind = "StateMinimizingLanguageModel" if fields[2].value == "true" else "LanguageModel"
    return line.part(f"{kind} -lm_order {fields[1].value} -lm_file {fields[5].value}")


def _add_feature(settings: Settings, line: Line) -> None:
    kind = line.fields(1, "the name of a feature function")[0].value.removesuffix("FF")
    if kind in ("LanguageModel", "StateMinimizingLanguageModel"):
        options = _options(line)
        options.allow_only(["-lm_type", "-lm_order", "-lm_file", "-oov_feature", "-minimizing"])
        name = f"lm_{len(settings.models)}"
        feature = LanguageModelFeature(name, f"{name}_oov" if "-oov_feature" in options else None)
        order = options["-lm_order"].whole(1) if kind == "LanguageModel" else None
        settings.models.append(ModelFile(options["-lm_file"].path(), feature, order))
    elif kind == WORD_PENALTY:
        value = _options(line).given("-value", PER_WORD).real()
        settings.penalties.append(Penalty(kind, "target words", value))
    elif kind == PHRASE_PENALTY:
        owner = _options(line).given("-owner", "pt").value
        settings.penalties.append(Penalty(kind, "rules", 1, owner))
    elif kind == "OOVPenalty":
        settings.unknown.feature = kind
    elif kind == "Distortion":
        if settings.jumps is None:
            raise line.error("Distortion is a feature of the stack search only")
        settings.jumps.feature = kind
    else:
        settings.unsupported.append(line.part(kind))


def _weights(lines: list[Line], last: dict[str, Line], encoding: str | None) -> dict[str, float]:
    """A weight in the configuration replaces an earlier one, and one of the weights file."""
    weights = {}
    if (file := last.get("weightsfile")) and file.value:
        weights = read_weights(file.path(), "joshua", encoding=encoding)
    given = [line for line in lines if "=" not in line.text]
    if (overwrite := last.get("weightoverwrite")) and overwrite.value:
        given.append(overwrite)
    return weights | {name.value: value.real() for line in given for name, value in _pairs(line)}
