"""Tokens, bitexts and links; their file formats; opening files."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
