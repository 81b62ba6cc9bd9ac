"""N-gram language models. Their logs are to base 10, as in ARPA files."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
