"""Choices and defaults. Nothing heavy is imported, so `--help` can use them."""

from typing import Literal

RuleKind = Literal["hiero", "phrase"]
SystemKind = Literal["hiero", "itg", "phrase"]
Method = Literal["mira", "risk", "mert"]

METHOD: Method = "mira"
POP_LIMIT = 200
ROUNDS = 5
LM_ORDER = 5
MAX_PHRASE_WORDS = 10
DISTORTION_LIMIT = 10
