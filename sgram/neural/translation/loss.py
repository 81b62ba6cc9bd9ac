"""What training minimizes."""

import torch
from torch import Tensor

from sgram.neural.translation.batches import PADDING, Batch
from sgram.neural.translation.layers import smoothed_cross_entropy
from sgram.neural.translation.network import LEFT_TO_RIGHT, RIGHT_TO_LEFT, Network
from sgram.neural.translation.subwords import END

_LABEL_SMOOTHING = 0.1
_GUIDANCE = 0.1
_ROWS_STEP = 64  # Rows are padded to a multiple of this, as each new shape is compiled anew.


def training_loss(network: Network, batch: Batch) -> Tensor:
    """-Σ_t log p(y_t), smoothed; and -Σ_t log Σ_i a_ti over the pieces i that are linked to y_t.

    The second term is guided alignment (Chen et al. 2016). It makes attention readable as links.
    A batch trains one of the two decoders, by the toss of a coin.
    """
    direction = RIGHT_TO_LEFT if torch.rand(()) < 0.5 else LEFT_TO_RIGHT
    if direction == RIGHT_TO_LEFT:
        batch = batch.reversed()
    logits, attention = _predictions(network, batch, direction)
    is_piece = batch.target != PADDING
    loss = smoothed_cross_entropy(logits, batch.target[is_piece], _LABEL_SMOOTHING)
    on_links = (attention * batch.is_linked).sum(dim=-1)[is_piece & batch.is_linked.any(dim=-1)]
    return loss - _GUIDANCE * (on_links + 1e-4).log().sum()


def cross_entropy(network: Network, batches: list[Batch]) -> float:
    """The mean of -ln p(y_t) over the target pieces, from left to right."""
    total = pieces = 0.0
    with torch.no_grad():
        for batch in batches:
            right = batch.target[batch.target != PADDING]
            logits, _ = _predictions(network, batch, LEFT_TO_RIGHT)
            total += smoothed_cross_entropy(logits, right, 0.0).item()
            pieces += len(right)
    return total / pieces


def _predictions(network: Network, batch: Batch, direction: int) -> tuple[Tensor, Tensor]:
    """The logits for each target piece, given the right pieces before it; and the attention."""
    previous = batch.target.roll(1, dims=1).clamp(min=0)
    previous[:, 0] = END
    decoded = network.decode(network.encode(batch.source), previous, direction=direction)
    outputs = decoded.outputs[batch.target != PADDING]
    padded = torch.nn.functional.pad(outputs, (0, 0, 0, -len(outputs) % _ROWS_STEP))
    return network.logits(padded), decoded.attention
