"""The demonstration corpus and documents."""

from pathlib import Path

CORPUS = Path(__file__).with_name("corpus.txt")
DOCUMENTS = {code: Path(__file__).with_name(f"story.{code}.txt") for code in ("en", "de")}

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
