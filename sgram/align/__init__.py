"""Unsupervised word alignment: IBM Model 1, an HMM and a bracketing ITG behind one interface."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
