"""Words as subword pieces, by byte-pair encoding (Sennrich et al. 2016)."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat

from tokenizers import Tokenizer, models, trainers

from sgram.core.archive import State

#: The first pieces. END also starts a target, and COPY stands for words that are not translated.
END, COPY, UNKNOWN, FIRST_ORDINARY = range(4)

_WORD_START = "\n"  # Which, unlike any visible mark, users' words cannot hold.
_SPECIAL = ["\n\nend", "\n\ncopy", "\n\nunknown"]
_MOST_PIECES = 8000
_LEAST_COUNT = 5  # A rarer word or piece could not learn a vector of its own.
_ENOUGH_COUNT = 1000
_MOST_REMEMBERED = 100_000


class Subwords:
    def __init__(self, pieces: Sequence[str], merges: Iterable[Sequence[str]]) -> None:
        self.pieces, self._merges = list(pieces), [(left, right) for left, right in merges]
        numbers = {piece: number for number, piece in enumerate(self.pieces)}
        self._model = models.BPE(numbers, self._merges, unk_token=_SPECIAL[UNKNOWN])
        self._splits: dict[str | None, list[int]] = {None: [COPY]}

    @classmethod
    def learn(cls, counts: Mapping[str, int]) -> "Subwords":
        tokenizer = Tokenizer(models.BPE())
        trainer = trainers.BpeTrainer(
            vocab_size=_MOST_PIECES,
            min_frequency=_LEAST_COUNT,
            special_tokens=_SPECIAL,
            initial_alphabet=[_WORD_START],
            show_progress=False,
        )
        text = (repeat(_marked(word), min(count, _ENOUGH_COUNT)) for word, count in counts.items())
        tokenizer.train_from_iterator(chain.from_iterable(text), trainer)
        learned = json.loads(tokenizer.to_str())["model"]
        return cls(sorted(learned["vocab"], key=learned["vocab"].get), learned["merges"])

    def state(self) -> State:
        return {"pieces": self.pieces, "merges": self._merges}

    def split(self, word: str | None) -> list[int]:
        """None is a placeholder."""
        if (pieces := self._splits.get(word)) is None:
            pieces = [token.id for token in self._model.tokenize(_marked(str(word)))]
            if len(self._splits) < _MOST_REMEMBERED:
                self._splits[word] = pieces
        return pieces

    def sentence(self, words: Iterable[str | None]) -> list[int]:
        return [*chain.from_iterable(map(self.split, words)), END]

    def join(self, pieces: Sequence[int]) -> list[str | None]:
        words: list[str | None] = []
        for number in pieces:
            piece = self.pieces[number]
            if number == COPY:
                words.append(None)
            elif piece.startswith(_WORD_START) or not words or words[-1] is None:
                words.append(piece.removeprefix(_WORD_START))
            else:
                words[-1] += piece
        return [word for word in words if word != ""]


def _marked(word: str) -> str:
    return _WORD_START + word.encode(errors="replace").decode()  # A lone surrogate is not text.
