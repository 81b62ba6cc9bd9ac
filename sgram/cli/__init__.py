"""The command line: arguments in, library call, output. Heavy imports wait until a command runs."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
