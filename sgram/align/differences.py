"""Which systems of a comparison differ in just one thing, and what that is."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from sgram.align.systems import EXTRAS, HMM, ITG, PLAIN_HMM, System
from sgram.metrics import bootstrap

#: What a difference can measure, in the order of the report.
_EXPLANATIONS = {
    "the whole ITG": "The lexicon and the HMM are the same, so this is all that parsing earns: the "
    "ITG constraint, the blocks of words, and the grammar's own weights.",
    "the ITG constraint": "Both choose one-to-one links by the same scores from one model's own "
    "tables; +itg may use only an ITG's orders, and +matching any order.",
    "the extras": "The model and its decoding are the same, but -plain is trained without "
    "back-off, spelling and agreement, which no IBM model has.",
    **{
        words: f"The model and its decoding are the same, but -no-{extra} is trained without it."
        for extra, words in EXTRAS.items()
    },
    "the encoder": "The trained model is the same, but +encoder also weighs the encoder's "
    "similarities when it chooses links.",
    "decoding": "The tables are the same and neither has an ITG; +matching chooses one-to-one "
    "links by posteriors, in place of the model's own way to choose and symmetrize links.",
}


class Contrast(NamedTuple):
    """Two systems that differ in one thing, which `system` has and `baseline` lacks."""

    measures: str
    system: str
    baseline: str
    explanation: str
    aer_difference: bootstrap.Difference | None = None  # Below 0 if that thing helps.


def contrasts_among(systems: Sequence[System]) -> list[Contrast]:
    found = [
        Contrast(measures, system.name, baseline.name, _EXPLANATIONS[measures])
        for system, baseline in permutations(systems, 2)
        if (measures := _sole_difference(system, baseline))
    ]
    return sorted(found, key=lambda contrast: list(_EXPLANATIONS).index(contrast.measures))


def _sole_difference(system: System, baseline: System) -> str | None:
    if system.encoder == "added" and baseline == system._replace(encoder=None):
        return "the encoder"
    if system.model == "itg" and baseline == system._replace(model="hmm"):
        return "the whole ITG"
    if system.search == "itg" and baseline == system._replace(search="matching"):
        return "the ITG constraint"
    if system.search == "matching" and baseline == system._replace(search=None):
        return "decoding"
    if baseline.without and system == baseline._replace(without=()):
        return "the extras" if len(baseline.without) > 1 else EXTRAS[baseline.without[0]]
    return None


def shares_of_credit(aers: Mapping[System, float]) -> Iterator[str]:
    """Split the gap between `itg` and each textbook model, by way of `hmm` and `hmm-plain`."""
    if not {ITG, HMM, PLAIN_HMM} <= aers.keys():
        return
    # Rounded first, so that the parts add up, and agree with the AERs that are printed.
    itg, hmm, plain = (round(aers[each], 1) for each in (ITG, HMM, PLAIN_HMM))
    for system, exact in aers.items():
        if system.is_textbook and not system.search:
            name, aer = system.name, round(exact, 1)
            yield (
                f"itg's AER is {abs(aer - itg):.1f} points {'below' if itg <= aer else 'above'} "
                f"{name}'s. The ITG {_earns(hmm - itg)}. The lexicon's extras "
                f"{_earns(plain - hmm, plural=True)}. The rest of the HMM and its decoding, with "
                f"no ITG and no extras, {_earns(aer - plain, plural=True)}."
            )


def _earns(points: float, plural: bool = False) -> str:
    return f"{'earn' if points >= 0 else 'cost'}{'' if plural else 's'} {abs(points):.1f}"
