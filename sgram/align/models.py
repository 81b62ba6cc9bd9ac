"""The alignment models, each as stages of training and a way to choose links."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sgram.align import itg
from sgram.align.batch import Batch, Decision, Evidence
from sgram.align.settings import Settings
from sgram.align.training import Parameters, Trainer, train_hmm, train_ibm1

Stage = Callable[[Trainer, Parameters], Parameters]
Decoder = Callable[[Batch, Evidence, str, Settings], Decision]

DIRECTIONS = ("both", "forward", "reverse")


class Model(NamedTuple):
    stages: Sequence[Stage]  # each starts from the result of the one before
    decide: Decoder
    gives_trees: bool = False


def likely_links(batch: Batch, evidence: Evidence, direction: str, settings: Settings) -> Decision:
    """Keep each link that is likely on its own. Above one half, a word can choose only one."""
    forward, reverse = evidence.posteriors.seen_from(direction)
    mean = (forward + reverse) / 2
    return Decision(mean > (settings.threshold if direction == "both" else 0.5), mean)


MODELS = {
    "itg": Model([train_ibm1, train_hmm], itg.decide, gives_trees=True),
    "hmm": Model([train_ibm1, train_hmm], likely_links),
    "ibm1": Model([train_ibm1], likely_links),
}
