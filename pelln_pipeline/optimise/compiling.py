"""Inner loops that numba compiles. Nothing is compiled or loaded until a solve first calls one.

Compiling takes about a minute and a half, once for each installation, and does not count against a solve's limit.
`python -m pelln_pipeline.optimise.precompile` does it ahead of time.
"""

import hashlib
import inspect
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# Loading what an earlier run compiled takes about a second, and counts against the limit.
_LOADING_S = 3.0

# The files from which kernels take helpers or constants, beside those of their own folder.
_SHARED_SOURCES = [Path(__file__).parent / "routing" / name for name in ("working_time.py", "loads.py")]

_lock = threading.Lock()
_unregistered: list[tuple[Callable[..., Any], dict[str, bool]]] = []
_spent_s, _since = 0.0, float("inf")


def helper(function: F) -> F:
    """A part of a kernel that creates no array, and so need not count references. That would take most of its time."""
    _unregistered.append((function, {"_nrt": False, "forceinline": True}))
    return function


def large_helper(function: F) -> F:
    """The same for one that several others call. A copy in each would double the time to compile."""
    _unregistered.append((function, {"_nrt": False}))
    return function


def allocating_helper(function: F) -> F:
    _unregistered.append((function, {}))
    return function


class Kernel(Generic[P, T]):
    """A function that runs compiled, and leaves the interpreter to other threads meanwhile.

    An array is annotated as `Annotated[type, dtype, axes]`, and must be in C order.
    """

    def __init__(self, function: Callable[P, T]) -> None:
        self._function = function
        self._compiled: Callable[P, T] | None = None

    def __call__(self, *arguments: P.args, **named: P.kwargs) -> T:
        return (self._compiled or self.load())(*arguments, **named)

    def load(self) -> Callable[P, T]:
        global _spent_s, _since
        with _lock:
            if self._compiled is None:
                _since = time.monotonic()
                try:
                    self._compiled = _compile(self._function)
                finally:
                    _spent_s, _since = compiling_seconds(), float("inf")
            return self._compiled


def compiling_seconds() -> float:
    """How long this process has waited for the compiler so far."""
    return _spent_s + max(time.monotonic() - _since - _LOADING_S, 0)


def _compile(function: Callable[..., Any]) -> Any:
    import numba
    from numba.extending import register_jitable

    while _unregistered:
        part, options = _unregistered.pop()
        register_jitable(error_model="numpy", **options)(part)
    # numba's cache notices an edit to the function's own file alone. Its name in the cache covers its neighbours.
    files = [*sorted(Path(inspect.getfile(function)).parent.glob("*.py")), *_SHARED_SOURCES]
    sources = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    function.__qualname__ = f"{function.__name__}_{sources[:12]}"
    hints = get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hints[name]) for name in inspect.signature(function).parameters)
    compiled = partial(numba.njit, nogil=True, error_model="numpy")
    with suppress(
        Exception
    ):  # A damaged cache raises whatever unpickling meets. Any other error comes again below.
        return compiled(signature, cache=True)(function)
    with suppress(RuntimeError, OSError):  # No folder can be written to.
        compiled(cache=True)(function).recompile()  # With no signature yet, this only empties the cache.
        return compiled(signature, cache=True)(function)
    return compiled(signature)(function)


def _numba_type(hint: Any) -> Any:
    import numba

    if get_origin(hint) is Annotated:
        _, dtype, axes = get_args(hint)
        return numba.types.Array(numba.from_dtype(np.dtype(dtype)), axes, "C")
    if issubclass(hint, tuple):
        fields = get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return numba.from_dtype(np.dtype(hint))
