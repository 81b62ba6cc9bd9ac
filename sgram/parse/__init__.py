"""Parsing with a grammar: the engines, the choice among them, constraints, and EM."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
