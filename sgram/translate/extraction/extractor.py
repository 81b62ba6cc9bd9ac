"""An indexed corpus that gives the rules for any sentence, or all of its rules."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import get_args

import numpy as np

from sgram.core.archive import State, checked, checked_offsets, load_archive, save_archive
from sgram.core.arguments import positive, takes
from sgram.core.arrays import Floats, Ints, Ragged, offsets_of
from sgram.core.errors import InputError, check_choice
from sgram.core.files import FilePath
from sgram.core.numbering import look_up, numbered
from sgram.core.parallel import ordered_map
from sgram.core.tokens import Sentence
from sgram.corpus.arguments import a_bitext, corpus_links, corpus_sentences
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for
from sgram.corpus.link_table import LinkTable
from sgram.corpus.sentences import Sentences, split
from sgram.grammar.rule import Rule
from sgram.grammar.table.writer import PADDING
from sgram.translate.extraction.cache import RuleCache
from sgram.translate.extraction.corpus import BREAK, MAX_PHRASE, Corpus, suffix_array
from sgram.translate.extraction.hiero import extract_rules
from sgram.translate.extraction.matching import (
    Index,
    Limits,
    matches_at,
    pattern_keys,
    sample_matches,
    shapes,
)
from sgram.translate.extraction.scoring import FEATURES, ExtractedRules, TargetCounts, score_rules
from sgram.translate.extraction.to_rule import to_rule
from sgram.translate.registry import MAX_PHRASE_WORDS, RuleKind
from sgram.translate.rules import Rules

_HIERO_SYMBOLS, _HIERO_GAPS = 5, 2  # The most on a source side (Chiang 2007).
MAX_SPAN = 15  # The most words that a rule with gaps covers in translating.
_SAMPLE = 100  # Matches of a pattern, in translating,
_MOST_TRANSLATIONS = 20  # and the rules kept for a source side.
_WINDOW = 100  # A longer line is looked up in overlapping windows, which bounds its cost.
_MATCHES_AT_ONCE = 500_000


@takes(
    bitext=a_bitext,
    links=corpus_links,
    max_phrase=positive,
    only_for=corpus_sentences,
    jobs=positive,
)
def extract(
    bitext: Bitext,
    links: Links,
    kind: RuleKind = "hiero",
    *,
    max_phrase: int = MAX_PHRASE_WORDS,
    only_for: Iterable[Sentence] | None = None,
    jobs: int | None = None,
) -> Iterator[Rule]:
    """Stream the rules of an aligned corpus, with their features.

    With `only_for`, they are just those that a trained system would use on these sentences.
    """
    extractor = Extractor.build(bitext, link_table_for(bitext, links), kind, max_phrase, jobs)
    batches = extractor.everything(jobs) if only_for is None else extractor.for_text(only_for)
    return (extractor.rule(batch, row) for batch in batches for row in range(len(batch.patterns)))


class Extractor:
    """A `RuleProvider`. Its memory is the corpus and its index, and a cache of fixed size."""

    labels = word_labels = ("X",)
    feature_names = FEATURES

    def __init__(
        self,
        bitext: Bitext,
        links: LinkTable,
        limits: Limits,
        suffixes: Ints | None,
        targets: TargetCounts,
    ) -> None:
        self.bitext, self.links, self.limits = bitext, links, limits
        self.corpus = Corpus.of(bitext, links, limits.longest)
        self._suffixes = (
            suffix_array(self.corpus.source.words, limits.symbols) if suffixes is None else suffixes
        )
        self._target_counts = targets
        self._cache = RuleCache()

    @classmethod
    def build(
        cls, bitext: Bitext, links: LinkTable, kind: RuleKind, longest: int, jobs: int | None
    ) -> "Extractor":
        check_choice("kind of rule", kind, get_args(RuleKind))
        if not 1 <= longest <= MAX_PHRASE:
            raise InputError(f"the longest phrase must be 1 to {MAX_PHRASE} words, not {longest}")
        if kind == "hiero":
            limits = Limits(longest, symbols=min(_HIERO_SYMBOLS, longest), gaps=_HIERO_GAPS)
        else:
            limits = Limits(longest, symbols=longest, gaps=0)
        built = cls(bitext, links, limits, None, TargetCounts.of([]))
        starts = built._batches(np.arange(len(built._suffixes), dtype=np.int32))
        built._target_counts = TargetCounts.of(ordered_map(built._target_keys, starts, jobs))
        return built

    @cached_property
    def source_words(self) -> dict[str, int]:
        return numbered(self.bitext.source.vocabulary)

    @cached_property
    def target_words(self) -> dict[str, int]:
        return numbered(self.bitext.target.vocabulary)

    def rules_for(self, sentence: Ints) -> Rules:
        found = self._look_up(sentence)
        size, width = len(found.patterns), len(FEATURES)
        every_feature = np.tile(np.arange(width, dtype=np.int32), size)
        return Rules(
            heads=np.zeros(size, np.int32),
            source=_unpadded(found.sources),
            target=_unpadded(found.targets),
            features=Ragged(np.arange(size + 1) * width, every_feature),
            values=found.values[:, :width].astype(float).ravel(),
            spans=np.full(size, max(MAX_SPAN, self.limits.longest), np.int32),
            origin=partial(self.rule, found),
            orientations=found.values[:, width:],
        )

    def for_text(self, sentences: Iterable[Sentence]) -> Iterator[ExtractedRules]:
        seen: set[int] = set()
        for sentence in sentences:
            words = split(sentence, self.bitext.source.splitting)
            numbers = look_up(self.source_words, words, unknown=len(self.source_words))
            for start in range(0, len(numbers), _WINDOW):
                window = np.append(numbers[start : start + _WINDOW + MAX_PHRASE], np.int32(BREAK))
                keys, patterns = self._patterns_in(window)
                is_new = np.array([key not in seen for key in keys.tolist()], np.bool_)
                seen.update(keys.tolist())
                yield self._sampled(window, patterns[is_new])

    def everything(self, jobs: int | None) -> Iterator[ExtractedRules]:
        """With exact counts. Patterns are taken by their first word, so each is counted at once."""
        words = self.corpus.source.words[self._suffixes]
        firsts = np.flatnonzero(np.diff(words, prepend=BREAK))
        size = _MATCHES_AT_ONCE // len(self._shapes) + 1
        cuts = firsts[np.flatnonzero(np.diff(firsts // size, prepend=-1))].tolist()

        def tasks() -> Iterator[tuple[Ints, int, int]]:
            for start, end in pairwise([*cuts, len(words)]):
                parts = (end - start) // (4 * size) + 1
                yield from ((self._suffixes[start:end], part, parts) for part in range(parts))

        return ordered_map(lambda task: self._rules_at(*task), tasks(), jobs)

    def rule(self, found: ExtractedRules, row: int) -> Rule:
        return to_rule(self.bitext, self.corpus, found, row)

    def save(self, path: FilePath) -> None:
        sides = {"source": self.bitext.source, "target": self.bitext.target}
        state = {
            **{name: _sentences_state(side) for name, side in sides.items()},
            "links": self.links._asdict(),
            "limits": self.limits._asdict(),
            "suffixes": self._suffixes,
            "target_counts": self._target_counts._asdict(),
        }
        save_archive(path, "indexed corpus", 1, state, compress=False)

    @classmethod
    def load(cls, path: FilePath) -> "Extractor":
        return load_archive(path, "indexed corpus", {1: cls._from_state})

    @classmethod
    def _from_state(cls, state: State) -> "Extractor":
        source, target = (_restore_sentences(state[side]) for side in ("source", "target"))
        bitext, saved = Bitext(source, target), state["links"]
        size = len(saved["sources"])
        offsets = checked_offsets(saved["offsets"], len(target), size)
        links = LinkTable(
            offsets, *(checked(saved[k], np.int32, (size,)) for k in ("sources", "targets"))
        )
        limits = Limits(*(int(state["limits"][name]) for name in Limits._fields))
        sizes_fit = 1 <= limits.symbols <= limits.longest <= MAX_PHRASE
        if not (sizes_fit and limits.gaps in (0, _HIERO_GAPS)):
            raise ValueError("its limits are out of range")
        positions = len(source.tokens) + len(source) + 1
        suffixes = checked(state["suffixes"], np.int32, (positions,), (0, positions - 1))
        keys = checked(state["target_counts"]["keys"], np.int64, (None,))
        counts = TargetCounts(keys, checked(state["target_counts"]["counts"], np.int64, keys.shape))
        return cls(bitext, link_table_for(bitext, links), limits, suffixes, counts)

    @cached_property
    def _index(self) -> Index:
        return Index.of(self.corpus.source.words, self._suffixes)

    @cached_property
    def _shapes(self) -> Ints:
        return shapes(self.limits, self.limits.longest)

    @cached_property
    def _query_shapes(self) -> Ints:
        return shapes(self.limits, max(MAX_SPAN, self.limits.longest))

    def _batches(self, starts: Ints) -> list[Ints]:
        return np.array_split(starts, len(starts) * len(self._shapes) // _MATCHES_AT_ONCE + 1)

    def _target_keys(self, starts: Ints) -> Ints:
        matches = matches_at(self.corpus.source.words, starts, self._shapes)
        return extract_rules(self.corpus, self.limits, matches)["target_key"].copy()

    def _rules_at(self, starts: Ints, part: int, parts: int) -> ExtractedRules:
        """A frequent word's patterns are dealt into parts by their hashes."""
        words = self.corpus.source.words
        batches = (matches_at(words, batch, self._shapes) for batch in self._batches(starts))
        matches = np.concatenate([m[pattern_keys(words, m) % parts == part] for m in batches])
        return self._scored(matches, np.ones(len(matches)), None)

    def _look_up(self, sentence: Ints) -> ExtractedRules:
        """The commonest rules of every pattern in a sentence, from samples of its matches."""
        sentence = np.append(sentence, np.int32(BREAK))
        keys, patterns = self._patterns_in(sentence)
        return self._cache.rules(keys, lambda missing: self._sampled(sentence, patterns[missing]))

    def _patterns_in(self, sentence: Ints) -> tuple[Ints, Ints]:
        """The hash and one match of each different pattern."""
        starts = np.arange(len(sentence), dtype=np.int32)
        patterns = matches_at(sentence, starts, self._query_shapes)
        keys, firsts = np.unique(pattern_keys(sentence, patterns), return_index=True)
        return keys, patterns[firsts]

    def _sampled(self, sentence: Ints, patterns: Ints) -> ExtractedRules:
        found = sample_matches(self._index, sentence, patterns, self.limits.longest, _SAMPLE)
        return self._scored(*found, _MOST_TRANSLATIONS)

    def _scored(self, matches: Ints, scales: Floats, most: int | None) -> ExtractedRules:
        return score_rules(self.corpus, self.limits, self._target_counts, matches, scales, most)


def _unpadded(rows: Ints) -> Ragged:
    is_symbol = rows != PADDING
    return Ragged(offsets_of(is_symbol.sum(axis=1)), rows[is_symbol])


def _sentences_state(text: Sentences) -> State:
    return {"vocabulary": text.vocabulary, "tokens": text.tokens, "offsets": text.offsets}


def _restore_sentences(state: State) -> Sentences:
    vocabulary = list(map(str, state["vocabulary"]))
    tokens = checked(state["tokens"], np.int32, (None,), (0, len(vocabulary) - 1))
    return Sentences(vocabulary, tokens, checked_offsets(state["offsets"], None, len(tokens)))
