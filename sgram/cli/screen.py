"""Output is for eyes if it goes to a terminal, and otherwise for programs."""

import os
import sys
from collections.abc import Iterable


def is_for_eyes(output: str | None) -> bool:
    stdout = getattr(sys.stdout, "rich_proxied_file", sys.stdout)  # A progress bar may wrap it.
    return output in (None, "-") and stdout.isatty()


def wants_colour(output: str | None) -> bool:
    is_refused = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return is_for_eyes(output) and not is_refused


def as_shown(lines: Iterable[str], format: str, output: str | None) -> Iterable[str]:
    """Lines of trees are drawn on a terminal. All else stays as it is."""
    if format not in ("tree", "trees") or not is_for_eyes(output):
        return lines
    from sgram.view.screen import drawn_lines

    return drawn_lines(lines, wants_colour(output))
