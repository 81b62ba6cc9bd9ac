"""Pictures for the terminal, SVG, TikZ and notebooks, and reports as HTML pages."""

__all__: list[str] = []  # Private: the public names are those of `sgram` itself.
