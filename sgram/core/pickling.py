"""Keeping pickles small."""

from functools import cached_property
from typing import Any


class PickledWithoutCaches:
    """A pickle or a copy leaves out the `cached_property` values, and works them out again."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
