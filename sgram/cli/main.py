"""The `sgram` program: its commands, and how errors and warnings reach the user."""

import errno
import gc
import io
import logging
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from sgram import __version__
from sgram.cli import (
    align,
    compare,
    extract,
    grammar,
    links,
    lm,
    reorder,
    score,
    train,
    translate,
)
from sgram.cli.align_sentences import align_sentences
from sgram.cli.demo import demo
from sgram.cli.parse import parse
from sgram.cli.show import show
from sgram.cli.signals import CLOSED_PIPE, drop_unwritable_output, exit_on_signals
from sgram.core.errors import SgramError, SgramWarning

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # Importing rich would double the time that --help takes.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(demo)
app.command()(parse)
app.add_typer(grammar.app, name="grammar")
app.command()(align_sentences)
app.command()(align.align)
app.command()(align.lexicon)
app.command()(links.symmetrize)
app.command()(links.convert_links)
app.command()(compare.compare)
app.add_typer(reorder.app, name="reorder")
app.add_typer(lm.app, name="lm")
app.command()(extract.extract)
app.command()(train.train)
app.command()(train.tune)
app.command()(translate.translate)
app.add_typer(score.app, name="score")
app.command()(show)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"sgram {__version__}")
        raise typer.Exit


@app.callback()
def sgram(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Synchronous grammars: parse sentence pairs, align words, study reordering, translate.

    Start with `sgram demo`.
    """


def _tell(message: object) -> None:
    print(f"sgram: {message}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _tell(f"warning: {message}")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _tell(record.getMessage())


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"cannot write the output: {error.strerror}"
    return str(error)


def _run(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="sgram")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer would report it as bad input.
            raise stop.__context__ from None
        sys.stdout.flush()  # The job is not done until its output is written.
        raise


def program() -> None:
    """`main`, with the settings that suit a process of its own."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle BLAS threads would spin.
    gc.set_threshold(1_000_000)  # Rules and trees are many, and hold no cycles.
    exit_on_signals()
    try:
        main()
    finally:
        drop_unwritable_output()
        gc.freeze()  # Collecting Numba's modules at exit takes longer than a small job.


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 if the job was done, 1 on bad input, 2 on bad usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    sys.set_int_max_str_digits(0)  # Derivation counts can have thousands of digits.
    logger = logging.getLogger("sgram")
    logger.setLevel(logging.INFO)
    logger.handlers = [_Notices()]
    with warnings.catch_warnings():
        warnings.simplefilter("always", SgramWarning)
        warnings.showwarning = _show_warning
        try:
            _run(arguments)
        except BrokenPipeError:
            sys.exit(CLOSED_PIPE)
        except (SgramError, OSError) as error:
            _tell(f"error: {_describe(error)}")
            sys.exit(1)
        except MemoryError:
            _tell("error: out of memory")
            sys.exit(1)
