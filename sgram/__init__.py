"""Synchronous grammars: parse sentence pairs, align words, study reordering.

The names exported here are the public API. Each is imported on first use, so that
`import sgram` does not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from sgram.chart.tree import SyncTree as SyncTree
    from sgram.errors import InputError as InputError
    from sgram.errors import SgramError as SgramError
    from sgram.errors import SgramWarning as SgramWarning
    from sgram.text.bitext import Bitext as Bitext

_HOMES = {
    "Bitext": "sgram.text.bitext",
    "InputError": "sgram.errors",
    "SgramError": "sgram.errors",
    "SgramWarning": "sgram.errors",
    "SyncTree": "sgram.chart.tree",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sgram' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
