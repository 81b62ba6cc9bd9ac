"""Where a network runs, on how many threads, and in what precision."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import torch


def best_device() -> torch.device:
    """A GPU if there is one. To keep off it, set `CUDA_VISIBLE_DEVICES` to nothing."""
    if torch.cuda.is_available():
        return torch.device("cuda")
    return torch.device("mps" if torch.backends.mps.is_available() else "cpu")


@cache
def has_fast_bfloat16(device: torch.device) -> bool:
    """Where 16-bit products are only emulated, they are several times slower than 32-bit ones."""
    if device.type == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device.type == "cpu" and bool(torch.cpu.get_capabilities().get("avx512_bf16"))


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """PyTorch's own choice stands if `count` is None."""
    before = torch.get_num_threads()
    torch.set_num_threads(count or before)
    try:
        yield
    finally:
        torch.set_num_threads(before)
