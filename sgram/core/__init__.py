"""What every other package stands on: errors, arrays, kernels, threads, files and archives."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
