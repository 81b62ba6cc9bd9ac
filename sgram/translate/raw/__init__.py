"""Raw text in and out of a system: capitals, spacing, markup, and what is copied."""
