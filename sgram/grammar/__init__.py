"""Rules and grammars, and their text formats."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
