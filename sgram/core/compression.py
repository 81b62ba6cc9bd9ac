"""Compression: told from the content on the way in, and from the suffix on the way out."""

import bz2
import gzip
import lzma
import sys
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Wrapper = Callable[[Any], Any]

READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError)

_DECOMPRESSORS: dict[bytes, Wrapper] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": zstd.open,
    b"\x50\x2a\x4d\x18": zstd.open,  # The skippable frame with which pzstd starts.
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_COMPRESSORS: dict[str, Wrapper] = {
    # No name or date in the header, so that the same content gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    **dict.fromkeys(
        [".zst", ".zstd"],
        partial(zstd.ZstdFile, mode="wb", options={zstd.CompressionParameter.checksum_flag: 1}),
    ),
}


def decompressor_for(start: bytes) -> Wrapper | None:
    return next((each for mark, each in _DECOMPRESSORS.items() if start.startswith(mark)), None)


def compressor_for(name: str) -> Wrapper:
    return _COMPRESSORS.get(PurePath(name).suffix.lower(), lambda plain: plain)


def format_suffix(name: str) -> str:
    """`.csv` for `corpus.CSV.gz`."""
    path = PurePath(name.lower())
    return PurePath(path.stem).suffix if path.suffix in _COMPRESSORS else path.suffix
