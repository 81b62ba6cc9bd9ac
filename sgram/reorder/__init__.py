"""Measuring how translations reorder words, and learning to do so beforehand."""
