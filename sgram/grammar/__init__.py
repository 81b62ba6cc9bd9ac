"""Rules and grammars, and their text formats."""
