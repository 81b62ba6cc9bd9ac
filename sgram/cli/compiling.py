"""Shortening a first run, since Numba compiles on only one core."""

import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sgram.cli.signals import last_acts
from sgram.core.parallel import usable_cores


@contextmanager
def compiling_ahead(*jobs: str) -> Iterator[None]:
    """If this process has to compile, another fills the cache for its later stages meanwhile."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start(record: logging.LogRecord) -> bool:
        if record.getMessage().startswith("compiling") and not helpers and usable_cores() > 1:
            command = [sys.executable, "-m", "sgram.translate.warm_up", *jobs]
            nowhere = subprocess.DEVNULL
            helpers.append(subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere))
            last_acts.append(helpers[0].kill)
        return True

    logger = logging.getLogger("sgram")
    logger.addFilter(start)
    try:
        yield
    finally:
        logger.removeFilter(start)
        for helper in helpers:
            helper.kill()
            helper.wait()
