"""Permutation trees and factorization."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
