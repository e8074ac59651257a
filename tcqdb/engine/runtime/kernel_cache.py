"""Where compiled kernels are kept: a folder for each, named by what goes into its code."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

from tcqdb.base.resources import cache_folder
from tcqdb.engine.runtime.fingerprint import fingerprint

Function = Callable[..., Any]


def has(function: Function) -> bool:
    try:
        return any(_folder(function).glob(f"*/*.{function.__name__}-*.nbi"))
    except OSError:
        return False


def usable_folder(function: Function) -> Path | None:
    """numba reads only a cache that it can write, so one that is read-only is copied."""
    folder = _folder(function)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            if not (folder / "kernel.py").exists():
                (folder / "kernel.py").touch()
            return folder
        copy = Path(_scratch().name) / folder.name
        for file in folder.glob("*/*"):
            (copy / file.parent.name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy / file.parent.name / file.name)
        return copy if copy.exists() else None
    except OSError:
        return None


def is_writable() -> bool:
    with suppress(OSError):
        (cache_folder() / "kernels").mkdir(parents=True, exist_ok=True)
    return os.access(cache_folder() / "kernels", os.W_OK)


@contextmanager
def claimed(function: Function, waits: bool) -> Iterator[bool]:
    """False if another process is compiling it. Where files have no locks, both do."""
    with ExitStack() as stack:
        is_ours = True
        if sys.platform != "win32":
            import fcntl

            try:
                descriptor = os.open(_folder(function), os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
            except OSError as error:
                is_ours = not isinstance(error, BlockingIOError)
        yield is_ours


def anchored(function: Any) -> Function:
    """A copy that claims to come from its cache folder, as numba files code by its path."""
    anchor = _folder(function) / "kernel.py"
    code = function.__code__.replace(co_filename=str(anchor), co_firstlineno=1)
    return FunctionType(code, function.__globals__, argdefs=function.__defaults__)


def discard(function: Function) -> None:
    shutil.rmtree(_folder(function), ignore_errors=True)


@cache
def _folder(function: Function) -> Path:
    return cache_folder() / "kernels" / f"{function.__name__}-{fingerprint(function)[:16]}"


@cache
def _scratch() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="tcqdb-", ignore_cleanup_errors=True)
