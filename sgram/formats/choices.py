"""The choices of `--format`, apart from their records so that `--help` need not load those."""

from typing import Literal

ParseFormat = Literal["tree", "links", "target", "json"]
AlignFormat = Literal["links", "trees", "json"]
TranslateFormat = Literal["text", "tree", "links", "json"]
FactorFormat = Literal["tree", "json"]
OrderFormat = Literal["text", "permutation", "tree"]  # Of `reorder apply` and `reorder oracle`.
