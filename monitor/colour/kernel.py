"""How our loops are compiled.

numba renews a cached kernel only when the kernel's own file changes. After editing a helper that kernels
in other files call, delete their `*.nbi` files.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.types.misc import unliteral

from monitor.colour.kernel_cache import CheckedCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Of the fast-math flags only fused multiply-add: "nnan" would let a NaN pass a tolerance.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a loop over arrays at its first call, and keep the result on disk if there is a place."""
    compiled: Any = njit(**_OPTIONS)(function)
    # Without a writable cache folder, the kernel is compiled at every start.
    with suppress(RuntimeError):
        # This takes the place of the cache that `cache=True` would give.
        compiled._cache = CheckedCache(function)
    return cast(_Function, _for_any_constant(compiled))


def inlined(function: _Function) -> _Function:
    """Compile a helper into the kernels that call it, so that their loops can be vectorised.

    Only kernels may call it, and it may make no array. It then needs neither an entry for Python nor counts
    of references, which take time to compile and to run.
    """
    compiled: Any = njit(forceinline=True, _nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(_Function, _for_any_constant(compiled))


def _for_any_constant(compiled: Any) -> Any:
    """numba would compile it anew for each constant that another kernel passes, and for a count's first 0."""
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda types, named: resolve(tuple(map(unliteral, types)), named)
    return compiled
