"""What the sentence aligners are given, and what they find."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sgram.align.encoder.interface import Vectors
from sgram.core.arrays import Floats, Ints
from sgram.corpus.bitext import Bitext
from sgram.formats.dictionary import Entry

SentenceModel = Literal["lexical", "length"]


class Text(NamedTuple):
    """The sentences of one document, as raw strings. None is blank."""

    sentences: Sequence[str]
    starts_paragraph: Sequence[bool]  # For each. If it knows no paragraphs, only the first does.
    vectors: Vectors | None = None  # [sentence, dimension], if there is an encoder.

    def part(self, places: Sequence[int]) -> "Text":
        return Text(
            [self.sentences[place] for place in places],
            [self.starts_paragraph[place] for place in places],
            None if self.vectors is None else self.vectors[list(places)],
        )


class Knowledge(NamedTuple):
    """What is known before the documents are read."""

    dictionary: Sequence[Entry] = ()
    lexicon: Sequence[tuple[str, str, float, float]] = ()  # As `Aligner.lexicon` gives it.
    pairs: Sequence[Bitext] = ()  # Tokenized in any way: they are split again as documents are.


class Path(NamedTuple):
    """Bead k joins the sentences `ends[k]:ends[k + 1]` of each side. One side may be empty.

    If the documents do not seem to be translations, every bead has an empty side.
    """

    source_ends: Ints
    target_ends: Ints
    posteriors: Floats  # [bead]
    is_translation: bool = True
