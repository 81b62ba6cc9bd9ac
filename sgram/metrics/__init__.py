"""Scores that compare a system's output with references."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
