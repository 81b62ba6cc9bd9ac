"""The orientations of phrases, for lexicalized reordering."""

import numpy as np

from sgram.core.arrays import Ints
from sgram.core.compiled import kernel
from sgram.translate.extraction.corpus import BREAK, Corpus, nearest_linked
from sgram.translate.extraction.hiero import Instances
from sgram.translate.extraction.matching import END, FIRST, LAST, START

ORIENTATIONS = 3
MONOTONE, SWAP, DISCONTINUOUS = range(ORIENTATIONS)
# A phrase has a score for each orientation toward the phrase before it, and then the one after.
BEFORE, AFTER = 0, ORIENTATIONS
REORDERING_FEATURES = tuple(
    f"{orientation}{side}"
    for side in ("Before", "After")
    for orientation in ("Monotone", "Swap", "Discontinuous")
)


@kernel
def orientations(corpus: Corpus, matches: Ints, instances: Instances) -> Ints:
    """[instance, 2]: how a phrase stands to the linked target word before it, and the one after."""
    source, target = corpus.source, corpus.target
    found = np.empty((len(instances), 2), np.int32)
    for row in range(len(instances)):
        match, instance = matches[instances[row].match], instances[row]
        left = nearest_linked(source, match[FIRST, START] - 1, -1)
        right = nearest_linked(source, match[LAST, END], 1)
        before = nearest_linked(target, instance.target_start - 1, -1)
        after = nearest_linked(target, instance.target_end, 1)
        for side, place in enumerate((before, after)):
            on_left, on_right = target.highs[place] - 1 == left, target.lows[place] == right
            if target.words[place] == BREAK:
                on_left = side == 0 and source.words[left] == BREAK
                on_right = side == 1 and source.words[right] == BREAK
            in_order, reversed_ = (on_right, on_left) if side else (on_left, on_right)
            found[row, side] = MONOTONE if in_order else SWAP if reversed_ else DISCONTINUOUS
    return found
