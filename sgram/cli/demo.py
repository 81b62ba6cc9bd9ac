"""`sgram demo`."""


def demo() -> None:
    """Parse Wu's example, then align a small corpus and show some of its trees.

    \b
    Example:
      sgram demo
    """
    from sgram.demo.tour import tour

    for line in tour():
        print(line, flush=True)
