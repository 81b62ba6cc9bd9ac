"""Learning to preorder from links.

Links give no tree, and some are wrong. So each sentence raises, by AdaGrad,

    log Σ p(tree) · exp(-discordant pairs of the tree),

whose gradient is the difference of the posteriors with and without the second factor.
"""

from typing import NamedTuple, get_args

import numpy as np

from sgram.align.train import train_aligner
from sgram.core.arguments import takes, whole
from sgram.core.arrays import Floats, Ints, row_numbers
from sgram.core.compiled import kernel
from sgram.core.errors import InputError, check_choice
from sgram.core.progress import Report, quietly
from sgram.corpus.arguments import a_bitext, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links
from sgram.reorder.policies import Position
from sgram.reorder.preorder.chart import ROLES, SWAP, posteriors
from sgram.reorder.preorder.features import TEMPLATES, Templates, feature_rows, span_scores
from sgram.reorder.preorder.lexicon import Lexicon
from sgram.reorder.preorder.oracle import UNLINKED, ReferenceOrder, swap_gains
from sgram.reorder.preorder.pieces import lines_over, warn_of_long
from sgram.reorder.preorder.preorderer import Preorderer

MAX_TRAINING_WORDS = 80

_FIRST_RATE = 0.05
_LEAST_SQUARE = 1e-4  # A span with a smaller squared gradient is not worth an update.
_TABLE_BITS = 12, 20  # The least and the most.
_SENTENCES_AT_ONCE = 1000
_SQUARES = ROLES  # Beside its weights, in the same cache line, a row sums its squared gradients.


class _Examples(NamedTuple):
    offsets: Ints
    symbols: Ints
    reference: Ints
    reach: int


@takes(bitext=a_bitext, links=corpus_links, epochs=whole)
def train_preorderer(
    bitext: Bitext,
    links: Links | None = None,
    *,
    epochs: int = 3,
    position: Position = "first",
    seed: int = 0,
    jobs: int | None = None,
    report: Report = quietly,
) -> Preorderer:
    """Learn to put the source side of `bitext` into the order of its target side.

    `links` is a file or each pair's links. Without them the bitext is aligned first, on `jobs`
    threads. `position` is as for `to_permutation`, and `seed` shuffles the sentences.
    """
    check_choice("position", position, get_args(Position))
    if epochs < 1:
        raise InputError(f"epochs must be at least 1, not {epochs}")
    if links is None:
        links = train_aligner(bitext, jobs=jobs, report=report)._link_table(bitext, jobs, report)
    reference = ReferenceOrder.of(bitext, links, position)
    usable = _usable_sentences(bitext, reference)
    report("finding word classes", 0, 1)
    lexicon = Lexicon.induce(bitext.source)
    lengths = bitext.source.lengths[usable]
    table, reach = _empty_table(lengths), int(np.percentile(lengths, 99))
    examples = _Examples(reference.offsets, lexicon.symbols(bitext.source), reference.ranks, reach)
    rng = np.random.default_rng(seed)
    schedule = np.concatenate([rng.permutation(usable) for _ in range(epochs)])
    # One long sentence can move common features far, so the rate must be low by the end.
    rates = np.linspace(_FIRST_RATE, 0, len(schedule), endpoint=False)
    for done in range(0, len(schedule), _SENTENCES_AT_ONCE):
        report("learning to reorder", done, len(schedule))
        steps = slice(done, done + _SENTENCES_AT_ONCE)
        _adagrad(TEMPLATES, table, examples, schedule[steps], rates[steps])
    return Preorderer(lexicon, table[:, :ROLES], reach, bitext.source.splitting)


def _usable_sentences(bitext: Bitext, reference: ReferenceOrder) -> Ints:
    lengths = bitext.source.lengths
    linked = np.bincount(row_numbers(reference.offsets), reference.ranks != UNLINKED, len(bitext))
    usable = np.flatnonzero((linked > 1) & (lengths <= MAX_TRAINING_WORDS))
    if not len(usable):
        raise InputError(
            "there is no order to learn from",
            path=bitext.name,
            remedy=f"It takes sentences of at most {MAX_TRAINING_WORDS} words, two of them linked.",
        )
    too_long = lines_over(lengths, MAX_TRAINING_WORDS)
    warn_of_long(too_long, MAX_TRAINING_WORDS, bitext.name, "left out of training")
    return usable


def _empty_table(lengths: Ints) -> Floats:
    """Some rows for each span, so that a small corpus makes a small model."""
    bits = np.clip(int(4 * (lengths**2).sum()).bit_length(), *_TABLE_BITS)
    return np.zeros((1 << bits, ROLES + 1), np.float32)


@kernel
def _adagrad(
    templates: Templates, table: Floats, examples: _Examples, sentences: Ints, rates: Floats
) -> None:
    for step, sentence in enumerate(sentences):
        start, end = examples.offsets[sentence], examples.offsets[sentence + 1]
        rows = feature_rows(templates, examples.symbols[start:end], len(table))
        scores = span_scores(table, rows, examples.reach)
        _update(table, rows, gradient(scores, examples.reference[start:end]), rates[step])


@kernel
def gradient(scores: Floats, reference: Ints) -> Floats:
    """The gradient of one sentence's objective with respect to its span scores."""
    tilted, gains = scores.copy(), swap_gains(reference)
    for i in range(len(gains)):
        for k in range(i + 2, len(gains)):
            tilted[i, k, SWAP] += gains[i, k]
    return posteriors(tilted) - posteriors(scores)


@kernel
def _update(table: Floats, rows: Ints, gradients: Floats, rate: float) -> None:
    for i in range(len(rows)):
        for k in range(i + 1, len(rows)):
            square = 0.0
            for role in range(ROLES):
                square += gradients[i, k, role] ** 2
            if square < _LEAST_SQUARE:
                continue
            for t in range(rows.shape[2]):
                row = rows[i, k, t]
                table[row, _SQUARES] += square
                step = rate / np.sqrt(1 + table[row, _SQUARES])
                for role in range(ROLES):
                    table[row, role] += step * gradients[i, k, role]
