"""Checks on what callers pass to the public functions of translation."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from os import PathLike
from typing import Any

from sgram.core.errors import InputError, check_range
from sgram.core.tokens import RawPair
from sgram.formats.dictionary import Entry, dictionary_entries
from sgram.formats.given import given_pairs


def check_type(what: str, value: object, kind: Any, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{what} must be {wanted}, not {value!r:.60}")


def check_count(what: str, value: Any, least: int, most: float = math.inf) -> None:
    check_type(what, value, Integral, "a whole number")
    check_range(what, value, least, most)


def check_path(what: str, value: object) -> None:
    check_type(what, value, (str, PathLike), "a path")


def check_list(what: str, value: Any) -> None:
    """A string can be looped over too, but gives letters; and a mapping gives only its keys."""
    if isinstance(value, str | bytes | Mapping) or not (
        isinstance(value, Iterable) or hasattr(value, "__getitem__")
    ):
        raise InputError(f"expected a list of {what}, not {value!r:.60}")


def check_links(links: object) -> None:
    check_type("links", links, (PathLike, Iterable), "a path, or the links of each pair")


def check_weights(weights: Any) -> None:
    if not hasattr(weights, "items"):
        raise InputError(f"weights map the names of features to numbers, unlike {weights!r:.60}")
    for name, weight in weights.items():
        check_type("a feature's name", name, str, "a string")
        check_type(f"the weight of {name}", weight, Real, "a number")


def checked_pairs(pairs: Any) -> Iterator[RawPair]:
    try:
        yield from given_pairs(pairs)
    except TypeError as error:
        raise InputError(f"expected (source, target) pairs: {error}") from error


def checked_entries(dictionary: Any) -> list[Entry]:
    """A string where a pair should be would be taken apart into its letters."""
    if not isinstance(dictionary, str | PathLike):
        check_type("the dictionary", dictionary, Iterable, "a path or a list of pairs")
        if isinstance(dictionary, Mapping):
            dictionary = [(*_row(pair), weight) for pair, weight in dictionary.items()]
        dictionary = list(map(_row, dictionary))
        for weight in (weight for row in dictionary for weight in row[2:]):
            check_type("a dictionary's weight", weight, Real, "a number")
    return list(dictionary_entries(dictionary))


def _row(entry: Any) -> tuple[Any, ...]:
    row = (
        () if isinstance(entry, str | Mapping) or not isinstance(entry, Iterable) else tuple(entry)
    )
    if len(row) < 2:
        raise InputError(f"a dictionary holds (source, target) pairs, not {entry!r:.60}")
    return row


def check_jobs(jobs: object) -> None:
    if jobs is not None and not hasattr(jobs, "share"):
        check_type("jobs", jobs, int, "a number of threads or a Cluster")
        check_count("jobs", jobs, 1)


def check_report(report: object) -> None:
    if not callable(report):
        raise InputError(f"report must be a function, not {report!r:.60}")
