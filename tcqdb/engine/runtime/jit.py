"""Kernels: plain functions on arrays that numba compiles only when the work is worth it.

Importing numba takes longer than a small query, and compiling takes seconds. So small inputs run
the same functions as ordinary Python. Kernels allocate nothing, which lets numba drop reference
counting, and they release the GIL.
"""

import logging
import os
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

from tcqdb.base import progress
from tcqdb.base.resources import cache_folder
from tcqdb.engine.runtime import kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Work is counted in units of a few microseconds of plain Python.
SMALL_WORK = 50_000
# Many small calls add up: after this long a process loads, or else compiles, what it calls.
SECONDS_BEFORE_LOADING = 0.25
SECONDS_BEFORE_COMPILING = 1.5
_ATTEMPTS = 3  # with the cache as it is, with an emptied one, and with none

_log = logging.getLogger("tcqdb")
_lock = threading.Lock()
_unregistered: list[Callable[..., Any]] = []


class _Process:
    plain_seconds = 0.0
    has_numba = False
    announced = False
    calls: "Calls | None" = None  # while they are recorded


Calls = dict["Kernel", tuple[Any, ...]]
"""Kernels in the order of their first calls, with those calls' arguments."""


def recorded(work: Callable[[], object]) -> Calls:
    """Do some small work without compiling, to learn what it would compile."""
    calls: Calls = {}
    _Process.calls, _Process.announced = calls, True
    try:
        work()
    finally:
        _Process.calls = None
    return calls


def helper(function: Function) -> Function:
    """Mark a function that kernels call. It is inlined into them."""
    _unregistered.append(function)
    return function


class Kernel:
    """Decorates an entry point. Call it as `kernel(work)(*arguments)`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None
        self._on_disk: bool | None = None

    def __call__(self, work: float) -> Callable[..., Any]:
        if self._runs_plain(work):
            return self._plain
        self._dispatcher()
        return self._run_compiled

    def compile_for(self, arguments: tuple[Any, ...], waits: bool) -> None:
        """Without `waits`, leave it to another process that has begun."""
        compiled = self._dispatcher()
        with kernel_cache.claimed(self._function, waits) as is_ours:
            if is_ours:
                compiled.compile(tuple(map(compiled.typeof_pyval, arguments)))
                self._on_disk = True

    def _dispatcher(self) -> Any:
        with _lock:
            if self._compiled is None:
                self._compiled = self._compile()
            return self._compiled

    def _runs_plain(self, work: float) -> bool:
        if _Process.calls is not None:
            return True
        if forced := os.environ.get("TCQDB_KERNELS"):
            return forced == "plain"
        if self._compiled is not None or work > SMALL_WORK:
            return False
        if self._cached():
            return not _Process.has_numba and _Process.plain_seconds < SECONDS_BEFORE_LOADING
        return _Process.plain_seconds < SECONDS_BEFORE_COMPILING

    def _plain(self, *arguments: Any) -> Any:
        if _Process.calls is not None:
            _Process.calls.setdefault(self, arguments)
        started = time.perf_counter()
        result = self._function(*arguments)
        _Process.plain_seconds += time.perf_counter() - started
        return result

    def _run_compiled(self, *arguments: Any) -> Any:
        """Kernels raise nothing. So an error is the cache's, and came before any work was done."""
        for attempt in range(_ATTEMPTS):
            compiled: Any = self._compiled
            try:
                if not self._cached():
                    self.compile_for(arguments, waits=True)
                return compiled(*arguments)
            except Exception as error:
                if attempt == _ATTEMPTS - 1:
                    raise
                if attempt == 0 and isinstance(error, OSError):
                    continue  # the code is compiled, and only could not be saved
                with _lock:
                    if self._compiled is compiled:
                        kernel_cache.discard(self._function)
                        self._on_disk = None
                        self._compiled = self._compile(is_kept=attempt == 0)
        return None

    def _cached(self) -> bool:
        if self._on_disk is None:
            self._on_disk = kernel_cache.has(self._function)
        return self._on_disk

    def _compile(self, is_kept: bool = True) -> Callable[..., Any]:
        folder = kernel_cache.usable_folder(self._function) if is_kept else None
        if not self._cached() and not _Process.announced:
            _Process.announced = True
            if folder:
                progress.on_first_compile()
            _log.warning(
                "Compiling the engine, once for each kind of work. `tcqdb compile` does it all."
                if folder
                else f"Compiling the engine. Set TCQDB_CACHE to a writable folder to do this only "
                f"once: {cache_folder()} is not writable."
            )
        import numba
        from numba.extending import register_jitable

        _Process.has_numba = True
        options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
        while _unregistered:
            register_jitable(forceinline=True, **options)(_unregistered.pop())
        if folder is None:
            return numba.njit(nogil=True, **options)(self._function)
        # numba reads its cache folder when it wraps a function; other code keeps its own setting.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.njit(nogil=True, cache=True, **options)(
                kernel_cache.anchored(self._function)
            )
        except (OSError, RuntimeError):  # numba found no place for its files
            return numba.njit(nogil=True, **options)(self._function)
        finally:
            numba.config.CACHE_DIR = theirs
