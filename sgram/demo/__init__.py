"""The demonstration corpus."""

from pathlib import Path

CORPUS = Path(__file__).with_name("corpus.txt")

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
