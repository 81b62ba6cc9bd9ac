"""The beam engine: parsing with any grammar, keeping a few target spans for each source span."""
