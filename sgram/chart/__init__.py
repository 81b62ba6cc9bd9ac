"""Chart parsing: forests, the algorithms over them, and synchronous trees."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
