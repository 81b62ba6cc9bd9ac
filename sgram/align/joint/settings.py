"""The constants of the HMM and ITG aligners. One setting serves every corpus."""

from typing import NamedTuple


class LinkWeight(NamedTuple):
    """The coefficients of a link's log weight in the ITG."""

    bias: float
    log_ratio: float  # of the lexicon
    log_posterior: float  # under the HMM
    log_doubt: float  # doubt is 1 - posterior
    log_frequency: float  # of the word, if it is frequent: such words often have no partner


class Settings(NamedTuple):
    # The lexicon.
    backoff: tuple[float, ...] = (15.0, 10.0, 10.0)  # links' worth of trust in the level before
    small_text: int = 10_000  # tokens, on both sides together; below this, that trust shrinks
    spelling: float = 0.3

    # Model 1.
    ibm1_levels: tuple[int, ...] = (1, 1, 2, 3)  # how many levels each iteration counts
    tension: float = 1.0  # the pull toward the diagonal
    null: float = 0.15  # the chance that a word is unlinked; the HMM varies it by word

    # The HMM.
    hmm_iterations: int = 4
    jump_decay: float = 0.7  # before training, each word further is this much less likely
    jump_prior: float = 20.0  # jumps' worth of trust in the more general estimate
    context_power: float = 0.7  # a jump has two contexts, and their evidence overlaps
    threshold: float = 0.45  # on the mean of the two directions' posteriors

    # The ITG.
    least_posterior: float = 0.002  # a link that the HMM finds less likely is ruled out
    anchor: LinkWeight = LinkWeight(3.0, 0.4, 1.0, -1.0, -1.0)
    joined: LinkWeight = LinkWeight(0.3, 0.3, 0.75, 0.0, -0.2)
    inversion: float = 0.5
    beam_size: int = 4
    beam_ratio: float = 0.01
    tree_threshold: float = 0.35
