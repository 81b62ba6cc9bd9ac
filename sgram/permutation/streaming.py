"""Factorizing lines that each hold a permutation or links."""

import re
from collections.abc import Iterable, Iterator

from sgram.core.errors import InputError
from sgram.formats.choices import FactorFormat
from sgram.formats.records import FactorRecord
from sgram.permutation.tree import PermutationTree, factorize, factorize_links

_LINK = re.compile("[0-9][-?p][0-9]")
_LONGEST_COUNTED = 5000  # Longer counts would pass the 4,300 digits that Python's JSON reads.


def factorize_lines(lines: Iterable[str], name: str, format: FactorFormat) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        try:
            tree = factorize_links(line) if _LINK.search(line) else factorize(line)
        except InputError as error:
            raise error.at(name, number) from None
        if format == "json":
            yield _record(tree).json()
        else:
            yield str(tree) if line.strip(" \t") else ""


def _record(tree: PermutationTree) -> FactorRecord:
    witness = tree.witness
    _, length = tree.source_span
    return FactorRecord(
        itg=tree.is_itg,
        max_arity=tree.max_arity,
        tree=str(tree),
        binarizations=tree.count_binarizations() if length <= _LONGEST_COUNTED else None,
        witness=None if witness is None else witness._asdict(),
    )
