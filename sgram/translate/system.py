"""A trained translation system."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from sgram.errors import InputError, SgramError
from sgram.lm.model import LanguageModel
from sgram.reorder.preorder.model import Preorderer
from sgram.text.archive import load_archive
from sgram.text.dictionary import Dictionary, dictionary_entries
from sgram.text.files import FilePath
from sgram.text.tokens import Sentence, Tokens, as_tokens
from sgram.translate.chart_search import ChartSearch, Searcher
from sgram.translate.extraction.extractor import Extractor
from sgram.translate.folder import MANIFEST, read_manifest, write_manifest
from sgram.translate.forest import Translation
from sgram.translate.names import POP_LIMIT, SystemKind
from sgram.translate.raw_text import Tokenizer, capitalized, true_cased, usually_lowercase
from sgram.translate.translator import Translator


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
        extractor = load_archive(files["corpus"], "indexed corpus", {1: Extractor.from_state})
        self._preorderer = Preorderer.load(files["preorderer"]) if "preorderer" in files else None
        self._tokenizers = [Tokenizer(str(language)) for language in manifest["tokenize"] or ()]
        sides = extractor.bitext.source, extractor.bitext.target
        self._lowercase_words = (
            [usually_lowercase(side) for side in sides] if self._tokenizers else []
        )
        weights = {str(name): float(weight) for name, weight in manifest["weights"].items()}
        if not all(map(math.isfinite, weights.values())) or self.kind not in get_args(SystemKind):
            raise ValueError("its kind or a weight is not valid")
        entries = [
            entry._replace(
                source=self._split(" ".join(entry.source), 0),
                target=self._split(" ".join(entry.target), 1),
            )
            for entry in dictionary_entries(dictionary)
        ]
        models = [LanguageModel.load(files["lm"])]
        self._set_up(extractor, self._searcher_for(files), models, weights, entries, pop_limit)

    @classmethod
    def load(
        cls, path: FilePath, *, pop_limit: int | None = POP_LIMIT, dictionary: Dictionary = ()
    ) -> "System":
        """Open a system's folder. `pop_limit` and `dictionary` are as for `Translator`."""
        try:
            return cls(Path(path), read_manifest(Path(path)), pop_limit, dictionary)
        except SgramError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError, RecursionError) as error:
            raise InputError(
                f"this file is damaged ({error})", path=Path(path) / MANIFEST
            ) from None

    def save_weights(self) -> None:
        """Make this system's weights those of its folder."""
        write_manifest(self.folder, self._manifest | {"weights": self.weights})

    def nbest(self, sentence: Sentence, n: int) -> list[Translation]:
        return self._restored(sentence, super().nbest(sentence, n))

    def force(self, source: Sentence, target: Sentence) -> Translation:
        return self._restored(source, [super().force(source, target)])[0]

    def __repr__(self) -> str:
        return f"<System {self.kind} in {self.folder}>"

    def _searcher_for(self, files: dict[str, Path]) -> Searcher:
        if self.kind == "itg":
            from sgram.translate.orientation import BracketingSearch

            return load_archive(
                files["orientation"], "orientation model", {1: BracketingSearch.from_state}
            )
        if self.kind == "phrase":
            from sgram.translate.phrase_search import PhraseSearch

            return PhraseSearch(int(self._manifest["distortion_limit"]))
        return ChartSearch()

    def _split(self, sentence: Sentence, side: int) -> Tokens:
        if not self._tokenizers or not isinstance(sentence, str):
            return as_tokens(sentence)
        return true_cased(self._tokenizers[side].split(sentence), self._lowercase_words[side])

    def _tokens(self, sentence: Sentence) -> Tokens:
        words = self._split(sentence, 0)
        return tuple(words[place] for place in self._order(words))

    def _target_tokens(self, sentence: Sentence) -> Tokens:
        return self._split(sentence, 1)

    def _order(self, words: Tokens) -> list[int]:
        """The places of the words, in the order in which they are translated."""
        places = list(range(len(words)))
        if self._preorderer is None:
            return places
        return sorted(places, key=self._preorderer.reorder(words).permutation.__getitem__)

    def _restored(self, sentence: Sentence, found: Iterable[Translation]) -> list[Translation]:
        def links(translation: Translation) -> list[tuple[int, int]]:
            order = self._order(self._split(sentence, 0))
            return sorted((order[i], j) for i, j in translation.links)

        def text(translation: Translation) -> str:
            if not self._tokenizers:
                return translation.text
            joined = self._tokenizers[1].join(translation.words)
            return joined if "".join(sentence).lstrip()[:1].islower() else capitalized(joined)

        return [replace(each, text=text(each), _make_links=partial(links, each)) for each in found]
