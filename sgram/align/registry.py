"""The names of the models and directions. Nothing heavy is imported, so `--help` can use them."""

from typing import Literal

ModelName = Literal["itg", "hmm", "ibm1", "ibm2", "ibm3", "ibm4", "ibm5", "diagonal"]
# `forward` generates the target from the source, so it links each target word at most once.
Direction = Literal["both", "forward", "reverse"]
Heuristic = Literal["intersect", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"]

JOINT_MODELS = "itg", "hmm"  # Their two directions are trained together.
