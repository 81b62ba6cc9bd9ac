"""The cost of a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.cpu:.1f} CPU s, {self.wall:.1f} s, {self.megabytes:.0f} MB"

    def then(self, other: "Cost") -> "Cost":
        return Cost(
            self.cpu + other.cpu, self.wall + other.wall, max(self.megabytes, other.megabytes)
        )

    def cells(self) -> str:
        return f"{self.cpu:.1f} | {self.wall:.1f} | {self.megabytes:.0f}"


def sgram_command(*arguments: object) -> list[object]:
    return [sys.executable, "-m", "sgram", *arguments]


def measure(*command: object, output: Path | None = None) -> Cost:
    """Run a command, with its stdout going to `output` or nowhere, and stop if it fails."""
    start = time.perf_counter()
    with (output or Path(os.devnull)).open("wb") as file, tempfile.TemporaryFile() as log:
        process = subprocess.Popen([str(part) for part in command], stdout=file, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(
                f"failed: {' '.join(map(str, command))}\n{log.read().decode(errors='replace')}"
            )
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, megabytes)
