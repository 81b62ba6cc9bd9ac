"""The choices of `--format`, apart from their records so that `--help` need not load those."""

from typing import Literal

ParseFormat = Literal["tree", "links", "target", "json"]
AlignFormat = Literal["links", "trees", "json"]
SentenceFormat = Literal["pairs", "beads", "json", "tmx"]
TranslateFormat = Literal["text", "tree", "links", "json"]
FactorFormat = Literal["tree", "json"]
OrderFormat = Literal["text", "permutation", "tree", "json"]  # Of `reorder apply` and `oracle`.

#: The source's and the target's: numbers from 1, header names, JSON keys or TMX languages.
Columns = str | tuple[int | str, int | str] | None
