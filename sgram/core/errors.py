"""The exceptions and warnings of sgram, and the wording that they share."""

import math
import reprlib
import sys
import unicodedata
import warnings
from collections.abc import Collection, Iterable, Sequence

_EXCERPT_WIDTH = 100


class SgramError(Exception):
    """The root of every error that sgram raises on purpose."""


class InputError(SgramError, ValueError):
    """Input that cannot be used: where it is, why, and what to do. Positions count from 1."""

    def __init__(
        self,
        cause: str,
        *,
        path: object = None,
        line: int | None = None,
        column: int | None = None,
        text: str | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = None if path is None else str(path)
        self.line = line
        self.column = column
        self.text = text
        self.remedy = remedy

    def at(self, path: object, line: int | None = None, text: str | None = None) -> "InputError":
        """The same error, placed by a caller that knows which file it is reading."""
        return type(self)(
            self.cause,
            path=path,
            line=line or self.line,
            column=self.column,
            text=text or self.text,
            remedy=self.remedy,
        )

    def about(self, argument: str) -> "InputError":
        """The same error, with the name of the argument that it was found in."""
        error = self.at(self.path)
        error.cause = f"{argument}: {self.cause}"
        error.args = (error.cause,)
        return error

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line, self.column) if part)
        lines = [f"{place}: {self.cause}" if place else self.cause]
        if self.text is not None:
            lines += _excerpt(self.text, self.column)
        if self.remedy:
            lines.append(self.remedy)
        return "\n  ".join(lines)


class LimitError(SgramError):
    """A job that would pass one of the stated limits on size."""


class NoParseError(SgramError, LookupError):
    """A tree was asked of a forest that has none. The message says why it has none."""


class DivergenceError(SgramError, ArithmeticError):
    """A cycle of rules makes a total weight, or the best weight, infinite."""


class SgramWarning(UserWarning):
    """Something was skipped or looks wrong, but the job was done."""


def warn(message: str) -> None:
    """The warning points at the line that called into sgram."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("sgram."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SgramWarning, stacklevel=level)


def unexpected(wanted: str, value: object, remedy: str | None = None) -> InputError:
    """`expected a list, not 3`. A large value is cut short."""
    return InputError(f"expected {wanted}, not {reprlib.repr(value)}", remedy=remedy)


def check_choice(what: str, choice: object, choices: Collection[str]) -> None:
    if not isinstance(choice, str) or choice not in choices:
        raise InputError(f"there is no {what} {choice!r}", remedy=f"Use {', '.join(choices)}.")


def check_range(what: str, value: float, least: float, most: float = math.inf) -> None:
    if not least <= value <= most:
        allowed = f"at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{what} must be {allowed}, not {value}")


def warn_of_lines(name: str, lines: Sequence[int], noun: str, problem: str) -> None:
    """`corpus.txt: 2 pairs with an empty side (lines 4, 9)`, if there are any."""
    if lines:
        where = f"line{'s' * (len(lines) > 1)} {first_few(lines)}"
        warn(f"{name}{': ' * bool(name)}{counted(len(lines), noun)} {problem} ({where})")


def counted(number: int, noun: str) -> str:
    """`1 pair`, `2,000 pairs`."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def first_few(items: Sequence[object], most: int = 5) -> str:
    """`3, 8, 9 and 20 more`."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """` (did you mean VP?)`, or nothing if no known name is close."""
    from difflib import get_close_matches

    by_folded = {other.casefold(): other for other in known if other != name}
    close = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.7)
    return f" (did you mean {by_folded[close[0]]}?)" if close else ""


def _excerpt(text: str, column: int | None) -> list[str]:
    """The part of a line around a column, and a caret under that column."""
    start = max(0, (column or 1) - _EXCERPT_WIDTH * 2 // 3)
    end = start + _EXCERPT_WIDTH
    lead = "..." if start else ""
    shown = "".join(char if char.isprintable() else " " for char in text[start:end])
    lines = [lead + shown + ("..." if end < len(text) else "")]
    if column is not None:
        lines.append(" " * _terminal_width(lead + shown[: column - 1 - start]) + "^")
    return lines


def _terminal_width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )
