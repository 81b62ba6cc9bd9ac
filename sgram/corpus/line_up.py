"""Lining links up with a corpus whose header or last blank lines they may have no lines for."""

import numpy as np

from sgram.core.arrays import row_numbers
from sgram.core.errors import InputError, warn
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_table import LinkTable


def rows_left_out(
    table: LinkTable, bitext: Bitext, name: str, *, has_header: bool = False, may_stop: bool = False
) -> int | None:
    """How many of the corpus's first rows have no line of links, or None if no number fits.

    It is -1 if only the links have a header. If `may_stop`, they need not reach the last pair.
    """
    header = bitext._header_rows
    filled = np.flatnonzero(bitext.source.lengths + bitext.target.lengths)
    has_lone_header = has_header and 0 in filled[:1]
    if table.size == len(bitext) and not has_lone_header and _is_in_range(table, bitext, 0):
        return 0
    end = int(filled[-1]) + 1 if len(filled) else 0
    shifts = [
        shift
        for shift in ([header - 1] if has_header else range(header + 1))
        if table.offsets[min(header - shift, table.size)] == 0
        and (may_stop or table.size + shift >= end)
    ]
    if len(shifts) > 1:  # Then the first line is blank: for the header, or for a pair.
        shifts = [shift for shift in shifts if _is_in_range(table, bitext, shift)] or shifts[:1]
    if len(shifts) > 1 and not may_stop and table.size < len(bitext):
        raise InputError(
            f"its first line is blank, and may be for the header of {bitext.name} or for a pair",
            path=name,
            remedy=f"Give it a line for each of the {len(bitext):,} rows, header and blanks too.",
        )
    if len(shifts) > 1:
        warn(f"{name}: took its blank first line to be for the header of {bitext.name}")
    elif shifts and shifts[0] > 0 and table.size and table.offsets[1] == 0 and not has_header:
        warn(
            f"{name}: took it to have no line for the header of {bitext.name}, though one is blank"
        )
    return shifts[0] if shifts else None


def moved(table: LinkTable, shift: int, size: int) -> LinkTable:
    """With each pair `shift` places later, and pairs without links added up to `size`."""
    offsets = np.pad(table.offsets, (shift, 0)) if shift >= 0 else table.offsets[-shift:]
    return table._replace(offsets=np.pad(offsets, (0, max(0, size + 1 - len(offsets))), "edge"))


def _is_in_range(table: LinkTable, bitext: Bitext, shift: int) -> bool:
    pairs = row_numbers(table.offsets) + shift
    return bool(
        (pairs < len(bitext)).all()
        and (table.sources < bitext.source.lengths[pairs]).all()
        and (table.targets < bitext.target.lengths[pairs]).all()
    )
