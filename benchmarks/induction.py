"""What induced grammars cost, how likely they find held-out pairs, and how well they reorder.

python benchmarks/induction.py DATA [NAME [LABELS ...]]

DATA holds the corpora named below, each beside its test.txt. Each grammar is induced by the whole
command, on one core, from the training pairs alone. The test pairs' links come from aligning them
together with those.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import measure, sgram_command
from tables import print_header, print_row

import sgram
from sgram.reorder.induction.induce import induce_grammar
from sgram.reorder.preorder.oracle import UNLINKED, ReferenceOrder

CORPORA = {"tanaka": "tanaka/train.txt.gz", "hansards": "align/hansards/train-10k.txt.gz"}


def target_order(tree: sgram.SyncTree) -> list[int]:
    """The source positions, linked or not, in the order that the tree's brackets give."""
    if not tree.children:
        return list(range(*tree.source_span))
    children = tree.children[::-1] if tree.kind == "inverted" else tree.children
    return [position for child in children for position in target_order(child)]


def reordered(grammar: sgram.Grammar, source: tuple[str, ...]) -> np.ndarray:
    """Each word's new place by the best tree."""
    return np.argsort(target_order(grammar.parse(source).best()))


def removed(reference: ReferenceOrder, ranks: np.ndarray) -> str:
    before = reference.discordant_pairs(np.arange(len(ranks)))
    return f"{1 - reference.discordant_pairs(ranks) / before:.1%}"


def main(corpus: Path, label_counts: list[int], scratch: Path) -> None:
    output = scratch / "induced.itg"
    train, test = sgram.Bitext.read(corpus), sgram.Bitext.read(corpus.with_name("test.txt"))
    aligner = sgram.train_aligner([train, test], jobs=1)
    reference = ReferenceOrder.of(test, [a.links for a in aligner.align_all(test, jobs=1)], "first")
    before = reference.discordant_pairs(np.arange(len(reference.ranks)))
    sources, targets = set(train.source.vocabulary), set(train.target.vocabulary)
    covered = [(s, t) for s, t in test if sources.issuperset(s) and targets.issuperset(t)]
    words = sum(len(source) + len(target) for source, target in covered)
    known = sum(map(sources.issuperset, test.source))
    print(f"Of {len(test)} test pairs, {len(covered)} have only known words; {known} sources do.")
    is_known = np.repeat(list(map(sources.issuperset, test.source)), test.source.lengths)
    of_known = reference._replace(ranks=np.where(is_known, reference.ranks, UNLINKED))
    print(f"The sources have {before:,} discordant pairs.\n")

    tiny = sgram.Bitext.from_pairs([("a b", "b a")])
    induce_grammar(tiny, [[(0, 1), (1, 0)]], labels=3)  # So that nothing compiles.
    print_header(
        *("labels", "induction, CPU s", "MB", "rules", "log-likelihood a word"),
        *("discordant pairs removed", "in known sources", "CPU s a pair", "CPU s a source"),
    )
    for labels in label_counts:
        arguments = corpus, "--labels", labels, "--jobs", 1, "-o", output
        cost = measure(*sgram_command("grammar", "induce", *arguments))
        grammar = sgram.Grammar.load(output)
        start = time.process_time()
        likelihood = sum(grammar.parse(*pair).log_inside() for pair in covered)
        middle = time.process_time()
        ranks = np.concatenate([reordered(grammar, source) for source in test.source])
        end = time.process_time()
        print_row(
            *(str(labels), f"{cost.cpu:.0f}", f"{cost.megabytes:.0f}", f"{len(grammar):,}"),
            f"{likelihood / words:.3f}",
            *(removed(reference, ranks), removed(of_known, ranks)),
            *(f"{(middle - start) / len(covered):.3f}", f"{(end - middle) / len(test):.3f}"),
        )


if __name__ == "__main__":
    data, name, *counts = sys.argv[1:] + ["tanaka"] * (len(sys.argv) == 2)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(data) / CORPORA[name], list(map(int, counts)) or [1, 4, 16], Path(scratch))
