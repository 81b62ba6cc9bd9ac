"""The constants of the sentence aligner. One setting serves every pair of languages."""

#: How many source and target sentences a bead may join, and how common that is before learning.
PRIORS = {
    (1, 0): 0.01,
    (0, 1): 0.01,
    (1, 1): 0.75,
    **dict.fromkeys([(2, 1), (1, 2)], 0.08),
    (2, 2): 0.015,
    **dict.fromkeys([(3, 1), (1, 3)], 0.015),
    **dict.fromkeys([(3, 2), (2, 3), (4, 1), (1, 4)], 0.004),
    **dict.fromkeys([(5, 1), (1, 5), (3, 3), (4, 2), (2, 4)], 0.001),
}
PRIOR_BEADS = 50.0  # Beads' worth of trust in what is believed before learning.

# After a sentence is left out, the chance that the next of that side is too; or of the other.
GAP_GOES_ON, GAP_CHANGES_SIDE = 0.5, 0.1

# Words.
UNEXPLAINED = 0.4  # The chance that a word owes nothing to the other side.
WORD_WEIGHT = 0.5  # Of each direction's log ratio, as the two tell the same story.
SPELLED_LETTERS = 5  # Words are spelled alike if so many first letters are, once transliterated.
SPELLING = 0.3
BACKOFF = 15.0, 10.0, 10.0  # As in `joint.settings`.

# Learning the lexicon.
IBM1_ITERATIONS, HMM_ITERATIONS = 4, 2
LEAST_LINK = 0.02  # A less likely link is not counted.
MOST_TRAINED_WORDS = 150_000  # Of both sides. More would cost time, and teach little.

# Lengths.
VARIANCE = 4.0  # For each character, before learning.
DEGREES_OF_FREEDOM = 5

# Search. A radius is in sentences.
WHOLE_GRID = 20_000  # Nodes. A smaller grid is searched whole.
FIRST_RADIUS, WIDE_RADIUS, NARROW_RADIUS = 16, 8, 5
GAP_RADIUS = 48
MOST_ROUNDS = 8
# The share of a document's beads that changed in a round.
UNSETTLED = 0.1  # Above this, the next round searches widely;
SETTLED = 0.003  # and at or below this, there is none.

# The evidence is not as independent as the model takes it to be, so posteriors are flattened.
SHARPNESS = 0.4
