"""Choosing weights that give a good BLEU on a development set."""
