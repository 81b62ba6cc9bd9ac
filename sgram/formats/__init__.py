"""One module for each file format, and the records that commands print and read."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
