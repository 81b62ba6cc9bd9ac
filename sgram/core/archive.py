"""Saved models: a zip file of JSON and plain arrays, with a kind and a version. Never a pickle."""

import json
import math
import zipfile
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from sgram.core.errors import InputError
from sgram.core.files import FilePath, check_path, open_binary_output
from sgram.core.signatures import ZIP_SIGNATURE

# Nested dicts and lists, whose leaves are JSON values or NumPy arrays of numbers.
State = dict[str, Any]
Loaded = TypeVar("Loaded")

_INDEX = "sgram.json"
_ARRAY = "$array"


def save_archive(
    path: FilePath, kind: str, version: int, state: State, *, compress: bool = True
) -> None:
    """Write atomically. The same state always gives the same bytes."""
    arrays: list[Any] = []

    def refer(array: Any) -> Any:
        if isinstance(array, np.generic):
            return array.item()
        arrays.append(array)
        return {_ARRAY: len(arrays) - 1}

    index = json.dumps({"kind": kind, "version": version, "state": state}, default=refer)
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with (
        open_binary_output(path) as file,
        zipfile.ZipFile(file, "w", method, compresslevel=1) as zip,
    ):
        with zip.open(_INDEX, "w") as member:
            member.write(index.encode())
        for number, array in enumerate(arrays):
            with zip.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load_archive(
    path: FilePath, kind: str, readers: dict[int, Callable[[State], Loaded]]
) -> Loaded:
    """Give the saved state to the reader for its version. A faulty file is an `InputError`."""
    if not is_archive(path):
        raise InputError(f"this is not a saved sgram {kind}", path=path)
    try:
        with zipfile.ZipFile(path) as zip:
            index = json.loads(zip.read(_INDEX))
            if index["kind"] != kind:
                raise InputError(f"this is a saved {index['kind']}, not a saved {kind}")
            if index["version"] not in readers:
                raise InputError(
                    f"this {kind} has format version {index['version']}, which is not known here",
                    remedy="A later sgram may have saved it: upgrade.",
                )
            return readers[index["version"]](_with_arrays(index["state"], zip))
    except InputError as error:
        raise error.at(path) from None
    except MemoryError:
        raise
    except Exception as error:  # Zip, JSON and NumPy have a dozen kinds between them.
        raise InputError(
            f"this saved {kind} is damaged ({str(error)[:100] or type(error).__name__})",
            path=path,
            remedy="Copy it again, or train it again.",
        ) from None


def is_archive(path: FilePath) -> bool:
    check_path(path)
    try:
        with open(path, "rb") as file:  # noqa: PTH123
            return file.read(4) == ZIP_SIGNATURE
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", path=path) from None


def checked(
    array: Any, dtype: Any, shape: tuple[int | None, ...], within: tuple[float, float] | None = None
) -> Any:
    """A saved array, if kernels can trust it. None is any length; `within` includes both ends."""
    if array.dtype != dtype or array.ndim != len(shape):
        raise ValueError("an array has the wrong type")
    if any(wanted not in (None, size) for wanted, size in zip(shape, array.shape, strict=True)):
        raise ValueError("an array has the wrong size")
    if within and array.size and not (within[0] <= array.min() and array.max() <= within[1]):
        raise ValueError("an array has a value out of range")
    return np.ascontiguousarray(array)


def checked_offsets(offsets: Any, rows: int | None, total: int) -> Any:
    """The saved offsets of a ragged array with this many rows and elements."""
    offsets = checked(offsets, np.int64, (None if rows is None else rows + 1,))
    if offsets[0] != 0 or offsets[-1] != total or (np.diff(offsets) < 0).any():
        raise ValueError("offsets do not fit their array")
    return offsets


def _with_arrays(value: Any, zip: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_with_arrays(v, zip) if isinstance(v, dict | list) else v for v in value]
    if not isinstance(value, dict):
        return value
    if value.keys() == {_ARRAY}:
        entry = zip.getinfo(f"{value[_ARRAY]}.npy")
        with zip.open(entry) as member:
            try:
                array = np.lib.format.read_array(member, allow_pickle=False)
            except MemoryError as error:  # NumPy's says what it was asked for.
                if math.prod(getattr(error, "shape", ())) > entry.file_size:
                    raise ValueError("an array is shorter than it says") from None
                raise
            if member.read(1):  # Reading to the end is also what checks the CRC.
                raise ValueError("an array is longer than it says")
            return array
    return {key: _with_arrays(inner, zip) for key, inner in value.items()}
