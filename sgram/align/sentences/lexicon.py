"""The lexicon that documents teach themselves: the word aligner's links in the pairs so far."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from anyascii import anyascii
from scipy.sparse import block_diag, csr_array

from sgram.align.joint.corpus import Corpus
from sgram.align.joint.dictionary import prior_counts, prior_links
from sgram.align.joint.language import Language, WordTypes
from sgram.align.joint.lexicon import UNIT, Lexicon
from sgram.align.joint.settings import Settings
from sgram.align.joint.training import Parameters, Shard, Trainer
from sgram.align.lengths import MAX_WORDS, fitting, runs
from sgram.align.sentences import settings
from sgram.align.sentences.evidence import Direction, Tokens
from sgram.align.words import fold
from sgram.core.arrays import Floats, Indexes, Ints, offsets_of, take_rows
from sgram.core.numbering import Numbering
from sgram.core.parallel import workers_for
from sgram.core.progress import quietly
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Sentences
from sgram.formats.dictionary import Entry


class TokenLinks(NamedTuple):
    """Expected links, between places among all the tokens of each side."""

    sources: Ints
    targets: Ints
    counts: Floats

    @classmethod
    def joined(cls, parts: list["TokenLinks"]) -> "TokenLinks":
        none = cls(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.float32))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))


class _Classes(NamedTuple):
    """One side's words. Level 0 is their spelling, and the others are the `language`'s."""

    language: Language
    types: WordTypes
    of_tokens: Indexes  # [token, level]
    inverse_unigram: Floats


class LexiconLearner:
    def __init__(self, source: Sentences, target: Sentences, entries: list[Entry]) -> None:
        self._sides = source, target
        self._settings = Settings(
            ibm1_iterations=settings.IBM1_ITERATIONS, hmm_iterations=settings.HMM_ITERATIONS
        )
        known, keys = prior_links(entries), Numbering[str]()
        spellings = [keys.encode(map(_spelling, side.vocabulary)) for side in self._sides]
        self._spelling_count = len(keys)
        self._classes = (
            self._classify(source, spellings[0], known.sources),
            self._classify(target, spellings[1], known.targets),
        )
        self._blank = Lexicon(self._classes[0].language, self._classes[1].language)
        self._prior = prior_counts(known, self._blank)

    def links_in(self, source_spans: Ints, target_spans: Ints, jobs: int | None) -> TokenLinks:
        """Train the HMM aligner on these [pair, start or end] of tokens, for its expected links."""
        words = np.diff(source_spans).sum() + np.diff(target_spans).sum()
        count = int(len(source_spans) * min(1, settings.MOST_TRAINED_WORDS / max(words, 1)))
        chosen = np.linspace(0, len(source_spans) - 1, count).round().astype(np.int64)
        source, source_places = _spans_of(self._sides[0], source_spans[chosen])
        target, target_places = _spans_of(self._sides[1], target_spans[chosen])
        text, workers = Bitext(source, target), workers_for(jobs)
        used = fitting(text, MAX_WORDS)
        if not used.any():
            return TokenLinks.joined([])
        corpus = Corpus(text, *(each.types for each in self._classes))
        parts = [run[used[run]] for run in runs(text, used, workers.size)]
        shards = workers.shard(partial(Shard, settings=self._settings), map(corpus.batch, parts))
        trainer = Trainer(shards, int(used.sum()), self._prior, quietly)
        trainer.train_hmm(trainer.train_ibm1(Parameters(self._settings, self._blank)))
        found = []
        for pairs, (pair, i, j, counts) in zip(parts, shards.map(_expected_links), strict=True):
            sources, targets = source.offsets[pairs[pair]] + i, target.offsets[pairs[pair]] + j
            found.append(TokenLinks(source_places[sources], target_places[targets], counts))
        return TokenLinks.joined(found)

    def directions(self, links: TokenLinks) -> tuple[Direction, Direction]:
        """Of the target given the source, and the reverse."""
        source, target = self._classes
        levels = slice(1, None)
        cells = source.of_tokens[links.sources, levels], target.of_tokens[links.targets, levels]
        counts = csr_array(
            (links.counts.repeat(self._blank.levels), (cells[0].ravel(), cells[1].ravel())),
            (len(source.inverse_unigram), len(target.inverse_unigram)),
        )
        counts += self._known_counts
        tokens = _tokens(source, links.sources, links.targets, links.counts)
        others = _tokens(target, links.targets, links.sources, links.counts)
        return _direction(tokens, others, counts), _direction(others, tokens, counts.T.tocsr())

    def _classify(self, side: Sentences, spellings: Ints, listed: list[str]) -> _Classes:
        counts = np.bincount(side.tokens, minlength=len(side.vocabulary) + len(listed))
        language = Language.learn(
            [*side.vocabulary, *listed],
            counts,
            self._settings.prefixes,
            self._settings.wide_letters,
        )
        types = language.describe(side.vocabulary)
        spelled = np.bincount(spellings[side.tokens], minlength=self._spelling_count)
        inverse_unigram = [language.size / spelled.clip(1), *language.inverse_unigram]
        firsts = offsets_of(list(map(len, inverse_unigram)))[:-1]
        of_words = (np.vstack([spellings, types.classes]).T + firsts).astype(np.uint32, order="C")
        return _Classes(
            language,
            types,
            of_words[side.tokens],
            np.concatenate(inverse_unigram, dtype=np.float32),
        )

    @cached_property
    def _known_counts(self) -> csr_array:
        """Words that are spelled alike, and what was given."""
        same = np.arange(self._spelling_count)
        spelling = csr_array((np.full(len(same), settings.SPELLING), (same, same)))
        blank = [csr_array(self._blank.shape(level)) for level in range(self._blank.levels)]
        return csr_array(block_diag([spelling, *(each / UNIT for each in self._prior or blank)]))


def _direction(given: Tokens, generated: Tokens, counts: csr_array) -> Direction:
    columns = counts.indices.astype(np.uint32)
    return Direction(
        given,
        generated,
        rows=counts.indptr.astype(np.uint32),
        columns=columns,
        values=(counts.data * generated.inverse_unigram[columns]).astype(np.float32),
        totals=counts.sum(axis=1).astype(np.float32),
        backoff=np.array([0, *settings.BACKOFF], np.float32),
        unexplained=settings.UNEXPLAINED,
    )


def _spelling(word: str) -> str:
    folded = fold(word)
    return (anyascii(folded).lower() or folded)[: settings.SPELLED_LETTERS]


def _spans_of(side: Sentences, spans: Ints) -> tuple[Sentences, Ints]:
    """Each span of tokens as one sentence, and where those tokens were."""
    offsets, places = take_rows(spans.ravel(), 2 * np.arange(len(spans)))
    return Sentences(side.vocabulary, side.tokens[places], offsets), places


def _expected_links(shard: Shard) -> tuple[Ints, Ints, Ints, Floats]:
    cells = np.flatnonzero(shard.own >= settings.LEAST_LINK * UNIT)
    return *shard.batch.locate(cells), shard.own[cells] / np.float32(UNIT)


def _tokens(side: _Classes, own: Ints, partners: Ints, counts: Floats) -> Tokens:
    order = own.argsort(kind="stable")
    offsets = offsets_of(np.bincount(own, minlength=len(side.of_tokens)))
    return Tokens(
        side.of_tokens,
        side.inverse_unigram,
        offsets,
        own[order].astype(np.uint32),
        partners[order].astype(np.uint32),
        counts[order],
    )
