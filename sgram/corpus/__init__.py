"""Bitexts, their links and their word classes, held as arrays."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
