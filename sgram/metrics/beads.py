"""Strict and lax scores of a sentence alignment, as Vecalign's scorer defines them."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from typing import Any

from sgram.core.arguments import list_of, natural, ordered, pair_of, path_or, takes
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, first_few, warn
from sgram.core.files import FilePath, display_name
from sgram.corpus.folders import files_in, is_folder
from sgram.formats.beads import NumberedBead, parse_bead, read_beads
from sgram.formats.json_lines import json_line

_RATES = "precision", "recall", "f1", "lax_precision", "lax_recall", "lax_f1"


@dataclass(frozen=True)
class BeadScore(ShownAsHtml):
    """Counts of beads, which add up over documents. Rates are in percent, and 0 if nothing counts.

    A bead matches strictly if the other alignment has it, and laxly also if it shares a source and
    a target sentence with one bead there. Precision is over all proposed beads, and recall over the
    gold beads that have two sides.
    """

    proposed: int = 0
    correct: int = 0
    lax_correct: int = 0
    gold: int = 0
    found: int = 0
    lax_found: int = 0

    def __add__(self, other: "BeadScore") -> "BeadScore":
        return BeadScore(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def precision(self) -> float:
        return _percent(self.correct, self.proposed)

    @property
    def recall(self) -> float:
        return _percent(self.found, self.gold)

    @property
    def f1(self) -> float:
        return _harmonic_mean(self.precision, self.recall)

    @property
    def lax_precision(self) -> float:
        return _percent(self.lax_correct, self.proposed)

    @property
    def lax_recall(self) -> float:
        return _percent(self.lax_found, self.gold)

    @property
    def lax_f1(self) -> float:
        return _harmonic_mean(self.lax_precision, self.lax_recall)

    def _json(self) -> str:
        rates = {name: getattr(self, name) for name in _RATES}
        return json_line({"metric": "beads", "score": self.f1, **rates, **vars(self)})

    def __str__(self) -> str:
        rates = "F1 {:.2f}  precision {:.2f}  recall {:.2f}".format
        return (
            f"strict  {rates(self.f1, self.precision, self.recall)}\n"
            f"lax     {rates(self.lax_f1, self.lax_precision, self.lax_recall)}"
        )


def _bead(value: Any) -> NumberedBead:
    if isinstance(value, str):
        return parse_bead(value)
    if hasattr(value, "source_ids"):
        return value.source_ids, value.target_ids
    source, target = pair_of(list_of(natural, ordered), list_of(natural, ordered))(value)
    return tuple(source), tuple(target)


def _in_memory(value: Any) -> dict[str, list[NumberedBead]]:
    """The beads of each document. One that is given alone has no name."""
    if hasattr(value, "_numbered"):
        return value._numbered()
    documents = defaultdict(list)
    for bead in ordered(value):
        documents[getattr(bead, "document", "")].append(_bead(bead))
    return dict(documents) or {"": []}


@takes(hypothesis=path_or(_in_memory), gold=path_or(_in_memory))
def score_beads(
    hypothesis: FilePath | Iterable[Any],
    gold: FilePath | Iterable[Any],
    *,
    encoding: str | None = None,
) -> BeadScore:
    """Score a sentence alignment. The counts of many documents are pooled.

    Each is a file, a folder, a result of `align_sentences`, or a list of beads such as
    `([0, 1], [2])` or `"[0, 1]:[2]"`.
    """
    proposed, wanted = _documents(hypothesis, encoding), _documents(gold, encoding)
    names = _name(hypothesis, "the hypothesis"), _name(gold, "the gold")
    if not proposed.keys() & wanted.keys():
        raise InputError(
            f"{names[0]} and {names[1]} have no document in common",
            remedy="Give two files, or two folders whose files have the same names.",
        )
    if missing := sorted(wanted.keys() - proposed.keys()):
        warn(f"{names[0]} lacks {first_few(missing)}, whose gold beads count as missed")
    if extra := sorted(proposed.keys() - wanted.keys()):
        warn(f"{names[1]} lacks {first_few(extra)}, whose beads were not scored")
    scores = (_score(proposed.get(name, ()), beads) for name, beads in wanted.items())
    total = sum(scores, BeadScore())
    if not total.proposed:
        warn(f"{names[0]} has no beads")
    if not total.gold:
        warn(f"{names[1]} pairs no sentences, so recall and F1 are 0")
    return total


def _name(given: Any, otherwise: str) -> str:
    return display_name(given) if isinstance(given, str | os.PathLike) else otherwise


def _documents(given: Any, encoding: str | None) -> dict[str, Iterator[NumberedBead]]:
    if isinstance(given, dict):
        return given
    files = files_in(given) if is_folder(given) else {"": given}
    return {name: read_beads(path, encoding) for name, path in files.items()}


def _score(hypothesis: Iterable[NumberedBead], gold: Iterable[NumberedBead]) -> BeadScore:
    proposed, wanted = set(filter(any, hypothesis)), set(filter(any, gold))
    return BeadScore(*_matches(proposed, wanted), *_matches(set(filter(all, wanted)), proposed))


def _matches(beads: set[NumberedBead], others: set[NumberedBead]) -> tuple[int, int, int]:
    """How many beads there are, and how many match strictly and laxly."""
    targets_of = defaultdict(list)
    for source, target in others:
        shared = frozenset(target)
        for sentence in source:
            targets_of[sentence].append(shared)
    overlapping = sum(
        any(not other.isdisjoint(target) for k in source for other in targets_of[k])
        for source, target in beads - others
    )
    same = len(beads & others)
    return len(beads), same, same + overlapping


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 0.0


def _harmonic_mean(a: float, b: float) -> float:
    return 2 * a * b / (a + b) if a + b else 0.0
