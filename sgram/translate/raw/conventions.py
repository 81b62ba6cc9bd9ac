"""What a system learns of how its two languages are written, and the file that keeps it."""

import json
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from sgram.core.errors import InputError
from sgram.core.files import write_lines
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Sentences
from sgram.translate.raw.casing import Casing
from sgram.translate.raw.line import lines_of, without_tags
from sgram.translate.raw.spacing import Spacing

_SPACING_LINES = 100_000  # About as many as are worth learning from.


class Conventions(NamedTuple):
    source: Casing
    target: Casing
    spacing: Spacing

    @classmethod
    def learn(cls, bitext: Bitext, mono: Sentences) -> "Conventions":
        step = (len(bitext) + len(mono)) // _SPACING_LINES + 1
        texts = bitext.target, mono
        return cls(
            Casing.learn(line.tokens for line in lines_of(bitext.source)),
            Casing.learn(line.tokens for text in texts for line in lines_of(text)),
            Spacing.learn(islice(chain.from_iterable(map(lines_of, texts)), 0, None, step)),
        )

    @classmethod
    def load(cls, path: Path) -> "Conventions":
        try:
            state = json.loads(path.read_bytes())
            casings = Casing.from_state(state["source"]), Casing.from_state(state["target"])
            return cls(*casings, Spacing.from_state(state["spacing"]))
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror}", path=path) from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            remedy = "Copy it again, or delete it and train again."
            raise InputError(f"this file is damaged ({error})", path=path, remedy=remedy) from None

    def save(self, path: Path) -> None:
        casings = {"source": self.source.state(), "target": self.target.state()}
        write_lines(path, [json.dumps(casings | {"spacing": vars(self.spacing)})])


def prepared(text: Sentences, casing: Casing) -> Sentences:
    """Raw text as a system is trained on it: tokenized, truecased, and without tags."""
    return Sentences.of(without_tags(casing.true_cased(line.tokens)) for line in lines_of(text))
