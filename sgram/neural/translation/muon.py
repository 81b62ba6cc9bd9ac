"""Muon: gradient descent with momentum, in which a matrix's update is first made orthogonal.

A few directions dominate a gradient. Giving them all the same weight lets the rare ones be learned
too, so it needs fewer passes over a corpus than Adam does. PyTorch has one, but it always works in
16 bits, which many CPUs only emulate.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

from sgram.neural.devices import has_fast_bfloat16

_MOMENTUM = 0.95
_STEPS, _A, _B, _C = 5, 3.4445, -4.7750, 2.0315
_ADAMS_STEP = 0.2  # Its usual root mean square. With the same, one learning rate serves both.


class Muon(torch.optim.Optimizer):
    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(matrices, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        [group] = self.param_groups
        for matrix in group["params"]:
            if matrix.grad is not None:
                momentum = self.state[matrix].setdefault("momentum", torch.zeros_like(matrix))
                momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
                update = orthogonalized(matrix.grad.lerp(momentum, _MOMENTUM))
                size = group["lr"] * _ADAMS_STEP * max(matrix.shape) ** 0.5
                matrix.mul_(1 - group["lr"] * group["weight_decay"]).sub_(update, alpha=size)


def orthogonalized(matrix: Tensor) -> Tensor:
    """With its singular values brought near 1, by Newton-Schulz steps s → a s + b s³ + c s⁵."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalized(matrix.T).T
    x = matrix / (matrix.norm() + 1e-7)
    x = x.bfloat16().contiguous() if has_fast_bfloat16(matrix.device) else x
    for _ in range(_STEPS):
        square = x @ x.T
        x = x.addmm(square.addmm(square, square, beta=_B, alpha=_C), x, beta=_A)
    return x.float()
