"""Names a kernel by all that goes into its machine code, and by nothing else.

That is its bytecode, that of the helpers it reaches, and the constants they name. A file's path,
its line numbers, its docstrings and its other functions play no part.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_HEX_DIGITS = 16


def fingerprint(*values: Any) -> str:
    """A short name that changes whenever one of `values` does, or anything a function uses."""
    return hashlib.sha256("\n".join(_describe(values, set())).encode()).hexdigest()[:_HEX_DIGITS]


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    """Spell out a value in lines that are the same in every process.

    Modules are named, because loading compiled code imports those of its functions and classes.
    """
    if isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and not value.__module__.startswith("numpy"):
            seen.add(value)
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            yield from _describe((value.__defaults__, cells), seen)
            yield from _describe_code(value.__code__, value, seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, seen)
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__} {getattr(value, '_fields', '')}"
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    else:
        yield value.__name__ if isinstance(value, ModuleType) else repr(value)


def _describe_code(code: CodeType, owner: FunctionType, seen: set[FunctionType]) -> Iterator[str]:
    """Spell out bytecode that lies in the function `owner`, and the global values that it names."""
    yield f"{code.co_argcount} {code.co_code.hex()} {code.co_names}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, owner, seen)
        else:
            is_docstring = isinstance(constant, str) and constant == owner.__doc__
            yield "docstring" if is_docstring else repr(constant)
    scope = owner.__globals__
    for value in [scope[name] for name in code.co_names if name in scope]:
        yield from _describe(value, seen)
        if isinstance(value, ModuleType) and value.__name__.startswith("tcqdb"):
            members = tuple(vars(value)[name] for name in code.co_names if name in vars(value))
            yield from _describe(members, seen)
