"""Synchronous grammars: parse sentence pairs, align words, study reordering.

The names exported here are the public API. Each is imported on first use, so that
`import sgram` does not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from sgram.align.aligner import Aligner as Aligner
    from sgram.align.aligner import train_aligner as train_aligner
    from sgram.align.alignment import Alignment as Alignment
    from sgram.align.symmetrize import symmetrize as symmetrize
    from sgram.chart.forest import Forest as Forest
    from sgram.chart.tree import SyncTree as SyncTree
    from sgram.errors import DivergenceError as DivergenceError
    from sgram.errors import InputError as InputError
    from sgram.errors import LimitError as LimitError
    from sgram.errors import NoParseError as NoParseError
    from sgram.errors import SgramError as SgramError
    from sgram.errors import SgramWarning as SgramWarning
    from sgram.grammar.convert import convert_grammar as convert_grammar
    from sgram.grammar.grammar import Grammar as Grammar
    from sgram.grammar.rule import Gap as Gap
    from sgram.grammar.rule import Rule as Rule
    from sgram.permutation.tree import PermutationTree as PermutationTree
    from sgram.permutation.tree import factorize as factorize
    from sgram.permutation.tree import factorize_links as factorize_links
    from sgram.text.bitext import Bitext as Bitext

_HOMES = {
    "Aligner": "sgram.align.aligner",
    "Alignment": "sgram.align.alignment",
    "Bitext": "sgram.text.bitext",
    "DivergenceError": "sgram.errors",
    "Forest": "sgram.chart.forest",
    "Gap": "sgram.grammar.rule",
    "Grammar": "sgram.grammar.grammar",
    "InputError": "sgram.errors",
    "LimitError": "sgram.errors",
    "NoParseError": "sgram.errors",
    "PermutationTree": "sgram.permutation.tree",
    "Rule": "sgram.grammar.rule",
    "SgramError": "sgram.errors",
    "SgramWarning": "sgram.errors",
    "SyncTree": "sgram.chart.tree",
    "convert_grammar": "sgram.grammar.convert",
    "factorize": "sgram.permutation.tree",
    "factorize_links": "sgram.permutation.tree",
    "symmetrize": "sgram.align.symmetrize",
    "train_aligner": "sgram.align.aligner",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sgram' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
