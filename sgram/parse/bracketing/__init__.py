"""Exact parsing with bracketing grammars, over dense arrays and without a forest."""
