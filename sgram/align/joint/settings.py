"""The constants of the HMM and ITG aligners. One setting serves every corpus."""

from typing import NamedTuple


class LinkWeight(NamedTuple):
    """The coefficients of a link's log weight in the ITG."""

    bias: float
    log_ratio: float  # of the lexicon's ratio R = t(f | e) / p(f)
    log_posterior: float  # under the HMM
    log_doubt: float  # doubt is 1 - posterior
    log_frequency: float  # of the word, if it is frequent: such words often have no partner
    partner_log_frequency: float  # a frequent word seldom has several partners
    disagreement: float  # how far apart the two directions' log posteriors are


class Settings(NamedTuple):
    # The lexicon.
    prefixes: tuple[int, ...] = (3, 5)  # the letters that make a class, at each level but the last
    wide_letters: int = 3  # a wide character, such as a kanji, counts as this many in a prefix
    backoff: tuple[float, ...] = (15.0, 10.0, 10.0)  # links' worth of trust in the level before
    small_text: int = 10_000  # tokens, on both sides together; below this, that trust shrinks
    agreement: bool = True  # alignment by agreement: see `training`

    # Spelling.
    spelling: float = 0.3
    chance_share: float = 0.4  # of their letters, which unrelated words may have in common
    least_shared: int = 3  # fewer letters in common count only if the words are equal

    # Model 1.
    ibm1_iterations: int = 4
    tension: float = 1.0  # the pull toward the diagonal
    null: float = 0.15  # the chance that a word is unlinked; the HMM varies it by word

    # The HMM.
    hmm_iterations: int = 4
    jump_decay: float = 0.7  # before training, each word further is this much less likely
    jump_prior: float = 20.0  # jumps' worth of trust in the more general estimate
    context_power: float = 0.7  # a jump has two contexts, and their evidence overlaps
    threshold: float = 0.45  # on the mean of the two directions' posteriors

    # The ITG's links.
    least_posterior: float = 0.002  # a link that the HMM finds less likely is ruled out
    least_belief: float = 0.001  # added to a posterior p, so that log p is finite
    least_doubt: float = 0.01  # added to 1 - p, likewise
    anchor: LinkWeight = LinkWeight(4.0, 0.4, 1.0, -0.8, -0.75, 0.0, -0.25)
    joined: LinkWeight = LinkWeight(-0.1, 0.15, 0.6, 0.0, -0.2, -0.4, 0.0)
    max_block: int = 4
    attachment: float = 0.0  # an unlinked word's belief in a neighbour's partner; set by tuning

    # Learning the ITG's parameters. The powers are below 1 where the HMM has had its say already.
    itg_iterations: int = 2
    itg_sample: int = 2_000  # pairs: there are only a few thousand numbers to learn
    bucket_prior: float = 20.0  # occurrences' worth of trust in the counts of all words
    fertility_class_power: float = 0.6
    fertile_power: float = 1.0  # in its place, for the class of words with several partners
    inversion_power: float = 0.5
    inversion_scale: float = 1.5

    # The ITG's search.
    beam_size: int = 4
    beam_ratio: float = 0.01
    tree_threshold: float = 0.4
