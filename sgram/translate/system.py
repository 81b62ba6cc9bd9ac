"""A trained translation system."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sgram.core.errors import InputError, SgramError
from sgram.core.files import FilePath
from sgram.core.tokens import Link, Sentence, Tokens, as_tokens
from sgram.corpus.sentences import Sentences
from sgram.formats.dictionary import Dictionary, dictionary_entries
from sgram.lm.language_model import LanguageModel
from sgram.reorder.preorder.preorderer import Preorderer
from sgram.translate.extraction.extractor import Extractor
from sgram.translate.folder import MANIFEST, read_manifest, write_manifest
from sgram.translate.raw_text import Tokenizer, capitalized, true_cased, usually_lowercase
from sgram.translate.registry import POP_LIMIT, SYSTEM_KINDS
from sgram.translate.translation import Translation
from sgram.translate.translator import Translator

_SOURCE, _TARGET = 0, 1


class System(Translator):
    """A translator from `train_system` or `load`, which extracts the rules for each sentence.

    If it tokenizes, `words` and `links` are of tokens. If it preorders, trees are over the
    reordered source, while links are of the source as given.
    """

    def __init__(
        self, folder: Path, manifest: dict[str, Any], pop_limit: int | None, dictionary: Dictionary
    ) -> None:
        self.folder, self.kind = folder, manifest["kind"]
        self._manifest = manifest
        files = {name: folder / file for name, file in manifest["files"].items()}
        extractor = Extractor.load(files["corpus"])
        self._preorderer = Preorderer.load(files["preorderer"]) if "preorderer" in files else None
        self._tokenizers = [Tokenizer(str(language)) for language in manifest["tokenize"] or ()]
        sides = extractor.bitext.source, extractor.bitext.target
        self._lowercase_words = (
            [usually_lowercase(side) for side in sides] if self._tokenizers else []
        )
        weights = {str(name): float(weight) for name, weight in manifest["weights"].items()}
        if not all(map(math.isfinite, weights.values())) or self.kind not in SYSTEM_KINDS:
            raise ValueError("its kind or a weight is not valid")
        if len(self._tokenizers) not in (0, 2):
            raise ValueError("it does not name two languages")
        entries = [
            entry._replace(
                source=self._split(" ".join(entry.source), _SOURCE),
                target=self._split(" ".join(entry.target), _TARGET),
            )
            for entry in dictionary_entries(dictionary)
        ]
        models = [LanguageModel.load(files["lm"])]
        searcher = SYSTEM_KINDS[self.kind].make_searcher(manifest, files)
        self._set_up(extractor, searcher, models, weights, entries, pop_limit)

    @classmethod
    def load(
        cls, path: FilePath, *, pop_limit: int | None = POP_LIMIT, dictionary: Dictionary = ()
    ) -> "System":
        """Open a system's folder. `pop_limit` and `dictionary` are as for `Translator`."""
        try:
            return cls(Path(path), read_manifest(Path(path)), pop_limit, dictionary)
        except SgramError:
            raise
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            RecursionError,
            TypeError,
            ValueError,
        ) as error:
            raise InputError(
                f"this file is damaged ({error})", path=Path(path) / MANIFEST
            ) from None

    def save_weights(self) -> None:
        """Make this system's weights those of its folder."""
        write_manifest(self.folder, self._manifest | {"weights": self.weights})

    def nbest(self, sentence: Sentence, n: int) -> list[Translation]:
        return self._as_given(sentence, lambda words: self._nbest(words, n))

    def force(self, source: Sentence, target: Sentence) -> Translation:
        wanted = self._target_tokens(target)
        return self._as_given(source, lambda words: [self._force(words, wanted)])[0]

    def __repr__(self) -> str:
        return f"<System {self.kind} in {self.folder}>"

    def _split(self, sentence: Sentence, side: int) -> Tokens:
        if self._tokenizers and isinstance(sentence, str):
            return self._tokenizers[side].split(sentence)
        return as_tokens(sentence)

    def _words(self, sentence: Sentence, side: int) -> Tokens:
        """Raw text loses its first capital, unless that starts a term of the dictionary."""
        words = self._split(sentence, side)
        if not (self._tokenizers and isinstance(sentence, str)):
            return words
        if side == _SOURCE and any(term.start == 0 for term in self._builder.find_terms(words)):
            return words
        return true_cased(words, self._lowercase_words[side])

    def _tokens(self, sentence: Sentence) -> Tokens:
        words = self._words(sentence, _SOURCE)
        return tuple(words[place] for place in self._order(words))

    def _target_tokens(self, sentence: Sentence) -> Tokens:
        return self._words(sentence, _TARGET)

    def _order(self, words: Tokens) -> list[int]:
        """The places of the words, in the order of translating. A term moves as its first word."""
        if self._preorderer is None:
            return list(range(len(words)))
        ranks = self._preorderer._permutations(Sentences.of([words]), jobs=1).ranks
        for term in self._builder.find_terms(words):
            ranks[term.start : term.stop] = ranks[term.start]
        return ranks.argsort(kind="stable").tolist()

    def _as_given(
        self, sentence: Sentence, search: Callable[[Tokens], list[Translation]]
    ) -> list[Translation]:
        """Search the sentence as it is prepared, and give links and text that fit it as given."""
        words = self._words(sentence, _SOURCE)
        order = self._order(words)
        first = sentence.lstrip() if isinstance(sentence, str) else "".join(words[:1])

        def links(translation: Translation) -> list[Link]:
            return sorted((order[i], j) for i, j in translation.links)

        def text(translation: Translation) -> str:
            if not self._tokenizers:
                return translation.text
            joined = self._tokenizers[_TARGET].join(translation.words)
            return joined if first[:1].islower() else capitalized(joined)

        found = search(tuple(words[place] for place in order))
        return [replace(each, text=text(each), _make_links=partial(links, each)) for each in found]
