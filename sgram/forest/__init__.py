"""The one hypergraph, the algorithms over it, and synchronous trees."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
