"""The one way in which sgram compiles a function."""

import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar, overload

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel is called through a C pointer, and that wrapper is a seventh of the time to compile.
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk, without the GIL, and dividing by zero as NumPy does."""
    decorate = numba.njit(**_OPTIONS, **options)
    return decorate if function is None else decorate(function)


# For a kernel that allocates nothing: counting references to its arrays and their slices would
# cost more than its work.
borrowing_kernel = kernel(_nrt=False)

# The same, and copied into its callers: passing tuples of arrays can cost more than a small job.
inline_kernel = kernel(_nrt=False, forceinline=True)

# A borrowing kernel that is free to reorder sums so that they vectorize.
vector_kernel = kernel(_nrt=False, fastmath={"reassoc", "contract", "nsz"})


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

    def __init__(self) -> None:
        self.announced = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("sgram.") and not self.announced:
            self.announced = True
            logging.getLogger("sgram").info(
                "compiling for this CPU, which takes up to half a minute and is done only once"
            )

    def on_end(self, compilation: Any) -> None:
        pass


_skip_blas_probe()
event.register("numba:compile", _CompileNotice())
