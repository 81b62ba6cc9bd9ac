"""Sentence alignment: from two documents to beads of sentences that translate each other."""
