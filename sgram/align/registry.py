"""The names of the models and directions. Nothing heavy is imported, so `--help` can use them."""

from typing import Literal

from sgram.align.directions import Direction as Direction
from sgram.align.directions import Heuristic as Heuristic

ModelName = Literal["itg", "hmm", "ibm1", "ibm2", "ibm3", "ibm4", "ibm5", "diagonal"]

JOINT_MODELS = "itg", "hmm"  # Their two directions are trained together.
