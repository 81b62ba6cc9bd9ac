"""Translating with a grammar and language models, and training whole systems."""
