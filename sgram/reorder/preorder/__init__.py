"""Putting source words into target order, with a bracketing ITG learned from links."""
