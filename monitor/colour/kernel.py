"""How our loops are compiled.

numba renews a cached kernel only when the kernel's own file changes. After editing a helper that kernels
in other files call, delete their `*.nbi` files.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit

from monitor.colour.kernel_cache import CheckedCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Of the fast-math flags only fused multiply-add: "nnan" would let a NaN pass a tolerance.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a loop over arrays at its first call, and keep the result on disk if there is a place."""
    compiled: Any = njit(nogil=True, **_OPTIONS)(function)
    # Without a writable cache folder, the kernel is compiled at every start.
    with suppress(RuntimeError):
        # This takes the place of the cache that `cache=True` would give.
        compiled._cache = CheckedCache(function)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a scalar helper into the kernels that call it, so that their loops can be vectorised."""
    return cast(_Function, njit(forceinline=True, **_OPTIONS)(function))


def uncounted(function: _Function) -> _Function:
    """Like `inlined`, for a helper that makes no array. It then need not count references, which is slow."""
    options = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    return cast(_Function, njit(forceinline=True, **options)(function))
