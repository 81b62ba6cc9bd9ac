"""Translation by an encoder-decoder with attention. Start with `network.py`, then `beam.py`."""
