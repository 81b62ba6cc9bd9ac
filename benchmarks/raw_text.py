"""What it costs to align raw text in place of tokens: in AER, and in time.

    python benchmarks/raw_text.py DATA [CORPUS ...]

DATA is as for alignment.py. Moses's detokenizer joins each sentence into raw text. That is aligned
with `tokenize=True`, and the links are carried back to the gold's tokens by their offsets.
"""

import sys
import time
from functools import cache
from pathlib import Path

from alignment import find_corpora
from sacremoses import MosesDetokenizer
from tables import print_header, print_row

import sgram

detokenizer = cache(MosesDetokenizer)


def raw(tokens):
    return detokenizer("en").detokenize(list(tokens), unescape=False)


def owners(text, tokens, offsets):
    """For each of our tokens, the given tokens that share a character with it."""
    by_character, end = {}, 0
    for number, token in enumerate(tokens):
        start = text.index(token, end)
        end = start + len(token)
        by_character |= dict.fromkeys(range(start, end), number)
    return [{by_character[k] for k in range(*span) if k in by_character} for span in offsets]


def carried_back(alignment, texts, pair):
    sides = map(owners, texts, pair, (alignment.source_offsets, alignment.target_offsets))
    sources, targets = sides
    return sorted({(a, b) for i, j in alignment.links for a in sources[i] for b in targets[j]})


def aligned(texts, tokenize):
    """The test pairs' alignments, and the CPU time to split the text, and to do the rest."""
    start = time.process_time()
    parts = [sgram.Bitext.from_pairs(pairs, tokenize=tokenize) for pairs in texts]
    middle = time.process_time()
    aligner = sgram.train_aligner(parts, jobs=1)
    alignments = list(aligner.align_all(parts[0], jobs=1))
    aligner._link_table(parts[1], jobs=1)
    return alignments, middle - start, time.process_time() - middle


def main(data, *names):
    sgram.train_aligner(sgram.Bitext.from_pairs([("a b", "a b")])).align("a", "a")  # Compiles.
    print_header("corpus", "AER, tokens", "AER, raw", "CPU s, tokens", "added by tokenizing")
    for corpus in find_corpora(Path(data), names):
        parts = [sgram.Bitext.read(path) for path in (corpus.test, corpus.train)]
        spaced = [[tuple(map(" ".join, pair)) for pair in part] for part in parts]
        joined = [[tuple(map(raw, pair)) for pair in part] for part in parts]
        plain, reading, rest = aligned(spaced, tokenize=False)
        found, tokenizing, _ = aligned(joined, tokenize=True)
        gold = sgram.read_gold(corpus.gold)
        links = [each.links for each in plain], list(map(carried_back, found, joined[0], parts[0]))
        errors = (f"{sgram.score_alignments(each, gold).aer:.2f}" for each in links)
        added = (tokenizing - reading) / (reading + rest)
        print_row(corpus.name, *errors, f"{reading + rest:.1f}", f"{added:.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
