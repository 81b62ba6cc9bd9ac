"""The sections of a moses.ini. Those of the old format become features and weights, as in Moses."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from sgram.core.errors import did_you_mean
from sgram.translate.config.lines import Line, without_comments
from sgram.translate.log_linear import LN10

_OLD = {"ttable-file", "ttable-limit", "lmodel-file", "lmodel-dub", "distortion-file"}
_OLD |= {f"weight-{letter}" for letter in "tldwup"}
_READ = _OLD | {
    *("feature", "feature-add", "weight", "weight-add", "weight-overwrite", "weight-file"),
    *("mapping", "search-algorithm", "stack", "cube-pruning-pop-limit", "max-chart-span"),
    *("distortion-limit", "early-distortion-cost", "max-phrase-length", "lmodel-oov-feature"),
    *("max-trans-opt-per-coverage", "non-terminals", "unknown-lhs", "drop-unknown"),
    *("mark-unknown", "unknown-word-prefix", "unknown-word-suffix"),
    *("always-create-direct-transopt", "input-factors", "factor-delimiter", "inputtype"),
    "xml-input",
}
# These say what is printed, how much is cached, or how hard the same model is searched.
_HARMLESS = re.compile(
    r"v|verbose|threads|th|description|input-file|start-translation-id|show-weights|.*time-out"
    r"|(labeled-)?n-best-.*|print-.*|report-.*|include-.*|output-(?!factors).*|.*translation.*-details"
    r"|alignment-output-file|sort-word-alignment|unpruned-search-graph|lattice-samples|server.*"
    r"|session-.*|serial|.*-cache(-size)?|min(phr|lexr)-memory|beam-threshold|stack-diversity"
    r"|early-discarding-threshold|disable-discarding|cube-pruning-.*|max-partial-trans-opt"
    r"|rule-limit|source-label-overlap|s2t-parsing-algorithm|l?mbr-.*|phrase-drop-allowed|recover-input-path"
)
_EXPLAINED = {
    "generation-file": "factors and their generation tables",
    "output-factors": "factors",
    "placeholder-factor": "placeholders",
}
_MBR = "minimum-bayes-risk", "lminimum-bayes-risk", "consensus-decoding"
_TABLE_KINDS = {0: "Memory", 6: "Memory", 1: "Binary", 2: "OnDisk", 12: "Compact"}
_MODEL_KINDS = {0: "SRILM", 1: "IRSTLM", 8: "KENLM", 9: "KENLM"}


class Sections(dict[str, list[Line]]):
    """The lines of each section that has any."""

    def __init__(self, lines: list[Line]) -> None:
        self.start = lines[0]
        name = ""
        for line in without_comments(lines):
            if header := re.match(r"\[([^]]*)\]", line.value):
                name = header[1]
            else:
                self.setdefault(name, []).append(line)

    def __missing__(self, name: str) -> list[Line]:
        return []

    def first(self, name: str, default: object) -> Line:
        return self[name][0] if name in self else self.start.part(str(default))

    def each(self, name: str, number: int, default: object) -> Line:
        """From a section with a line for each table or model."""
        return self[name][number] if number < len(self[name]) else self.start.part(str(default))

    @property
    def is_chart(self) -> bool:
        algorithm = self.first("search-algorithm", 0)
        if algorithm.whole() not in (0, 1, 3, 5):
            raise algorithm.refusal(f"the search algorithm {algorithm.value}")
        return algorithm.whole() > 1

    def refuse_others(self) -> None:
        for name, lines in self.items():
            is_off = name != "placeholder-factor" and all(line.is_off() for line in lines)
            if name not in _READ and not _HARMLESS.fullmatch(name) and not is_off:
                what = f"{_EXPLAINED[name]}, " if name in _EXPLAINED else ""
                remedy = "Take it out, and pass --mbr." if name in _MBR else None
                raise lines[0].refusal(f"{what}[{name}]{did_you_mean(name, _READ)}", remedy)

    def convert_old_format(self) -> None:
        if not (old := sorted(self.keys() & _OLD)):
            return
        if "feature" in self:
            raise self[old[0]][0].error(
                f"[{old[0]}] is of the old format, and [feature] of the new"
            )
        weights = {name: self._numbers(name) for name in self.keys() & _OLD if "weight" in name}
        old_weights = _OldWeights(self, weights)
        # The old chart decoder had other scales for the language models and the word penalty.
        scale = 1 / LN10 if self.is_chart else 1.0
        self._convert_models(old_weights, scale)
        if "weight-d" in self:
            self._convert_reordering(old_weights)
        elif "distortion-file" in self:
            raise self["distortion-file"][0].error("this table needs its weights, in [weight-d]")
        if "weight-p" in self:
            old_weights.add(self.start.part("PhrasePenalty"), "PhrasePenalty0", "weight-p")
        old_weights.add(self.start.part("WordPenalty"), "WordPenalty0", "weight-w", 1, scale)
        penalty = self.start.part("UnknownWordPenalty")
        old_weights.add(penalty, "UnknownWordPenalty0", "weight-u", int("weight-u" in self))
        self._convert_tables(old_weights)
        for name, remaining in weights.items():
            if extra := next(remaining, None):
                raise extra.error(f"[{name}] has more weights than there are features for it")

    def _numbers(self, name: str) -> Iterator[Line]:
        return (field for line in self[name] for field in line.fields())

    def _convert_models(self, weights: "_OldWeights", scale: float) -> None:
        for number, line in enumerate(self["lmodel-file"]):
            kind, factor, order, path, *_ = line.fields(4, "a type, a factor, an order and a file")
            if kind.whole() not in _MODEL_KINDS:
                raise line.refusal(f"language models of type {kind.value}")
            name, has_oov = _MODEL_KINDS[kind.whole()], self.each("lmodel-oov-feature", number, 0)
            text = f"{name} factor={factor.value} order={order.value} path={path.value}"
            text += f" oov-feature={has_oov.value}"
            weights.add(line.part(text), f"{name}{number}", "weight-l", 1 + has_oov.is_on(), scale)

    def _convert_reordering(self, weights: "_OldWeights") -> None:
        if self.is_chart:
            next(weights.remaining["weight-d"])  # Training scripts wrote one, and nothing read it.
        else:
            weights.add(self.start.part("Distortion"), "Distortion0", "weight-d")
        for number, line in enumerate(self["distortion-file"]):
            factors, kind, count, path, *_ = line.fields(4, "factors, a type, a count and a file")
            source, _, target = factors.value.partition("-")
            text = f"LexicalReordering type={kind.value} path={path.value}"
            text += f" input-factor={source} output-factor={target or 0}"
            weights.add(line.part(text), f"LexicalReordering{number}", "weight-d", count.whole(1))

    def _convert_tables(self, weights: "_OldWeights") -> None:
        seen: Counter[str] = Counter()
        limits = list(self._numbers("ttable-limit"))
        for number, line in enumerate(self["ttable-file"]):
            fields = line.fields(4, "a type, two factors, a count and a file")
            kind, source, target, count, path, *_ = [line.part("0")] * (len(fields) == 4) + fields
            if kind.whole() not in _TABLE_KINDS:
                raise line.refusal(f"tables of type {kind.value}")
            name = f"PhraseDictionary{_TABLE_KINDS[kind.whole()]}"
            text = f"{name} input-factor={source.value} output-factor={target.value}"
            text += f" num-features={count.value} path={path.value}"
            if limits:
                text += f" table-limit={limits[min(number, len(limits) - 1)].whole()}"
            weights.add(line.part(text), f"{name}{seen[name]}", "weight-t", count.whole(1))
            seen[name] += 1


class _OldWeights:
    """Hands out the unnamed weights of the old format, in order."""

    def __init__(self, sections: Sections, remaining: dict[str, Iterator[Line]]) -> None:
        self._sections, self.remaining = sections, remaining

    def add(self, line: Line, name: str, section: str, count: int = 1, scale: float = 1.0) -> None:
        """Add a feature, with the section's next `count` weights."""
        self._sections.setdefault("feature", []).append(line.part(f"{line.value} name={name}"))
        taken = list(islice(self.remaining.get(section, ()), count))
        if len(taken) < count:
            raise self._sections.first(section, "").error(f"[{section}] lacks a weight for {name}")
        if taken:
            values = " ".join(repr(weight.real() * scale) for weight in taken)
            self._sections.setdefault("weight", []).append(taken[0].part(f"{name}= {values}"))
