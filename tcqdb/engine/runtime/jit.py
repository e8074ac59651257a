"""Kernels: plain functions on arrays that numba compiles only when the work is worth it.

Importing numba takes longer than a small query, and compiling takes seconds. So small inputs run
the same functions as ordinary Python. Kernels allocate nothing, which lets numba drop reference
counting, and they release the GIL.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

from tcqdb.engine.runtime import kernel_cache
from tcqdb.engine.runtime.fingerprint import fingerprint
from tcqdb.errors import TcqError

Function = TypeVar("Function", bound=Callable[..., Any])

# Work is counted in units of a few microseconds of plain Python.
SMALL_WORK = 50_000
# Many small calls add up: after this long a process loads, or else compiles, what it calls.
SECONDS_BEFORE_LOADING = 0.25
SECONDS_BEFORE_COMPILING = 1.5

# `_nrt` switches reference counting off. It is private to numba, whose version is bounded for that.
_SHARED_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
KERNEL_OPTIONS = _SHARED_OPTIONS | {"nogil": True}
HELPER_OPTIONS = _SHARED_OPTIONS | {"forceinline": True}

_lock = threading.Lock()
_unregistered_helpers: list[Callable[..., Any]] = []


class _Process:
    """What all kernels of this process share."""

    plain_seconds = 0.0
    has_numba = False
    compiles_everything = False


def helper(function: Function) -> Function:
    """Mark a function that kernels call. It is inlined into them."""
    _unregistered_helpers.append(function)
    return function


class Kernel:
    """Decorates an entry point. Call it as `kernel(work)(*arguments)`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._compiled: Callable[..., Any] | None = None

    def __call__(self, work: float) -> Callable[..., Any]:
        """The form of the function, plain or compiled, that is quicker for this much work."""
        if self._runs_plain(work):
            return self._plain
        with _lock:
            if self._compiled is None:
                self._compiled = self._handed_to_numba()
            return self._compiled

    @cached_property
    def _name(self) -> str:
        """Its name in the cache. It changes with the code and the options."""
        digest = fingerprint(self.function, KERNEL_OPTIONS, HELPER_OPTIONS)
        return f"{self.function.__name__}-{digest}"

    @cached_property
    def _is_cached(self) -> bool:
        """Whether an earlier process has compiled this kernel."""
        return kernel_cache.has(self._name)

    def _runs_plain(self, work: float) -> bool:
        """Whether plain Python will be done sooner than loading or compiling machine code."""
        if _Process.compiles_everything:
            return False
        if forced := os.environ.get("TCQDB_KERNELS"):
            return forced == "plain"
        if self._compiled is not None or work > SMALL_WORK:
            return False
        if self._is_cached:
            return not _Process.has_numba and _Process.plain_seconds < SECONDS_BEFORE_LOADING
        return _Process.plain_seconds < SECONDS_BEFORE_COMPILING

    def _plain(self, *arguments: Any) -> Any:
        """Run as Python, and count the time that this takes."""
        started = time.perf_counter()
        result = self.function(*arguments)
        _Process.plain_seconds += time.perf_counter() - started
        return result

    def _handed_to_numba(self) -> Callable[..., Any]:
        """A function that loads or compiles machine code at its first call with new types."""
        import numba
        from numba.extending import register_jitable

        from tcqdb.engine.runtime.numba_cache import NumbaCache

        _Process.has_numba = True
        if numba.config.DISABLE_JIT:
            return self.function
        while _unregistered_helpers:
            register_jitable(**HELPER_OPTIONS)(_unregistered_helpers.pop())
        compiled = numba.njit(**KERNEL_OPTIONS)(self.function)
        NumbaCache(self._name, is_asked_for=_Process.compiles_everything).attach_to(compiled)
        return compiled


@contextmanager
def compiling_everything() -> Iterator[None]:
    """Put every kernel that is called in this block into the cache, however small its work."""
    import numba

    if numba.config.DISABLE_JIT:
        raise TcqError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it first.")
    kernel_cache.check_writable()
    _Process.compiles_everything = True
    try:
        yield
    finally:
        _Process.compiles_everything = False
