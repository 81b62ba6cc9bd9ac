"""Standard parts of a network, in forms that are faster on a CPU than PyTorch's own."""

from typing import Any

import torch
from torch import Tensor, nn

_ROWS_IN_CACHE = 128

#: An LSTM's hidden state and memory cell, each [1, sentence, width].
LstmState = tuple[Tensor, Tensor]


def run_lstm(lstm: nn.LSTM, inputs: Tensor, state: LstmState | None) -> tuple[Tensor, LstmState]:
    """`lstm(inputs, state)`. That repacks its weights on each call, which one step cannot repay."""
    if inputs.shape[1] > 1 or lstm.training:
        return lstm(inputs, state)
    before = [each[0] for each in state] if state else [torch.zeros_like(inputs[:, 0])] * 2
    hidden, cell = torch.lstm_cell(inputs[:, 0], before, *lstm.parameters())
    return hidden[:, None], (hidden[None], cell[None])


class Dropout(nn.Module):
    """Zero a share of the values in training. Each gets a random byte, which is eight to a draw."""

    def __init__(self, share: float) -> None:
        super().__init__()
        self.dropped = round(256 * share)  # Of the values of a byte.

    def forward(self, values: Tensor) -> Tensor:
        if not (self.training and self.dropped):
            return values
        numbers = values.new_empty(values.numel() // 8 + 1, dtype=torch.int64)
        numbers.random_(-(2**63), None)  # All 64 bits.
        draws = numbers.view(torch.uint8)[: values.numel()].view(values.shape)
        is_kept = draws.to(values.dtype).ge_(self.dropped)
        return values * is_kept.mul_(256 / (256 - self.dropped))


def smoothed_cross_entropy(logits: Tensor, right: Tensor, smoothing: float) -> Tensor:
    """The sum of -Σ_v q_v log p_v, where p = softmax(logits), over the rows that `right` has.

    With label smoothing ε, q is ε spread evenly, and the rest on the right piece. The gradient is
    p - q, so it is found at once, a few rows at a time, and written over the logits.
    """
    return _CrossEntropy.apply(logits, right, smoothing)  # type: ignore[no-untyped-call]


class _CrossEntropy(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, logits: Tensor, right: Tensor, smoothing: float) -> Tensor:
        context.gradient, loss = logits.detach(), logits.new_zeros((), dtype=torch.float32)
        used, step = context.gradient[: len(right)], _ROWS_IN_CACHE if logits.is_cpu else len(right)
        for rows, pieces in zip(used.split(step), right[:, None].split(step), strict=True):
            log_p = rows.log_softmax(dim=1, dtype=torch.float32)
            loss -= (1 - smoothing) * log_p.gather(1, pieces).sum()
            loss -= smoothing * log_p.mean(dim=1).sum()
            difference = log_p.exp_().sub_(smoothing / rows.shape[1])
            rows.copy_(difference.scatter_(1, pieces, smoothing - 1, reduce="add"))
        context.gradient[len(right) :] = 0
        return loss

    @staticmethod
    def backward(context: Any, outer: Tensor) -> tuple[Tensor, None, None]:
        gradient, context.gradient = context.gradient, None
        return gradient.mul_(outer.item()), None, None
