"""A recurrent encoder-decoder with attention (Bahdanau et al. 2015; Luong et al. 2015).

For source pieces x_1 ... x_n, and the target pieces before y_t:

    h_1 ... h_n = BiLSTM(E x_1 ... E x_n)           the encoder's annotations
    s_t         = LSTM(s_t-1, E' y_t-1)             the decoder's state
    a_ti        = softmax_i(W s_t · h_i / √d)       attention to source piece i
    c_t         = Σ_i a_ti h_i                      the context
    o_t         = s_t + V c_t                       a layer's output
    p(y_t)      = softmax(E' FeedForward(o_t) + b)

The encoder has two layers of the first line, and the decoder two of the next four. Each step is
added to its input (a residual connection) and normalized. No context is fed back to the next time
step, so in training a layer reads the whole target in one call.

There are two decoders. One writes from left to right, and the other from right to left. They make
different mistakes, so a translation that both find likely is better than the best of either.

Tensors are [sentence, position, width]. The sources of a batch have one length, so need no mask.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn

from sgram.neural.translation.layers import Dropout, LstmState, run_lstm

LEFT_TO_RIGHT, RIGHT_TO_LEFT = range(2)

_ENCODER_LAYERS = 2
_HEADS = 4, 1  # Of each decoder layer. The last has one, so that it can be read as an alignment.


class Shape(NamedTuple):
    source_pieces: int
    target_pieces: int
    width: int = 256


class Decoded(NamedTuple):
    outputs: Tensor  # [sentence, target position, width]
    attention: Tensor  # [sentence, target position, source position], of the last layer.
    states: list[LstmState]  # Of each layer, after the last position.


class Network(nn.Module):
    def __init__(self, shape: Shape, dropout: float = 0.0) -> None:
        super().__init__()
        self.shape, width = shape, shape.width
        self.source_embedding = Embedding(shape.source_pieces, width, dropout)  # E
        self.target_embedding = Embedding(shape.target_pieces, width, dropout)  # E'
        self.encoder = nn.Sequential(
            *(EncoderLayer(width, dropout) for _ in range(_ENCODER_LAYERS))
        )
        self.decoders = nn.ModuleList([Decoder(width, dropout), Decoder(width, dropout)])
        self.output_bias = nn.Parameter(torch.zeros(shape.target_pieces))  # b

    @property
    def device(self) -> torch.device:
        return self.output_bias.device

    def encode(self, source: Tensor) -> Tensor:
        """The annotations h."""
        return self.encoder(self.source_embedding(source))

    def decode(
        self,
        annotations: Tensor,
        previous: Tensor,
        states: list[LstmState] | None = None,
        direction: int = LEFT_TO_RIGHT,
    ) -> Decoded:
        """Read the pieces y_t-1, going on from `states`. One source may serve many targets."""
        return self.decoders[direction](self.target_embedding(previous), annotations, states)

    def logits(self, outputs: Tensor) -> Tensor:
        """The log of p(y_t), but for a constant."""
        return nn.functional.linear(outputs, self.target_embedding.vectors, self.output_bias)


def select_states(states: list[LstmState], sentences: Tensor) -> list[LstmState]:
    return [(hidden[:, sentences], cell[:, sentences]) for hidden, cell in states]


def attend(queries: Tensor, annotations: Tensor, heads: int) -> tuple[Tensor, Tensor]:
    """The contexts c, and the attention a as [sentence, head, t, i]. It is always in 32 bits.

    Each head attends on its own, with its own slice of the vectors (Vaswani et al. 2017).
    """

    if len(annotations) < len(queries):  # For attention, one source's targets are as one long one.
        contexts, attention = attend(queries.flatten(0, 1)[None], annotations, heads)
        by_target = attention[0].unflatten(1, queries.shape[:2]).transpose(0, 1)
        return contexts.view_as(queries), by_target

    def by_head(vectors: Tensor) -> Tensor:
        return vectors.float().unflatten(-1, (heads, -1)).transpose(1, 2)

    with torch.autocast(queries.device.type, enabled=False):
        q, h = by_head(queries), by_head(annotations)
        attention = (q @ h.mT / math.sqrt(h.shape[-1])).softmax(dim=-1)
        contexts = attention @ h
    return contexts.transpose(1, 2).flatten(2).to(queries.dtype), attention


class EncoderLayer(nn.Module):
    def __init__(self, width: int, dropout: float) -> None:
        super().__init__()
        self.lstm = nn.LSTM(width, width // 2, batch_first=True, bidirectional=True)
        self.add = Residual(width, dropout)

    def forward(self, inputs: Tensor) -> Tensor:
        return self.add(inputs, self.lstm(inputs)[0])


class DecoderLayer(nn.Module):
    def __init__(self, width: int, heads: int, dropout: float) -> None:
        super().__init__()
        self.heads = heads
        self.lstm = nn.LSTM(width, width, batch_first=True)
        self.query = nn.Linear(width, width, bias=False)  # W
        self.value = nn.Linear(width, width)  # V
        self.add_state, self.add_context = Residual(width, dropout), Residual(width, dropout)

    def forward(
        self, inputs: Tensor, annotations: Tensor, state: LstmState | None
    ) -> tuple[Tensor, Tensor, LstmState]:
        recurrent, new_state = run_lstm(self.lstm, inputs, state)
        states = self.add_state(inputs, recurrent)
        contexts, attention = attend(self.query(states), annotations, self.heads)
        return self.add_context(states, self.value(contexts)), attention, new_state


class Decoder(nn.Module):
    def __init__(self, width: int, dropout: float) -> None:
        super().__init__()
        self.layers = nn.ModuleList(DecoderLayer(width, heads, dropout) for heads in _HEADS)
        self.feed_forward = nn.Sequential(
            nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )
        self.add = Residual(width, dropout)

    def forward(
        self, inputs: Tensor, annotations: Tensor, states: list[LstmState] | None
    ) -> Decoded:
        outputs, new_states = inputs, []
        for number, layer in enumerate(self.layers):
            state = states[number] if states else None
            outputs, attention, state = layer(outputs, annotations, state)
            new_states.append(state)
        return Decoded(self.add(outputs, self.feed_forward(outputs)), attention[:, 0], new_states)


class Embedding(nn.Module):
    def __init__(self, pieces: int, width: int, dropout: float) -> None:
        super().__init__()
        self.scale = math.sqrt(width)
        self.vectors = nn.Parameter(torch.randn(pieces, width) / self.scale)
        self.dropout = Dropout(dropout)

    def forward(self, pieces: Tensor) -> Tensor:
        vectors = nn.functional.embedding(pieces, self.vectors) * self.scale
        if torch.is_autocast_enabled(device := pieces.device.type):  # Mixed sums are slow.
            vectors = vectors.to(torch.get_autocast_dtype(device))
        return self.dropout(vectors)


class Residual(nn.Module):
    """Add a step's result to its input, and normalize."""

    def __init__(self, width: int, dropout: float) -> None:
        super().__init__()
        self.dropout, self.norm = Dropout(dropout), nn.LayerNorm(width)

    def forward(self, inputs: Tensor, result: Tensor) -> Tensor:
        return self.norm(inputs + self.dropout(result))
