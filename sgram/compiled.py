"""The one way in which sgram compiles a function."""

import logging
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from typing import Any, TypeVar, overload

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel is called through a C pointer, and that wrapper is a seventh of the time to compile.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILING = "compiling for this CPU, which takes up to half a minute and is done only once"
_NOT_CACHED = (
    "compiled code cannot be saved, so every run compiles it again; "
    "set NUMBA_CACHE_DIR to a folder that you can write to"
)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk, without the GIL, and dividing by zero as NumPy does."""
    if function is None:
        return partial(kernel, **options)
    compiled = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # No folder can be written: not ours, nor the user's cache.
        compiled._cache = _Cache(function)
    return compiled


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, except that a full disk or a damaged file costs only time."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._forget()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._forget()  # The index is written first, and might now name an older kernel.
            _tell_once(_NOT_CACHED)

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


@cache
def _tell_once(message: str) -> None:
    logging.getLogger("sgram").info(message)


# For a kernel that allocates nothing: counting references to its arrays and their slices would
# cost more than its work.
borrowing_kernel = kernel(_nrt=False)

# The same, and copied into its callers: passing tuples of arrays can cost more than a small job.
inline_kernel = kernel(_nrt=False, forceinline=True)

# An inline kernel that is free to reorder sums so that they vectorize. Only a kernel that Python
# calls may use one. Numba optimizes a callee again within each caller, and the run that compiles
# would use the first copy and later runs the second, which may round otherwise.
vector_kernel = kernel(_nrt=False, forceinline=True, fastmath={"reassoc", "contract", "nsz"})


def _skip_blas_probe() -> None:
    """Numba imports SciPy's linear algebra just to choose how to compile `np.correlate`.

    That is a quarter of a small command's time, so the probe is made to fail.
    """
    name = "scipy.linalg.cython_blas"
    if name not in sys.modules:
        sys.modules[name] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):
                import_module("numba.np.arraymath")
        finally:
            del sys.modules[name]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Logs why the first run is slow. Loading a cached kernel does not reach it."""

    def on_start(self, compilation: Any) -> None:
        compiled = compilation.data["dispatcher"]
        if (compiled.py_func.__module__ or "").startswith("sgram."):
            _tell_once(_COMPILING if isinstance(compiled._cache, _Cache) else _NOT_CACHED)

    def on_end(self, compilation: Any) -> None:
        pass


_skip_blas_probe()
event.register("numba:compile", _CompileNotice())
