"""The dense engine: exact parsing with any ITG, as matrix products."""
