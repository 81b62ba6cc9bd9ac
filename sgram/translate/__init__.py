"""Translating with a grammar and language models, and training whole systems."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
