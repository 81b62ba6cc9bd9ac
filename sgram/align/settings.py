"""The limits that all aligners share."""

#: A pair with a longer side is not trained on, and gets the HMM's links in place of a tree.
MAX_WORDS = 200
#: A pair with a longer side gets no links.
MAX_ALIGNED_WORDS = 2000
