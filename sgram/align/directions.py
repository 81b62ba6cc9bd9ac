"""The two directions of an alignment model, and the names of the ways to combine them.

`forward` generates the target from the source, so it links each target word at most once.
Nothing heavy is imported, so `--help` can use these.
"""

from typing import Literal, TypeVar

from sgram.core.errors import InputError

Direction = Literal["both", "forward", "reverse"]
Heuristic = Literal["intersect", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"]
Thing = TypeVar("Thing")

FORWARD_AND_REVERSE: tuple[Direction, ...] = "forward", "reverse"


def each_direction(direction: Direction) -> tuple[Direction, ...]:
    return FORWARD_AND_REVERSE if direction == "both" else (direction,)


def oriented(direction: str, source: Thing, target: Thing) -> tuple[Thing, Thing]:
    """The side that is given, then the one that is generated. It is its own inverse."""
    return (target, source) if direction == "reverse" else (source, target)


def check_has_tables(direction: Direction) -> None:
    if direction == "both":
        raise InputError("each direction has its own tables", remedy="Use forward or reverse.")
