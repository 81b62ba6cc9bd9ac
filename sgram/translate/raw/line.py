"""A line of raw text, as its tokens and the white space between them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from sgram.core.tokens import Sentence, Tokens, as_tokens
from sgram.corpus.sentences import Sentences
from sgram.corpus.tokenizer import Token, locate, split_raw
from sgram.translate.raw.kinds import is_tag


class Line(NamedTuple):
    """`gaps[k]` lies between tokens k and k + 1. Tokens that came without their text have none."""

    tokens: Tokens
    gaps: tuple[str, ...] | None

    @classmethod
    def of(cls, sentence: "Sentence | Line") -> "Line":
        if isinstance(sentence, Line):
            return sentence
        if isinstance(sentence, str):
            tokens = split_raw(sentence)
            spans = pairwise(locate(sentence, tokens))
            return cls(tokens, tuple(sentence[end:start] for (_, end), (start, _) in spans))
        tokens = as_tokens(sentence)
        placed = [t for t in sentence if isinstance(t, Token)] if isinstance(sentence, list) else []
        if len(placed) == len(tokens):
            return cls(tokens, tuple(token.after for token in placed[:-1]))
        return cls(tokens, None)

    @property
    def text(self) -> str:
        if self.gaps is None:
            return " ".join(self.tokens)
        return "".join(map(str.__add__, self.tokens, [*self.gaps, ""]))

    def gap(self, left: int) -> str | None:
        """After this token, if that is known and another token follows."""
        return self.gaps[left] if self.gaps and 0 <= left < len(self.gaps) else None


def lines_of(text: Sentences) -> Iterator[Line]:
    """Text that was split at its spaces is tokenized. Extents tell only how wide each gap was."""
    for number, tokens in enumerate(text):
        if text.splitting == "raw":
            spans = pairwise(text.character_offsets(number) or ())
            yield Line(tokens, tuple(" " * (start - end) for (_, end), (start, _) in spans))
        else:
            yield Line.of(" ".join(tokens))


def without_tags(tokens: Iterable[str]) -> Tokens:
    return tuple(token for token in tokens if not is_tag(token))


def untagged_places(tokens: Iterable[str]) -> list[int]:
    return [place for place, token in enumerate(tokens) if not is_tag(token)]
