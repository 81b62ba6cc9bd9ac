"""Measuring how translations reorder words, and learning to do so beforehand."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
