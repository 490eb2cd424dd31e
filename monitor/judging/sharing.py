"""Caches for what is compiled from a strip, which let go of it once its job has left the press.

They hold any number of strips. A cache of fixed size would miss on every sheet once it had a press too many.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary, WeakValueDictionary

_Function = TypeVar("_Function", bound=Callable[..., Any])

_RECENT = 8  # for callers that keep nothing from one sheet to the next


def shared_while_used(compile_: _Function) -> _Function:
    """A press holds its latest judgement, so any number of presses each compile only once."""
    in_use: WeakValueDictionary[tuple[object, ...], object] = WeakValueDictionary()

    @lru_cache(maxsize=_RECENT)
    @wraps(compile_)
    def shared(*arguments: object) -> object:
        if (compiled := in_use.get(arguments)) is None:
            compiled = in_use[arguments] = compile_(*arguments)
        return compiled

    return cast(_Function, shared)


def kept_with_first(compile_: _Function) -> _Function:
    """Each result is kept for as long as the first argument lives, so it must not refer to that."""
    kept: WeakKeyDictionary[Any, dict[tuple[object, ...], object]] = WeakKeyDictionary()

    @wraps(compile_)
    def once(owner: object, *arguments: object) -> object:
        if (own := kept.get(owner)) is None:
            own = kept[owner] = {}
        if (compiled := own.get(arguments)) is None:
            # A strip may outlive any number of reloads, each of which brings other arguments.
            if len(own) >= _RECENT:
                del own[next(iter(own))]
            compiled = own[arguments] = compile_(owner, *arguments)
        return compiled

    return cast(_Function, once)
