"""Stopping at once on Ctrl-C, and quietly on a closed pipe."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from sgram.core.files import abandon_outputs

CLOSED_PIPE = 141  # What a shell reports of a program that SIGPIPE ended.

_SHOW_CURSOR = b"\x1b[?25h\n"  # A progress bar hides it.

# A signal unwinds no `finally`, so what must not outlive the process is ended by these.
last_acts: list[Callable[[], object]] = [abandon_outputs]


def exit_on_signals() -> None:
    """End the process with status 128 + the signal's number, and leave no unfinished file.

    Python runs handlers only in the main thread, between kernels, and an exception raised inside
    Numba's compiler is printed and lost. So a thread waits for the signal instead.
    """
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach())
    stopping = {each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")}
    stopping = {each for each in stopping if signal.getsignal(each) != signal.SIG_IGN}  # nohup
    for each in stopping:
        signal.signal(each, lambda *_: None)

    def watch() -> None:
        while (number := receiver.recv(1)[0]) not in stopping:
            pass
        try:
            for act in last_acts:
                with suppress(OSError):
                    act()
            if os.isatty(2):
                os.write(2, _SHOW_CURSOR)
        finally:
            os._exit(128 + number)

    threading.Thread(target=watch, name="signals", daemon=True).start()


def drop_unwritable_output() -> None:
    """Keep Python from trying a failed stream again as it exits, and complaining."""
    for stream in filter(None, [sys.stdout, sys.stderr]):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
