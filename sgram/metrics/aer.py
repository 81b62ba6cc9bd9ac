"""Alignment error rate (Och and Ney 2003)."""

from collections.abc import Iterable
from dataclasses import dataclass

from sgram.core.arguments import ordered, takes
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError, counted
from sgram.core.tokens import Link
from sgram.formats.pharaoh import GoldLinks, PairLinks, as_gold, as_links, each_pair
from sgram.formats.scores import AerRecord


@dataclass(frozen=True)
class AlignmentScore(ShownAsHtml):
    """Counts of proposed links A against sure links S and possible links P, which include S.

    The counts of pairs add up to those of a corpus. Rates are in percent, and one with nothing
    to count is perfect: proposing no links where none is sure is no error.
    """

    proposed: int = 0
    sure: int = 0
    sure_found: int = 0
    possible_found: int = 0

    @classmethod
    def of_pair(cls, links: Iterable[Link], gold: GoldLinks) -> "AlignmentScore":
        proposed = set(links)
        found = len(proposed & gold.sure), len(proposed & (gold.possible | gold.sure))
        return cls(len(proposed), len(gold.sure), *found)

    def __add__(self, other: "AlignmentScore") -> "AlignmentScore":
        return AlignmentScore(
            self.proposed + other.proposed,
            self.sure + other.sure,
            self.sure_found + other.sure_found,
            self.possible_found + other.possible_found,
        )

    @property
    def aer(self) -> float:
        """1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|)."""
        return 100 - _percent(self.sure_found + self.possible_found, self.proposed + self.sure)

    @property
    def precision(self) -> float:
        return _percent(self.possible_found, self.proposed)

    @property
    def recall(self) -> float:
        return _percent(self.sure_found, self.sure)

    @property
    def f1(self) -> float:
        total = self.precision + self.recall
        return 2 * self.precision * self.recall / total if total else 0.0

    def _record(self) -> AerRecord:
        return AerRecord("aer", self.aer, self.precision, self.recall, self.f1, **vars(self))

    def __str__(self) -> str:
        return (
            f"AER {self.aer:.2f}  precision {self.precision:.2f}  "
            f"recall {self.recall:.2f}  F1 {self.f1:.2f}"
        )


@takes(links=ordered, gold=ordered)
def score_alignments(
    links: Iterable[PairLinks], gold: Iterable[GoldLinks | PairLinks]
) -> AlignmentScore:
    """Score a corpus, given each pair's links or `Alignment`, and each pair's gold links.

    Those are the result of `read_gold`, lines such as `0-0 1?1`, or links that are all sure.
    """
    proposed, wanted = list(map(as_links, each_pair(links))), list(map(as_gold, each_pair(gold)))
    if len(proposed) != len(wanted):
        raise InputError(
            f"got links for {counted(len(proposed), 'pair')}, but gold links for {len(wanted):,}"
        )
    return sum(map(AlignmentScore.of_pair, proposed, wanted), AlignmentScore())


def _percent(part: int, whole: int) -> float:
    return 100 * part / whole if whole else 100.0
