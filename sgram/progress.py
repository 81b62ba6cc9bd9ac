"""How a long job tells its caller where it is. Library code prints nothing itself."""

from collections.abc import Callable

Report = Callable[[str, int, int], None]  # Told the stage, and how much of how much is done.


def quietly(stage: str, done: int, total: int) -> None:
    pass
