"""Forests of the alignments of one pair, from weights for its links by position."""
