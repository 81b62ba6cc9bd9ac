"""The hook by which a package reaches `sgram.neural`, which is built above it and is optional.

The caller says what it expects with a protocol. `sgram/__init__.py` says who does the importing.
"""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from sgram.core.errors import InputError

_REQUIREMENTS = "torch", "transformers", "tokenizers"

_importers: list[Callable[[str], Any]] = []


def set_importer(importer: Callable[[str], Any]) -> None:
    _importers[:] = [importer]


def require_neural(wanted_for: str) -> None:
    """Say how to install the extra, if it is missing. This imports none of it."""
    if missing := [name for name in _REQUIREMENTS if find_spec(name) is None]:
        raise InputError(
            f"{wanted_for} needs the neural extra, and {missing[0]} is not installed",
            remedy="pip install 'sgram[neural]'",
        )


def neural_module(name: str, wanted_for: str) -> Any:
    """The module `sgram.neural.<name>`."""
    require_neural(wanted_for)
    return _importers[0](name)
