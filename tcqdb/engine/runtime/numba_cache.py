"""Lets numba load and save machine code through `kernel_cache`. Importing this imports numba.

numba asks a function's cache for code before it compiles, and hands the code over afterwards. This
module implements that interface. A cache locator would not do: it only picks a folder, in which
numba loads files unchecked, and it is chosen by a setting that binds the user's own functions too.

`_cache`, `_reduce` and `_rebuild` are private to numba, so pyproject.toml bounds its version.
"""

import logging
import pickle
import sys
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from tcqdb.engine.runtime import kernel_cache
from tcqdb.engine.runtime.fingerprint import fingerprint
from tcqdb.errors import TcqError

# The settings of numba that change the code. Users set them as NUMBA_OPT and so on.
_SETTINGS = ("OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_COMPILING = "Compiling the engine, once for each kind of work. `tcqdb compile` does it all."

_said: set[str] = set()


class NumbaCache(NullCache):
    """The cache of one kernel.

    If compiling `is_asked_for`, it needs no notice, and code that cannot be kept is an error.
    """

    def __init__(self, kernel: str, is_asked_for: bool) -> None:
        self._kernel, self._is_asked_for = kernel, is_asked_for

    def attach_to(self, compiled: Any) -> None:
        """Become the cache of a function that `numba.njit` has made."""
        compiled._cache = self

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        """The compiled code for these types, or None, upon which numba compiles it."""
        context.refresh()
        code = kernel_cache.read(self._kernel, _variant(argument_types, context.codegen()))
        if code is not None:
            return CompileResult._rebuild(context, *pickle.loads(code))
        if not self._is_asked_for:
            _say_once(_COMPILING)
        return None

    def save_overload(self, argument_types: Any, result: Any) -> None:
        """Keep what numba has just compiled."""
        if result.library.has_dynamic_globals:  # it holds addresses of this process
            return
        variant = _variant(argument_types, result.codegen)
        try:
            kernel_cache.write(self._kernel, variant, dumps(result._reduce()))
        except TcqError as error:
            if self._is_asked_for:
                raise
            _say_once(str(error))


def _variant(argument_types: Any, codegen: Any) -> str:
    """Name all that shapes a kernel's machine code, apart from the kernel itself."""
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    versions = numba.__version__, llvmlite.__version__, np.__version__
    settings = tuple(getattr(numba.config, name, None) for name in _SETTINGS)
    processor = codegen.magic_tuple()
    return fingerprint(tuple(map(_layout, argument_types)), python, versions, settings, processor)


def _layout(numba_type: Any) -> Any:
    """Describe an argument's type. numba's own name for a named tuple leaves out its fields."""
    if isinstance(numba_type, numba.types.BaseTuple):
        return getattr(numba_type, "instance_class", tuple), tuple(map(_layout, numba_type))
    return str(numba_type)


def _say_once(message: str) -> None:
    """Log a warning, unless this process has done so before."""
    if message not in _said:
        _said.add(message)
        logging.getLogger("tcqdb").warning(message)
