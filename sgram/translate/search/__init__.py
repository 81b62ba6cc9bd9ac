"""Searching for translations: cube pruning over a chart, and the stack decoder."""
