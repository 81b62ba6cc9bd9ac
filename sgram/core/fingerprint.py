"""A digest of everything that goes into a kernel's machine code.

Numba copies into a kernel the kernels that it calls, and freezes the constants that it names. So
the digest follows those names through the whole package. It leaves out comments, the text of a
kernel's docstring, line numbers and time stamps, so that an edit recompiles little that it cannot
change. It cannot see the body of a `numba.extending.overload`, so the lint rules forbid those.
"""

import hashlib
import inspect
from collections.abc import Iterator, Sequence
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# A kernel that is compiled already keeps the constants that it had then, so its callers must too.
_latest: dict[FunctionType, str] = {}


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:16]


def fingerprint(function: FunctionType) -> str:
    """Other libraries' functions count by their names alone, so add their versions."""
    found = _latest[function] = digest(_Describer(function).describe(function))
    return found


def describe_type(numba_type: Any) -> str:
    """Numba's own name for a type leaves out the order of a named tuple's fields."""
    parts = [str(numba_type)]
    if python_class := getattr(numba_type, "instance_class", None):
        parts.append(_describe_class(python_class))
    parts += map(describe_type, getattr(numba_type, "types", ()))
    if element := getattr(numba_type, "dtype", None):
        parts.append(describe_type(element))
    return " ".join(parts)


class _Describer:
    """Writes out values as text, and each function of one package the first time it is met."""

    def __init__(self, root: FunctionType) -> None:
        self._root, self._package = root, root.__module__.partition(".")[0]
        self._met: set[FunctionType] = set()

    def describe(self, value: Any) -> str:
        if isinstance(value, type):
            return _describe_class(value)
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, np.ndarray):
            return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        if isinstance(value, Enum):
            return f"{_describe_class(type(value))}.{value.name}"
        if isinstance(value, tuple | list):
            return f"{_describe_class(type(value))}({', '.join(map(self.describe, value))})"
        if isinstance(value, set | frozenset):
            return str(sorted(map(self.describe, value)))
        if isinstance(value, dict):
            return self.describe(list(value.items()))
        if isinstance(value, CodeType):
            return self._code(value, docstring=None)
        if callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
            return self._function(function)
        return repr(value)

    def _function(self, function: FunctionType) -> str:
        name = f"{function.__module__}.{function.__qualname__}"
        if function in self._met or not self._is_ours(function.__module__):
            return name
        if function is not self._root and hasattr(function, "kernel_options"):
            return _latest.get(function) or fingerprint(function)
        self._met.add(function)
        names = sorted(set(_names_in(function.__code__)))
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        options = vars(function)  # `kernel` leaves them there.
        given = self.describe([function.__defaults__, closure, options])
        named = ", ".join(self._named(function.__globals__, names, ()))
        return f"{name} {self._code(function.__code__, function.__doc__)} {given} {named}"

    def _named(
        self, namespace: dict[str, Any], names: Sequence[str], within: tuple[ModuleType, ...]
    ) -> Iterator[str]:
        """The globals among `names`. A name may also be an attribute of one of our modules."""
        for name in filter(namespace.__contains__, names):
            value = namespace[name]
            yield f"{name}={self.describe(value)}"
            is_module = isinstance(value, ModuleType) and self._is_ours(value.__name__)
            if is_module and value not in within:
                yield from self._named(vars(value), names, (*within, value))

    def _code(self, code: CodeType, docstring: str | None) -> str:
        constants = [each for each in code.co_consts if docstring is None or each is not docstring]
        names = code.co_names, code.co_varnames, code.co_argcount
        return f"{code.co_code.hex()} {names} {self.describe(constants)}"

    def _is_ours(self, module: str | None) -> bool:
        return (module or "").partition(".")[0] == self._package


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _describe_class(python_class: type) -> str:
    """Compiled code knows a named tuple by its fields, and an enumeration by its values."""
    layout = [getattr(python_class, name, None) for name in ("_fields", "_field_defaults")]
    members = list(python_class) if issubclass(python_class, Enum) else None
    return f"{python_class.__module__}.{python_class.__qualname__} {layout} {members}"
