"""The aligners that a user can name, and what each can do.

To add one, give it a name in `ModelName` and an entry in `MODELS`. A family is imported only when
it is used, so `--help` can read this file; and no family may import it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from sgram.align.directions import Direction as Direction
from sgram.align.directions import Heuristic as Heuristic
from sgram.core.errors import InputError, check_choice

if TYPE_CHECKING:
    from sgram.align.interface import Model, Training
    from sgram.core.archive import State

ModelName = Literal["itg", "hmm", "ibm1", "ibm2", "ibm3", "ibm4", "ibm5", "ibm6", "diagonal"]
Option = Literal["exact", "classes", "dev_gold", "switches", "encoder"]

#: The options that only some models take, each as the end of "only itg can ...".
OPTIONS: dict[Option, str] = {
    "exact": "be exact",
    "classes": "take word classes",
    "dev_gold": "be tuned on gold links",
    "switches": "switch off their extras",
    "encoder": "use an encoder",
}


class Family(NamedTuple):
    """The code that some models share."""

    train: Callable[[str, Training], Model]  # Takes the model's name.
    load: Callable[[State, bool], Model]  # Takes `Model.state()`, and whether to be exact.


class ModelEntry(NamedTuple):
    family: Callable[[], Family]  # Imports it.
    options: Sequence[Option] = ()
    gives_trees: bool = False
    #: What a warning says of the pairs that it leaves to a simpler model, if it ever does.
    fallback_notice: str = ""


def _joint() -> Family:
    from sgram.align.joint.joint_model import JointModel, train

    def load(state: State, exact: bool) -> Model:
        model = JointModel.from_state(state)
        return model.exactly() if exact else model

    return Family(train, load)


def _ibm() -> Family:
    from sgram.align.ibm.ibm_model import IbmModel, train

    return Family(train, load=lambda state, exact: IbmModel.from_state(state))


_JOINT_OPTIONS: tuple[Option, ...] = "dev_gold", "switches", "encoder"
_NOT_CLIMBED = "too long or too uneven for {}: HMM links"

MODELS: dict[ModelName, ModelEntry] = {
    "itg": ModelEntry(
        _joint,
        options=[*_JOINT_OPTIONS, "exact"],
        gives_trees=True,
        fallback_notice="too long for itg: HMM links, and no tree",
    ),
    "hmm": ModelEntry(_joint, options=_JOINT_OPTIONS),
    "ibm1": ModelEntry(_ibm),
    "ibm2": ModelEntry(_ibm),
    "ibm3": ModelEntry(_ibm, fallback_notice=_NOT_CLIMBED.format("ibm3")),
    "ibm4": ModelEntry(_ibm, options=["classes"], fallback_notice=_NOT_CLIMBED.format("ibm4")),
    "ibm5": ModelEntry(_ibm, options=["classes"], fallback_notice=_NOT_CLIMBED.format("ibm5")),
    "ibm6": ModelEntry(_ibm, options=["classes"], fallback_notice=_NOT_CLIMBED.format("ibm6")),
    "diagonal": ModelEntry(_ibm),
}


def entry_for(name: ModelName) -> ModelEntry:
    check_choice("model", name, list(MODELS))
    return MODELS[name]


def models_that_take(option: Option) -> str:
    """`itg and hmm`, or `ibm4, ibm5 and ibm6`."""
    *others, last = (name for name, entry in MODELS.items() if option in entry.options)
    return f"{', '.join(others)} and {last}" if others else last


def models_with_trees() -> str:
    return " and ".join(name for name, entry in MODELS.items() if entry.gives_trees)


def check_takes(name: ModelName, option: Option) -> None:
    if option not in entry_for(name).options:
        takers = models_that_take(option)
        raise InputError(f"only {takers} can {OPTIONS[option]}, and this is {name}")
