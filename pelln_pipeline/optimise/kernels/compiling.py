"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def kernel(signature: object) -> Callable[[F], F]:
    """Compile on import, or load what an earlier run compiled. A kernel leaves the interpreter to other threads."""

    def compiled(function: F) -> F:
        try:
            return cast(F, numba.njit(signature, nogil=True, error_model="numpy", cache=True)(function))
        except (RuntimeError, OSError):  # No folder can be written to.
            return cast(F, numba.njit(signature, nogil=True, error_model="numpy")(function))

    return compiled


def helper(function: F) -> F:
    """A part of a kernel in the same file, which makes no array and so need not count references to any.

    Counting them at each call would take most of the kernel's time.
    """
    compiled: F = register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)
    return compiled
