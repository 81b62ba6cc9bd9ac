"""The demonstration corpus."""
