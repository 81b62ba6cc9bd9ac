"""The beam engine: a chart of only the most promising boxes (Saers, Nivre and Wu 2009)."""
