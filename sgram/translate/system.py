"""A trained translation system."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from pathlib import Path
from typing import Any, Literal, get_args

from sgram.core.arguments import optional, positive, takes
from sgram.core.display import ShownList
from sgram.core.errors import InputError, SgramError
from sgram.core.files import FilePath
from sgram.core.tokens import Link, Pair, Sentence, Tokens
from sgram.corpus.sentences import Sentences
from sgram.formats.dictionary import Dictionary, Entry, dictionary_entries
from sgram.grammar.dialects.features import Weights
from sgram.grammar.lexical import a_dictionary
from sgram.lm.language_model import LanguageModel
from sgram.reorder.preorder.preorderer import Preorderer
from sgram.translate.decoder import Decoder
from sgram.translate.extraction.extractor import Extractor
from sgram.translate.folder import MANIFEST, read_manifest, write_manifest
from sgram.translate.moses_text import MosesText
from sgram.translate.neural import SavedNetwork, open_network
from sgram.translate.pieces import MAX_WORDS
from sgram.translate.raw.conventions import Conventions
from sgram.translate.raw.kinds import is_verbatim
from sgram.translate.raw.order import cuts_for, keeps_order, within_walls
from sgram.translate.raw.text import RawText
from sgram.translate.registry import (
    NEURAL_BEAM,
    POP_LIMIT,
    SYSTEM_KINDS,
    Manifest,
    StageFiles,
    SystemKind,
)
from sgram.translate.reranking import RescoredDecoder
from sgram.translate.rule_decoder import RuleDecoder
from sgram.translate.search.sentence_grammar import SentenceGrammarBuilder
from sgram.translate.text_handler import TextHandler, TokenizedText
from sgram.translate.translation import Translation
from sgram.translate.translator import Translator, a_sentence

_LONG_LIST = 50  # Where to look for a translation that keeps the order that it must.

PopLimit = int | Literal["default"] | None


def _a_pop_limit(value: Any) -> PopLimit:
    return "default" if isinstance(value, str) and value == "default" else optional(positive)(value)


class System(Translator):
    """A translator from `train_system` or `load`.

    If it tokenizes, `words` and `links` are of tokens, and trees leave out what is not searched,
    such as tags. If it preorders, trees are over the reordered source, while links are of
    the source as given.
    """

    def __init__(
        self,
        folder: Path,
        manifest: dict[str, Any],
        pop_limit: PopLimit,
        dictionary: Iterable[Entry],
    ) -> None:
        self.folder, self.kind = folder, manifest["kind"]
        self._manifest = manifest
        files = {name: folder / file for name, file in manifest["files"].items()}
        weights = _finite(manifest["weights"])
        if self.kind not in get_args(SystemKind):
            raise ValueError("its kind is not valid")
        self._preorderer = Preorderer.load(files["preorderer"]) if "preorderer" in files else None
        open_parts = _neural_parts if self.kind == "neural" else _rule_parts
        self._text, self._decoder = open_parts(manifest, files, weights, pop_limit, dictionary)
        self._raw = self._text if isinstance(self._text, RawText) else None

    @classmethod
    @takes(pop_limit=_a_pop_limit, dictionary=a_dictionary)
    def load(
        cls, path: FilePath, *, pop_limit: PopLimit = "default", dictionary: Dictionary = ()
    ) -> "System":
        """Open a system's folder. `pop_limit` and `dictionary` are as for `Translator`.

        The `pop_limit` of a neural system is the width of its beam, by default 10.
        """
        entries = list(dictionary_entries(dictionary))
        try:
            return cls(Path(path), read_manifest(Path(path)), pop_limit, entries)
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

    @takes(sentence=a_sentence, n=positive)
    def nbest(self, sentence: Sentence, n: int) -> list[Translation]:
        given = self._text.given(sentence)
        source, order = self._searched(given)
        if not self._raw:
            return ShownList(self._written(each, given, order) for each in self._nbest(source, n))
        by_text: dict[str, Translation] = {}  # Words that differ in a capital may read the same.
        for each in self._in_order(source, self._raw.walls(given, self._decoder.units.terms), n):
            written = self._written(each, given, order)
            by_text.setdefault(written.text, written)
        return ShownList(by_text.values())

    @takes(source=a_sentence, target=a_sentence)
    def force(self, source: Sentence, target: Sentence) -> Translation:
        given, wanted = self._text.given(source), self._text.given(target)
        words, order = self._searched(given)
        found = self._force(
            words, self._text.target_words(wanted, given, self._decoder.units.terms)
        )
        found = self._written(found, given, order)
        return replace(found, text=wanted.text) if self._raw and wanted.gaps is not None else found

    def __repr__(self) -> str:
        return f"<System {self.kind} in {self.folder}>"

    def _tokens(self, sentence: Sentence) -> Tokens:
        return self._searched(self._text.given(sentence))[0]

    def _pair(self, source: Sentence, target: Sentence) -> Pair:
        given, wanted = self._text.given(source), self._text.given(target)
        find_terms = self._decoder.units.terms
        return self._searched(given)[0], self._text.target_words(wanted, given, find_terms)

    def _each(self, sentences: Iterable[Sentence]) -> Iterable[Sentence]:
        return self._text.sentences(sentences) if isinstance(sentences, Sentences) else sentences

    def _searched(self, given: Any) -> tuple[Tokens, list[int]]:
        """The words in the order of translating, and their places. A unit moves as a whole."""
        words = self._text.source_words(given, self._decoder.units.terms)
        if self._preorderer is None:
            return words, list(range(len(words)))
        ranks = self._preorderer._permutations(Sentences.of([words]), jobs=1).ranks
        for unit in self._decoder.units.find(words):
            ranks[unit.start : unit.stop] = ranks[unit.start]
        order = ranks.argsort(kind="stable").tolist()
        if self._raw:
            order = within_walls(order, words, self._raw.walls(given, self._decoder.units.terms))
        return tuple(words[place] for place in order), order

    def _in_order(self, source: Tokens, walls: list[int], n: int) -> list[Translation]:
        """The best that reorder nothing that they must not; or else one made of pieces."""
        # A network keeps placeholders in order, but given two sentences it may leave one out.
        is_neural = self.kind == "neural"
        if not (cuts := walls if is_neural else cuts_for(source, walls)):
            return self._nbest(source, n)
        if len(source) <= MAX_WORDS and not is_neural:
            found = self._nbest(source, max(n, _LONG_LIST))
            allowed = (each for each in found if keeps_order(each.links, source, walls))
            if best := list(islice(allowed, n)):
                return best
        bounds = pairwise([0, *cuts, len(source)])
        pieces = [self._nbest(source[start:end], 1)[0] for start, end in bounds]
        was_cut = any(piece._was_cut for piece in pieces)
        return [replace(self._decoder.joined(pieces), _was_cut=was_cut)]

    def _written(self, found: Translation, given: Any, order: list[int]) -> Translation:
        """With links and text that fit the sentence as it was given."""
        as_given = replace(found, _make_links=partial(_links_before_ordering, found, order))
        return self._text.written(as_given, given, self._decoder.units.terms)


def _finite(saved: Any) -> dict[str, float]:
    weights = {str(name): float(weight) for name, weight in saved.items()}
    if not all(map(math.isfinite, weights.values())):
        raise ValueError("a weight is not valid")
    return weights


def _rule_parts(
    manifest: Manifest,
    files: StageFiles,
    weights: Weights,
    pop_limit: PopLimit,
    dictionary: Iterable[Entry],
) -> tuple[TextHandler, Decoder]:
    corpus = Extractor.load(files["corpus"])
    if manifest["tokenize"] and "text" not in files:
        text: TextHandler = MosesText(manifest["tokenize"], corpus.bitext, dictionary)
    else:
        text = _text_handler(files, corpus, dictionary)
    decoder = RuleDecoder.of(
        SentenceGrammarBuilder(corpus, text.dictionary, is_verbatim if "text" in files else None),
        SYSTEM_KINDS[manifest["kind"]].make_searcher(manifest, files),
        [LanguageModel.load(files["lm"])],
        _finite(manifest["search_weights"]) if "network" in files else weights,
        POP_LIMIT if pop_limit == "default" else pop_limit,
    )
    if "network" not in files:
        return text, decoder
    feature = open_network(files["network"]).feature(text.dictionary)
    return text, RescoredDecoder.of(decoder, feature).weighted(weights)


def _neural_parts(
    manifest: Manifest,
    files: StageFiles,
    weights: Weights,
    pop_limit: PopLimit,
    dictionary: Iterable[Entry],
) -> tuple[TextHandler, Decoder]:
    if pop_limit is None:
        raise InputError(
            "a neural system cannot search exactly, as no two of its hypotheses can be merged",
            remedy="Give it a wide beam instead.",
        )
    network = open_network(files["network"])
    text = _text_handler(files, network, dictionary)
    beam = NEURAL_BEAM if pop_limit == "default" else pop_limit
    return text, network.decoder(text.dictionary, weights, beam)


def _text_handler(
    files: StageFiles, known: Extractor | SavedNetwork, entries: Iterable[Entry]
) -> TextHandler:
    if "text" not in files:
        return TokenizedText(entries)
    return RawText(Conventions.load(files["text"]), known.source_words, known.target_words, entries)


def _links_before_ordering(found: Translation, order: list[int]) -> list[Link]:
    return sorted((order[i], j) for i, j in found.links)
