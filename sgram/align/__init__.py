"""Word alignment: the IBM models, an HMM and a bracketing ITG, behind one interface."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
