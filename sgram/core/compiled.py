"""The one way in which sgram compiles a function."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar, overload

import numba

from sgram.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")

# No kernel is called through a C pointer, and that wrapper is a seventh of the time to compile.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Numba does not promise to keep these. They only save time, so any that it lacks are left out.
_UNDOCUMENTED_OPTIONS = "_nrt", "no_cfunc_wrapper", "forceinline"


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached on disk, without the GIL, and dividing by zero as NumPy does."""
    if function is None:
        return partial(kernel, **options)
    options = {name: value for name, value in (_OPTIONS | options).items() if _is_known(name)}
    function.kernel_options = options  # For its fingerprint, and those of its callers.
    compiled = numba.njit(**options)(function)
    if compiled is not function:  # As it is under NUMBA_DISABLE_JIT.
        compiled._cache = KernelCache(function)
    return compiled


def _is_known(option: str) -> bool:
    cpu_options = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return option not in _UNDOCUMENTED_OPTIONS or hasattr(cpu_options, option)


# For a kernel that allocates nothing: counting references to its arrays and their slices would
# cost more than its work.
borrowing_kernel = kernel(_nrt=False)

# The same, and copied into its callers: passing tuples of arrays can cost more than a small job.
inline_kernel = kernel(_nrt=False, forceinline=True)

# An inline kernel that is free to reorder sums so that they vectorize. Only a kernel that Python
# calls may use one. Numba optimizes a callee again within each caller, and the run that compiles
# would use the first copy and later runs the second, which may round otherwise.
vector_kernel = kernel(_nrt=False, forceinline=True, fastmath={"reassoc", "contract", "nsz"})


@kernel(inline="always")
def empty_list_like(example: Item) -> list[Item]:
    """Numba must know the type of a list's items before there are any."""
    return [example for _ in range(0)]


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


_skip_blas_probe()
