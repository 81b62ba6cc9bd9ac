"""How a long job tells its caller where it is. Library code prints nothing itself."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[str, int, int], None]  # Told the stage, and how much of how much is done.


def quietly(stage: str, done: int, total: int) -> None:
    pass


@contextmanager
def progress_bar() -> Iterator[Report]:
    """Give a `report(stage, done, total)` that draws on stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield quietly
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True, markup=False)
    with Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )
