"""The systems that `compare` can make: a model, less some extras, with some way to choose links.

Their names are such as `ibm4`, `hmm-plain`, `itg-no-spelling`, `ibm1+itg` and `itg+encoder`.
Nothing heavy is imported, so the command line can check a name at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, cast, get_args

from sgram.align.registry import MODELS, ModelName, check_takes
from sgram.core.errors import InputError, check_choice

Search = Literal["matching", "itg"]
#: A pretrained encoder's part in a system. Alone, it owes the model only the choice of its layer.
EncoderUse = Literal["added", "alone"]

DEFAULT_MODELS = "itg", "hmm", "ibm1"
#: Each switch of `train_aligner`, and its name in a sentence.
EXTRAS = {"backoff": "back-off", "spelling": "spelling", "agreement": "agreement"}
_ENDINGS: dict[str, tuple[str, ...]] = {
    "": (),
    "-plain": tuple(EXTRAS),
    **{f"-no-{extra}": (extra,) for extra in EXTRAS},
}


class System(NamedTuple):
    model: ModelName
    without: tuple[str, ...] = ()  # Of EXTRAS.
    search: Search | None = None  # For one-to-one links, in place of the model's own decoding.
    encoder: EncoderUse | None = None

    @classmethod
    def named(cls, name: str) -> System:
        if name == ENCODER_ALONE.name:
            return ENCODER_ALONE
        trained, plus, search = name.partition("+")
        stem = trained if trained in list(MODELS) else trained.partition("-")[0]
        ending = trained.removeprefix(stem)
        check_choice("model", stem, list(MODELS))
        model = cast(ModelName, stem)
        if ending not in _ENDINGS or (plus and search not in (*get_args(Search), "encoder")):
            raise InputError(
                f"there is no model {name!r}",
                remedy=f"A name may go on with one of {', '.join(filter(None, _ENDINGS))}; "
                "and then with +itg, +matching or +encoder.",
            )
        if ending:
            check_takes(model, "switches")
        if search == "encoder":
            check_takes(model, "encoder")
            return cls(model, _ENDINGS[ending], encoder="added")
        if plus and model == "itg":
            raise InputError(
                f"there is no model {name!r}, as itg has no lexicon but hmm's",
                remedy=f"Use hmm{ending}+{search}.",
            )
        return cls(model, _ENDINGS[ending], cast(Search, search) if plus else None)

    @property
    def name(self) -> str:
        if self.encoder == "alone":
            return "encoder"
        [ending] = (ending for ending, without in _ENDINGS.items() if without == self.without)
        addition = "encoder" if self.encoder else self.search
        return self.model + ending + (f"+{addition}" if addition else "")

    @property
    def is_textbook(self) -> bool:
        return "switches" not in MODELS[self.model].options

    @property
    def fallback_notice(self) -> str:
        """What to say of a pair that it leaves to a simpler system."""
        notices = [MODELS[self.model].fallback_notice]
        if self.search == "itg":
            notices.append("too long for the ITG: the matching's links")
        return "; or ".join(filter(None, notices))


ITG, HMM, PLAIN_HMM = System("itg"), System("hmm"), System("hmm", tuple(EXTRAS))
ENCODER_ALONE = System("hmm", encoder="alone")


def with_encoder_rows(models: Sequence[str], has_encoder: bool) -> list[str]:
    """If there is an encoder and none of the models uses it, two that do are put after them."""
    users = [name for name in models if System.named(name).encoder]
    if users and not has_encoder:
        remedy = "Name one with --encoder, or as `encoder` in Python."
        raise InputError(f"the model {users[0]} needs an encoder", remedy=remedy)
    return [*models, "itg+encoder", "encoder"] if has_encoder and not users else list(models)


def controls_for(systems: Sequence[System]) -> list[System]:
    """The further systems that show why `itg` or `hmm` differs from the textbook models here."""
    textbook = [each for each in systems if each.is_textbook and not each.search]
    wanted = []
    if textbook and (ITG in systems or HMM in systems):
        wanted += [HMM, PLAIN_HMM]
    if textbook and ITG in systems:
        for each in HMM, *textbook:
            wanted += [each._replace(search="itg"), each._replace(search="matching")]
    return [each for each in wanted if each not in systems]


def by_training(systems: Iterable[System]) -> dict[System, list[System]]:
    """What to train, and the systems that each serves. Training `itg` trains `hmm` on the way."""
    systems = list(systems)
    groups: dict[System, list[System]] = {}
    for system in systems:
        trained = System(system.model, system.without)
        has_itg = any(each.model == "itg" and each.without == system.without for each in systems)
        if system.model == "hmm" and has_itg:
            trained = System("itg", system.without)
        groups.setdefault(trained, []).append(system)
    return groups
