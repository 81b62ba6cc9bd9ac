"""An indexed corpus that gives the rules for any sentence, or all of its rules."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import get_args

import numpy as np

from sgram.arrays import Ints, Ragged, offsets_of
from sgram.errors import InputError, check_choice
from sgram.grammar.rule import Gap, Rule
from sgram.parallel import ordered_map
from sgram.text.archive import State, checked, checked_offsets
from sgram.text.bitext import Bitext, Sentences
from sgram.text.link_files import Links, link_table_for
from sgram.text.link_table import LinkTable
from sgram.text.tokens import Sentence, as_tokens
from sgram.translate.extraction.corpus import BREAK, MAX_PHRASE, Corpus, suffix_array
from sgram.translate.extraction.instances import PADDING, find_instances
from sgram.translate.extraction.matching import Limits, matches_at, pattern_keys, search, shapes
from sgram.translate.extraction.scoring import FEATURES, Extracted, TargetCounts, score_rules
from sgram.translate.names import MAX_PHRASE_WORDS, RuleKind
from sgram.translate.rules import Rules

MAX_SPAN = 15  # The most words that a rule with gaps covers in translating.
_SAMPLE = 100  # Matches of a pattern, in translating,
_MOST_TRANSLATIONS = 20  # and the rules kept for a source side.
_CACHED_RULES = 2_000_000
_MATCHES_AT_ONCE = 500_000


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
    """A `RuleBook`. Its memory is the corpus and its index, and a cache of fixed size."""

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
        self._cache: dict[int, tuple[Extracted, range]] = {}
        self._cached = 0

    @classmethod
    def build(
        cls, bitext: Bitext, links: LinkTable, kind: RuleKind, longest: int, jobs: int | None
    ) -> "Extractor":
        check_choice("kind of rule", kind, get_args(RuleKind))
        if not 1 <= longest <= MAX_PHRASE:
            raise InputError(f"the longest phrase must be 1 to {MAX_PHRASE} words, not {longest}")
        limits = (
            Limits(longest, min(5, longest), 2) if kind == "hiero" else Limits(longest, longest, 0)
        )
        built = cls(bitext, links, limits, None, TargetCounts.of([]))
        starts = built._batches(np.arange(len(built._suffixes), dtype=np.int32))
        built._target_counts = TargetCounts.of(ordered_map(built._target_keys, starts, jobs))
        return built

    @cached_property
    def source_words(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.bitext.source.vocabulary)}

    @cached_property
    def target_words(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.bitext.target.vocabulary)}

    def rules_for(self, sentence: Ints) -> Rules:
        found = self._look_up(sentence)
        size, width = len(found.patterns), len(FEATURES)
        return Rules(
            np.zeros(size, np.int32),
            _unpadded(found.sources),
            _unpadded(found.targets),
            Ragged(np.arange(size + 1) * width, np.tile(np.arange(width, dtype=np.int32), size)),
            found.values[:, :width].astype(float).ravel(),
            np.full(size, max(MAX_SPAN, self.limits.longest), np.int32),
            partial(self.rule, found),
            found.values[:, width:],
        )

    def for_text(self, sentences: Iterable[Sentence]) -> Iterator[Extracted]:
        seen: set[int] = set()
        for words in map(as_tokens, sentences):
            numbers = [self.source_words.get(word, len(self.source_words)) for word in words]
            for start in range(
                0, len(numbers), 100
            ):  # Overlapping windows bound a long line's cost.
                found = self._look_up(np.array(numbers[start : start + 100 + MAX_PHRASE], np.int32))
                is_new = np.array([key not in seen for key in found.patterns.tolist()], np.bool_)
                seen.update(found.patterns.tolist())
                yield Extracted._make(column[is_new] for column in found)

    def everything(self, jobs: int | None) -> Iterator[Extracted]:
        """With exact counts. Patterns are taken by their first word, so each is counted at once."""
        words = self.corpus.source.words[self._suffixes]
        firsts = np.flatnonzero(np.diff(words, prepend=BREAK))
        size = _MATCHES_AT_ONCE // len(self._shapes) + 1
        cuts = firsts[np.flatnonzero(np.diff(firsts // size, prepend=-1))].tolist()
        groups = (self._suffixes[start:end] for start, end in pairwise([*cuts, len(words)]))
        tasks = (
            (starts, part, len(starts) // (4 * size) + 1)
            for starts in groups
            for part in range(len(starts) // (4 * size) + 1)
        )
        return ordered_map(lambda task: self._rules_at(*task), tasks, jobs)

    def rule(self, found: Extracted, row: int) -> Rule:
        words, gaps = self.bitext, iter(range(2))
        sources, targets = (side[row][side[row] != PADDING].tolist() for side in found[1:3])
        source = tuple(
            words.source.vocabulary[~s] if s < 0 else Gap("X", next(gaps)) for s in sources
        )
        target = tuple(words.target.vocabulary[~s] if s < 0 else Gap("X", s) for s in targets)
        values = (round(value, 5) + 0.0 for value in found.values[row].tolist())
        features = dict(zip(FEATURES, values, strict=False))
        return Rule(
            "X",
            source,
            target,
            1.0,
            features,
            self._rule_links(found.places[row].tolist(), targets),
        )

    def state(self) -> State:
        sides = {"source": self.bitext.source, "target": self.bitext.target}
        return {
            **{name: vars(side) for name, side in sides.items()},
            "links": self.links._asdict(),
            "limits": self.limits._asdict(),
            "suffixes": self._suffixes,
            "target_counts": self._target_counts._asdict(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Extractor":
        source, target = (_restore_sentences(state[side]) for side in ("source", "target"))
        bitext, saved = Bitext(source, target), state["links"]
        size = len(saved["sources"])
        offsets = checked_offsets(saved["offsets"], len(target), size)
        links = LinkTable(
            offsets, *(checked(saved[k], np.int32, (size,)) for k in ("sources", "targets"))
        )
        limits = Limits(*(int(state["limits"][name]) for name in Limits._fields))
        if not (1 <= limits.symbols <= limits.longest <= MAX_PHRASE and limits.gaps in (0, 2)):
            raise ValueError("its limits are out of range")
        positions = len(source.tokens) + len(source) + 1
        suffixes = checked(state["suffixes"], np.int32, (positions,), (0, positions - 1))
        keys = checked(state["target_counts"]["keys"], np.int64, (None,))
        counts = TargetCounts(keys, checked(state["target_counts"]["counts"], np.int64, keys.shape))
        return cls(bitext, link_table_for(bitext, links), limits, suffixes, counts)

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
        return find_instances(self.corpus, self.limits, matches)["target_key"].copy()

    def _rules_at(self, starts: Ints, part: int, parts: int) -> Extracted:
        """A frequent word's patterns are dealt into parts by their hashes."""
        words = self.corpus.source.words
        batches = (matches_at(words, batch, self._shapes) for batch in self._batches(starts))
        matches = np.concatenate([m[pattern_keys(words, m) % parts == part] for m in batches])
        return score_rules(
            self.corpus, self.limits, self._target_counts, matches, np.ones(len(matches)), None
        )

    def _look_up(self, sentence: Ints) -> Extracted:
        sentence = np.append(sentence, np.int32(BREAK))
        patterns = matches_at(
            sentence, np.arange(len(sentence), dtype=np.int32), self._query_shapes
        )
        keys, firsts = np.unique(pattern_keys(sentence, patterns), return_index=True)
        if self._cached > _CACHED_RULES:
            self._cache, self._cached = {}, 0
        cache, wanted = self._cache, keys.tolist()
        missing = [k for k, key in enumerate(wanted) if key not in cache]
        words = self.corpus.source.words
        found = search(
            words, self._suffixes, sentence, patterns[firsts[missing]], self.limits.longest, _SAMPLE
        )
        new = score_rules(self.corpus, self.limits, self._target_counts, *found, _MOST_TRANSLATIONS)
        starts = np.flatnonzero(np.diff(new.patterns, prepend=~new.patterns[:1])).tolist()
        rows = {
            int(new.patterns[a]): range(a, b) for a, b in pairwise([*starts, len(new.patterns)])
        }
        cache.update({wanted[k]: (new, rows.get(wanted[k], range(0))) for k in missing})
        self._cached += len(new.patterns) + len(missing)
        parts = [(new, range(0)), *(cache[key] for key in wanted if cache[key][1])]
        return Extracted._make(
            np.concatenate([batch[column][at.start : at.stop] for batch, at in parts])
            for column in range(len(new))
        )

    def _rule_links(self, place: list[int], targets: list[int]) -> tuple[tuple[int, int], ...]:
        *match, before, after, position = place
        bounds = [match[0] - before, *match, match[5] + after]  # Gaps and runs in turn.
        source_places: dict[int, int] = {}
        gap_ends: list[int] = []
        for turn, (start, end) in enumerate(pairwise(bounds)):
            if turn % 2:
                source_places |= {
                    k: len(source_places) + len(gap_ends) + k - start for k in range(start, end)
                }
            elif start < end:
                gap_ends.append(int(self.corpus.source.highs[start:end].max()))
        target_places = {}
        for number, symbol in enumerate(targets):
            target_places[position] = number
            position = position + 1 if symbol < 0 else gap_ends[symbol]
        links = self.corpus.links
        return tuple((i, target_places[j]) for k, i in source_places.items() for j in links.row(k))


def _unpadded(rows: Ints) -> Ragged:
    is_symbol = rows != PADDING
    return Ragged(offsets_of(is_symbol.sum(axis=1)), rows[is_symbol])


def _restore_sentences(state: State) -> Sentences:
    vocabulary = list(map(str, state["vocabulary"]))
    tokens = checked(state["tokens"], np.int32, (None,), (0, len(vocabulary) - 1))
    return Sentences(vocabulary, tokens, checked_offsets(state["offsets"], None, len(tokens)))
