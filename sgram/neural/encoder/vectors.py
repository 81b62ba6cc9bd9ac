"""Running an encoder over sentences of any length, no higher than the layers that are wanted."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import torch

from sgram.align.encoder.interface import Pieces
from sgram.core.errors import InputError
from sgram.core.tokens import Tokens
from sgram.neural.devices import best_device, using_threads
from sgram.neural.encoder.loading import blamed_on, load

_LONGEST_WINDOW = 512  # Attention costs the square of this, and a sentence needs no more context.
_RESERVED_POSITIONS = 2  # RoBERTa counts these among its positions, but cannot use them.
_CPU_BATCH, _GPU_BATCH = 1024, 16_384  # In pieces.
_SURROGATE = re.compile("[\ud800-\udfff]")


class Window(NamedTuple):
    """Some pieces of a sentence that are encoded together, and those whose vectors are kept."""

    seen: range
    kept: range


def windows(length: int, room: int) -> Iterator[Window]:
    """They overlap by half or more, and a piece is kept from the one that it is most central in."""
    starts = [*range(0, length - room, max(room // 2, 1)), max(length - room, 0)]
    first = 0
    for start, following in zip(starts, [*starts[1:], None], strict=True):
        last = length if following is None else (start + room + following) // 2
        if first < last:
            yield Window(range(start, min(start + room, length)), range(first, last))
        first = last


class _HighEnough(Exception):
    pass


class PretrainedEncoder:
    """An `Encoder`, of `align/encoder/interface.py`."""

    def __init__(self, name: str) -> None:
        self._name, self._lock = name, Lock()
        self._tokenizer, self._network, self.fingerprint = load(name)
        self._device = best_device()
        with blamed_on(name, "network"), torch.inference_mode():
            trial = self._tokenizer("a", return_special_tokens_mask=True)
            ids, is_special = trial["input_ids"], trial["special_tokens_mask"]
            self._opening = ids[: is_special.index(0)]
            self._closing = ids[len(ids) - is_special[::-1].index(0) :]
            self._blocks: Sequence[torch.nn.Module] = ()
            self.depth = int(self._network.config.num_hidden_layers)
            self._find_blocks(torch.tensor([ids], device=self._device))
            self._room = self._longest_input() - len(self._opening) - len(self._closing)
        if self._room < 1:
            raise InputError("the encoder's greatest length leaves no room for text", path=name)

    def encode(
        self,
        sentences: Sequence[Tokens],
        layers: Sequence[int],
        threads: int | None,
        report: Callable[[float], None],
    ) -> list[Pieces]:
        """Windows are batched with others of just their length.

        Padding would waste time, and make a sentence's rounding depend on its neighbours.
        """
        with self._lock, using_threads(threads), torch.inference_mode():
            ids, found = self._split(sentences, len(layers))
            by_length: dict[int, list[tuple[int, Window]]] = defaultdict(list)
            for number, own in enumerate(ids):
                for window in windows(len(own), self._room):
                    by_length[len(window.seen)].append((number, window))
            done, total = 0, sum(length * len(group) for length, group in by_length.items())
            for batch in self._batches(by_length):
                report(done / total)
                rows = [ids[number][seen.start : seen.stop] for number, (seen, _) in batch]
                for (number, (seen, kept)), states in zip(
                    batch, self._vectors(rows, layers), strict=True
                ):
                    inside = slice(kept.start - seen.start, kept.stop - seen.start)
                    found[number].vectors[:, kept.start : kept.stop] = states[:, inside]
                done += sum(map(len, rows))
        return found

    def _split(
        self, sentences: Sequence[Tokens], layers: int
    ) -> tuple[list[list[int]], list[Pieces]]:
        """Each sentence's piece numbers, and room for its vectors."""
        if not sentences:
            return [], []
        texts = [_SURROGATE.sub("\ufffd", " ".join(words)) for words in sentences]
        split = self._tokenizer(
            texts, add_special_tokens=False, return_offsets_mapping=True, verbose=False
        )
        found = []
        for words, spans in zip(sentences, split["offset_mapping"], strict=True):
            # The space before a word is that word's.
            ends = np.cumsum([len(word) + 1 for word in words[:-1]]) - 1
            owners = ends.searchsorted([start for start, _ in spans], side="right")
            found.append(Pieces(owners, np.empty((layers, len(spans), self._width), np.float32)))
        return split["input_ids"], found

    def _batches(
        self, by_length: dict[int, list[tuple[int, Window]]]
    ) -> Iterator[list[tuple[int, Window]]]:
        """Longest first, so that a lack of memory shows at once."""
        pieces = _CPU_BATCH if self._device.type == "cpu" else _GPU_BATCH
        for length, group in sorted(by_length.items(), reverse=True):
            size = max(pieces // length, 1)
            yield from (group[start : start + size] for start in range(0, len(group), size))

    def _vectors(self, rows: list[list[int]], layers: Sequence[int]) -> Any:
        """[row, layer, piece, dimension]."""
        framed = [[*self._opening, *row, *self._closing] for row in rows]
        with blamed_on(self._name, "network"):
            states = self._states(torch.tensor(framed, device=self._device), layers)
            inside = slice(len(self._opening), len(self._opening) + len(rows[0]))
            vectors = torch.stack(states, dim=1)[:, :, inside].cpu().float().numpy()
        if not np.isfinite(vectors).all():
            cause = "the encoder gives vectors that are not numbers, so its weights are damaged"
            raise InputError(cause, path=self._name, remedy="Copy or download it again.")
        return vectors

    def _states(self, ids: torch.Tensor, layers: Sequence[int]) -> list[torch.Tensor]:
        """The output of each of `layers`, as [row, position, dimension]."""
        if not self._blocks:
            states = self._network(input_ids=ids, output_hidden_states=True).hidden_states
            return [states[layer] for layer in layers]
        outputs: list[torch.Tensor] = []

        def keep(block: torch.nn.Module, inputs: Any, output: Any) -> None:
            outputs.append(output[0] if isinstance(output, tuple | list) else output)
            if len(outputs) == max(layers):
                raise _HighEnough

        with ExitStack() as hooks, suppress(_HighEnough):
            for block in self._blocks:
                hooks.enter_context(block.register_forward_hook(keep))
            self._network(input_ids=ids)
        return [outputs[layer - 1] for layer in layers]

    def _find_blocks(self, ids: torch.Tensor) -> None:
        """Look for the list of modules whose outputs are the layers, so as to stop among them.

        A network with no such list, as when its layers share weights, is run to its end.
        """
        first, _ = self._states(ids, [1, self.depth])
        self._width = first.shape[-1]
        for module in self._network.modules():
            if isinstance(module, torch.nn.ModuleList) and len(module) == self.depth:
                self._blocks = list(module)
                if torch.equal(self._states(ids, [1])[0], first):
                    return
        self._blocks = ()

    def _longest_input(self) -> int:
        positions = getattr(self._network.config, "max_position_embeddings", None) or 0
        limits = [positions - _RESERVED_POSITIONS] if positions > 0 else []
        return int(min(_LONGEST_WINDOW, self._tokenizer.model_max_length, *limits))
