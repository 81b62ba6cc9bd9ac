"""Keeping compiled kernels on disk, in place of Numba's own cache.

Numba's cache watches only the file that defines a kernel, so after an upgrade it would go on
serving old copies of the kernels and constants of other files. Here a file's name holds a digest
of all that went into it, and there is no index to go stale:

    FUNCTION.PYTHON.<digest of the source>.<digest of argument types, libraries and CPU>.kernel

Saving machine code takes Numba's private names. Whatever goes wrong with those, or with the disk,
costs only the time to compile.
"""

import logging
import os
import pickle
import sys
import threading
import zlib
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import numba
import numpy as np

from sgram.core.fingerprint import describe_type, digest, fingerprint

_COMPILING = "compiling for this CPU, which takes up to half a minute and is done only once"
_NOWHERE_TO_SAVE = (
    "compiled code cannot be saved, so every run compiles it again; "
    "set NUMBA_CACHE_DIR to a folder that you can write to"
)
_UNKNOWN_NUMBA = (
    f"compiled code cannot be saved with Numba {numba.__version__}, so every run compiles it "
    "again; upgrade sgram, or install an earlier Numba"
)
_CHECKSUM_BYTES = 4


class KernelCache:
    """The compiled forms of one function. Its public members are those that Numba calls."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self._fingerprint = ""  # Not yet, since a kernel may name those that are defined below it.

    @property
    def cache_path(self) -> str | None:
        with suppress(Exception):
            return str(self._folder)
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel for these argument types; or None, and then Numba compiles it."""
        try:
            _prepare_to_load(context)
            self._fingerprint = fingerprint(self._function)
            file = self._file(signature, context.codegen())
        except Exception as error:
            _tell_why_not_saved(error)
            return None
        with suppress(Exception):  # It is missing or damaged.
            return self._serializer.rebuild(context, pickle.loads(_verified(file.read_bytes())))
        _tell_once(_COMPILING)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            from numba.core.serialize import dumps

            if self._serializer.check_cachable(compiled):
                file = self._file(signature, compiled.codegen)
                _write_whole(file, _with_checksum(dumps(self._serializer.reduce(compiled))))
                self._remove(keeping=self._fingerprint)
        except Exception as error:
            _tell_why_not_saved(error)

    def flush(self) -> None:
        self._remove(keeping=None)

    @cached_property
    def _serializer(self) -> Any:
        """It also finds the folder, and raises `RuntimeError` if none can be written."""
        from numba.core.caching import CompileResultCacheImpl

        return CompileResultCacheImpl(self._function)

    @property
    def _folder(self) -> Path:
        return Path(self._serializer.locator.get_cache_path())

    @property
    def _stem(self) -> str:
        module = Path(self._function.__code__.co_filename).stem
        return f"{module}.{self._function.__name__}.{sys.implementation.cache_tag}"

    def _file(self, signature: Any, codegen: Any) -> Path:
        arguments = [describe_type(each) for each in getattr(signature, "args", signature)]
        libraries = numba.__version__, llvmlite.__version__, np.__version__
        target = codegen.magic_tuple(), numba.config.BOUNDSCHECK, int(numba.config.OPT)
        variant = digest(repr((arguments, libraries, target)))
        return self._folder / f"{self._stem}.{self._fingerprint}.{variant}.kernel"

    def _remove(self, keeping: str | None) -> None:
        for file in self._folder.glob(f"{self._stem}.*.kernel"):
            if not file.name.startswith(f"{self._stem}.{keeping}."):
                with suppress(OSError):
                    file.unlink()


def _prepare_to_load(context: Any) -> None:
    """Machine code needs only Numba's memory manager, and not all that it imports to compile."""
    from numba.core.runtime import rtsys
    from numba.cpython import hashing  # noqa: F401  It defines symbols that a kernel may link to.

    rtsys.initialize(context)


def _with_checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES, "big") + data


def _verified(saved: bytes) -> bytes:
    """Damaged machine code would crash, or worse."""
    data = saved[_CHECKSUM_BYTES:]
    if _with_checksum(data) != saved:
        raise ValueError("the file is damaged")
    return data


def _write_whole(file: Path, data: bytes) -> None:
    """Another process may be reading or writing the same file."""
    file.parent.mkdir(parents=True, exist_ok=True)
    unfinished = file.with_suffix(f".{os.getpid()}-{threading.get_ident()}.partial")
    try:
        unfinished.write_bytes(data)
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)


def _tell_why_not_saved(error: Exception) -> None:
    _tell_once(_NOWHERE_TO_SAVE if isinstance(error, OSError | RuntimeError) else _UNKNOWN_NUMBA)


@cache
def _tell_once(message: str) -> None:
    logging.getLogger("sgram").info(message)
