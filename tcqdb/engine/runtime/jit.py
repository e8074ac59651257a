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
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

from tcqdb.base.resources import cache_folder
from tcqdb.engine.runtime.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Work is counted in units of a few microseconds of plain Python.
SMALL_WORK = 50_000
# Many small calls add up: after this long a process loads, or else compiles, what it calls.
SECONDS_BEFORE_LOADING = 0.25
SECONDS_BEFORE_COMPILING = 1.5

_log = logging.getLogger("tcqdb")
_lock = threading.Lock()
_unregistered: list[Callable[..., Any]] = []


class _Process:
    plain_seconds = 0.0
    has_numba = False
    announced = False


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
        with _lock:
            if self._compiled is None:
                self._compiled = self._compile()
            return self._compiled

    def _runs_plain(self, work: float) -> bool:
        if forced := os.environ.get("TCQDB_KERNELS"):
            return forced == "plain"
        if self._compiled is not None or work > SMALL_WORK:
            return False
        if self._cached():
            return not _Process.has_numba and _Process.plain_seconds < SECONDS_BEFORE_LOADING
        return _Process.plain_seconds < SECONDS_BEFORE_COMPILING

    def _plain(self, *arguments: Any) -> Any:
        started = time.perf_counter()
        result = self._function(*arguments)
        _Process.plain_seconds += time.perf_counter() - started
        return result

    def _cached(self) -> bool:
        if self._on_disk is None:
            pattern = f"*/*.{self._function.__name__}-*.nbi"
            self._on_disk = any(_folder(self._function).glob(pattern))
        return self._on_disk

    def _compile(self) -> Callable[..., Any]:
        keeps = _make_writable(_folder(self._function))
        if not self._cached() and not _Process.announced:
            _Process.announced = True
            _log.warning(
                "Compiling the engine. This happens once for each kind of work, in seconds."
                if keeps
                else f"Compiling the engine. Set TCQDB_CACHE to a writable folder to do this only "
                f"once: {cache_folder()} is not writable."
            )
        import numba
        from numba.extending import register_jitable

        _Process.has_numba = True
        options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
        while _unregistered:
            register_jitable(forceinline=True, **options)(_unregistered.pop())
        # numba reads its cache folder when it wraps a function; other code keeps its own setting.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_folder(self._function))
        try:
            function = _anchored(self._function) if keeps else self._function
            return numba.njit(nogil=True, cache=keeps, **options)(function)
        finally:
            numba.config.CACHE_DIR = theirs


@cache
def _folder(function: Callable[..., Any]) -> Path:
    return cache_folder() / "kernels" / f"{function.__name__}-{fingerprint(function)[:16]}"


def _anchored(function: Any) -> Callable[..., Any]:
    """A copy that claims to come from its cache folder, as numba files code by its path."""
    anchor = _folder(function) / "kernel.py"
    if not anchor.exists():
        anchor.touch()
    code = function.__code__.replace(co_filename=str(anchor), co_firstlineno=1)
    return FunctionType(code, function.__globals__, argdefs=function.__defaults__)


def _make_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)
