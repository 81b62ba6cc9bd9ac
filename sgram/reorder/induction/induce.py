"""From a bitext to a labelled ITG."""

from collections.abc import Iterator

import numpy as np

from sgram.align.train import train_aligner
from sgram.core.arguments import positive, takes, whole
from sgram.core.arrays import Ints
from sgram.core.errors import InputError, check_range, warn_of_lines
from sgram.core.progress import Report, quietly
from sgram.corpus.arguments import a_bitext, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for
from sgram.corpus.link_table import LinkTable
from sgram.grammar.dialects.features import Dialect
from sgram.parse.grammar import Grammar
from sgram.reorder.induction.em import Learner
from sgram.reorder.induction.leaves import cut_into_leaves
from sgram.reorder.induction.split_merge import learn_labels
from sgram.reorder.induction.unlinked import Adjuncts
from sgram.reorder.induction.writing import GrammarWriter

MAX_WORDS = 100
MAX_LABELS = 128  # There are 2N³ binary rules.


@takes(bitext=a_bitext, links=corpus_links, labels=whole, seed=whole, jobs=positive)
def induce_grammar(
    bitext: Bitext,
    links: Links | None = None,
    *,
    labels: int = 16,
    seed: int = 0,
    jobs: int | None = None,
    report: Report = quietly,
) -> Grammar:
    """Learn an ITG with this many `labels`, by EM over all binarizations of each pair's links.

    `links` is a file or each pair's links. Without them the bitext is aligned first. The result
    depends on `seed`, and not on the number of threads, `jobs`. Printed or saved, it has comments
    that describe each label.
    """
    check_range("the number of labels", labels, 1, MAX_LABELS)
    check_range("the seed", seed, 0)
    aligned_by = "the aligner's links" if links is None else "the given links"
    if links is None:
        links = train_aligner(bitext, jobs=jobs, report=report)._link_table(bitext, jobs, report)
    table = link_table_for(bitext, links)
    corpus = cut_into_leaves(bitext, table, _usable_pairs(bitext, table), report)
    lines = [pair + 1 for pair in corpus.repaired]
    warn_of_lines(
        bitext.name, lines, "pair", "whose links no ITG can give: some links were dropped"
    )
    adjuncts = Adjuncts.of(corpus)
    counts = learn_labels(Learner(corpus, adjuncts, seed, jobs), labels, report)
    report("writing rules", 0, 1)
    text = "\n".join(GrammarWriter(bitext, corpus, adjuncts, counts).lines(aligned_by, seed))
    grammar = _CommentedGrammar.from_text(text, dialect="sgram")
    grammar.name = "<induced>"
    return grammar


def _usable_pairs(bitext: Bitext, links: LinkTable) -> Ints:
    has_links = np.diff(links.offsets) > 0
    is_too_long = np.maximum(bitext.source.lengths, bitext.target.lengths) > MAX_WORDS
    usable = np.flatnonzero(has_links & ~is_too_long)
    if not len(usable):
        raise InputError(
            "there are no pairs to learn from",
            path=bitext.name,
            remedy=f"It takes pairs of at most {MAX_WORDS} words a side, with at least one link.",
        )
    for problem, marked in {
        f"over {MAX_WORDS} words a side": is_too_long,
        "without links": ~has_links & ~is_too_long,
    }.items():
        lines = (np.flatnonzero(marked) + 1).tolist()
        warn_of_lines(bitext.name, lines, "pair", f"{problem}: left out of induction")
    return usable


class _CommentedGrammar(Grammar):
    """One that is printed and saved as the text that it was read from."""

    def _lines(self, dialect: Dialect) -> Iterator[str]:
        if dialect == "sgram" and self._text and not self._is_trained:
            return iter(self._text.lines)
        return super()._lines(dialect)
