"""A mistyped keyword of a public function is a UsageError that lists the right ones."""

import functools
from collections.abc import Callable, Collection
from typing import ParamSpec, TypeVar

from tcqdb.errors import UsageError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def check_keywords(given: Collection[str], known: Collection[str]) -> None:
    if unknown := set(given) - set(known):
        raise UsageError(
            f"There is no option {min(unknown)!r} here. The options are {', '.join(known)}."
        )


def checked(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    code = function.__code__
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    known = [name for name in names if name != "self"]

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        check_keywords(keywords, known)
        return function(*arguments, **keywords)

    return call
