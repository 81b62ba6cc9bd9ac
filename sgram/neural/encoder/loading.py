"""Opening a model folder, or a model on the Hugging Face hub, without running any code of its own.

`transformers` would make do with random weights or an empty vocabulary. Here each is an error.
"""

import hashlib
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import torch
import transformers

from sgram.core.errors import InputError, counted
from sgram.neural.devices import best_device, has_fast_bfloat16

_HUB_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)?", re.ASCII)
_UNUSED_PARTS = {"pooler", "decoder"}  # A checkpoint may lack these.
_FEW_ROWS = 2  # A table of token types may well be unused, and zero.
_HASHED_VALUES = 4096  # Of each tensor. Any training changes most of them.
_HASHED_SETTINGS = "model_type", "num_attention_heads", "hidden_act", "layer_norm_eps"
_HASHED_TEXT = "The Straße, déjà vu: 1,024 слова και 言葉 كلمات शब्द."
_REMEDY = (
    "An encoder's folder has config.json, model.safetensors, tokenizer.json and "
    "tokenizer_config.json, as `save_pretrained` writes them. If it has, download them again."
)


class Pretrained(NamedTuple):
    tokenizer: Any
    network: Any  # Ready to run, on the best device.
    fingerprint: str  # Of the weights, tokenizer and settings. It is the same on any device.


def load(name: str) -> Pretrained:
    _check_place(name)
    with _silenced():
        with blamed_on(name, "configuration"):
            config = _config(name)
        with blamed_on(name, "tokenizer"):
            tokenizer = _tokenizer(name)
            ids = tokenizer(_HASHED_TEXT, verbose=False)["input_ids"]
        with blamed_on(name, "weights"):
            network, weights = _network(name, config)
            known = network.get_input_embeddings().num_embeddings
    if len(tokenizer) > known:
        cause = f"the tokenizer has {len(tokenizer):,} pieces, but the encoder knows only {known:,}"
        raise InputError(cause, path=name, remedy="Use the tokenizer that it was trained with.")
    settings = [getattr(config, key, None) for key in _HASHED_SETTINGS]
    parts = sorted(tokenizer.get_vocab().items()), ids, settings, sorted(map(_digest, weights))
    digest = hashlib.sha256(ascii(parts).encode())
    return Pretrained(tokenizer, network.to(best_device()).eval(), digest.hexdigest())


@contextmanager
def blamed_on(name: str, part: str) -> Iterator[None]:
    """The libraries raise a dozen kinds of error, some of them a page long."""
    try:
        yield
    except InputError as error:
        raise error.at(name) from None
    except (MemoryError, torch.OutOfMemoryError):
        raise MemoryError from None
    except Exception as error:
        gist = re.split(r"\n|(?<=\.) ", str(error).strip())[0][:200] or type(error).__name__
        cause = f"cannot use the encoder's {part} ({gist.rstrip('.: ')})"
        raise InputError(cause, path=name, remedy=_REMEDY) from None


def _check_place(name: str) -> None:
    place = Path(name)
    if place.is_file():
        raise InputError("an encoder is a folder, and this is a file", path=name, remedy=_REMEDY)
    if not place.is_dir() and not _HUB_NAME.fullmatch(name):
        raise InputError("there is no such encoder folder", path=name)
    if place.is_dir() and not (place / "config.json").is_file():
        raise InputError("this folder has no config.json", path=name, remedy=_REMEDY)


def _config(name: str) -> Any:
    try:
        described, _ = transformers.PreTrainedConfig.get_config_dict(name)
    except OSError:
        if Path(name).is_dir():
            raise
        raise InputError(
            "there is no such folder, and no model of this name could be fetched from Hugging Face",
            remedy="Check the name, the network, and that you may read the model.",
        ) from None
    kind = described.get("model_type")
    if "auto_map" in described and kind not in transformers.CONFIG_MAPPING:
        raise InputError(
            "this model needs code of its own, which sgram never runs",
            remedy="Choose an encoder of a kind that transformers knows, such as BERT or XLM-R.",
        )
    if "quantization_config" in described:  # Some quantizers would fetch code.
        raise InputError("this model is quantized", remedy="Use the one that it was made from.")
    return transformers.AutoConfig.from_pretrained(name, trust_remote_code=False, return_dict=True)


def _tokenizer(name: str) -> Any:
    # Users' text stays text, even if it spells a special token such as </s>.
    tokenizer = transformers.AutoTokenizer.from_pretrained(
        name, trust_remote_code=False, split_special_tokens=True
    )
    if len(tokenizer) <= len(tokenizer.all_special_ids) + 1:
        raise InputError("the encoder has no tokenizer", remedy=_REMEDY)
    if not tokenizer.is_fast:
        raise InputError("the encoder's tokenizer cannot say where its pieces are in the text")
    return tokenizer


def _network(name: str, config: Any) -> tuple[Any, list[torch.Tensor]]:
    """The network, and those of its weights that are used."""
    has_sdpa = getattr(transformers.MODEL_MAPPING[type(config)], "_supports_sdpa", False)
    network, loading = transformers.AutoModel.from_pretrained(
        name,
        config=config,
        trust_remote_code=False,
        weights_only=True,
        attn_implementation="sdpa" if has_sdpa else "eager",  # A config could name code to fetch.
        dtype=torch.bfloat16 if has_fast_bfloat16(best_device()) else torch.float32,
        ignore_mismatched_sizes=True,  # They are reported below.
        output_loading_info=True,
    )
    misshapen = [key for key, *_ in loading["mismatched_keys"]]
    for keys, fault in (loading["missing_keys"], "missing"), (misshapen, "of the wrong shape"):
        if needed := sorted(filter(_is_used, keys)):
            raise InputError(
                f"the weights do not fit config.json: {counted(len(needed), 'tensor')} {fault}, "
                f"such as {needed[0]}",
                remedy="Copy or download the encoder again.",
            )
    weights = {key: tensor for key, tensor in network.named_parameters() if _is_used(key)}
    for key, tensor in weights.items():
        if tensor.ndim > 1 and min(tensor.shape) > _FEW_ROWS and not tensor.any():
            cause = f"the weights are damaged: {key} is all zeros"
            raise InputError(cause, remedy="Copy or download the encoder again.")
    has_decoder = config.is_encoder_decoder or hasattr(network, "decoder")
    return network.get_encoder() if has_decoder else network, list(weights.values())


def _is_used(key: str) -> bool:
    return key.partition(".")[0] not in _UNUSED_PARTS


def _digest(tensor: torch.Tensor) -> str:
    values = tensor.detach().flatten()
    some = values[:: len(values) // _HASHED_VALUES | 1].bfloat16().float()
    return hashlib.sha256(some.numpy().astype("<f4").tobytes()).hexdigest()


@contextmanager
def _silenced() -> Iterator[None]:
    """No load reports, advice or progress bars."""
    loggers = [logging.getLogger(library) for library in ("transformers", "huggingface_hub")]
    levels = [logger.level for logger in loggers]
    bars: Any = transformers.logging
    had_bars = bars.is_progress_bar_enabled()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            bars.disable_progress_bar()
            for logger in loggers:
                logger.setLevel(logging.CRITICAL)
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)
            if had_bars:
                bars.enable_progress_bar()
