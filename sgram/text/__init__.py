"""Tokens, bitexts and links; their file formats; opening files."""
