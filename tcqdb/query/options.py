"""How an option is declared: its default, how a value is checked, and its flag."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, Self

from tcqdb.base.times import as_text
from tcqdb.errors import UsageError
from tcqdb.option_names import flag

Vertex = int | str
Vertices = Vertex | Iterable[Vertex]
Statuses = str | Iterable[str] | None
QueryRef = int | str
"""A stored query, by its id or its name."""
Reader = Callable[[Any, str], Any]
"""Takes a value and the name of its flag. Returns the value in its usual form, or raises."""

STATUSES = ("new", "seen", "confirmed", "dismissed")


@dataclass(frozen=True)
class Options:
    """Some options that belong together. Each field that `option` declares is a keyword."""

    @classmethod
    def of(cls, *values: Any, **named: Any) -> Self:
        """Check the values that a user gave. None stands for the default."""
        given, checked = cls(*values, **named), {}
        for one in fields(cls):
            value = getattr(given, one.name)
            if value is None:
                checked[one.name] = one.default
            elif "read" in one.metadata:
                checked[one.name] = one.metadata["read"](value, flag(one.name))
        return replace(given, **checked).checked_together()

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        """Check those of `keywords` that belong here, and ignore the others."""
        return cls.of(**{name: keywords.get(name) for name in cls.names()})

    @classmethod
    @cache
    def names(cls) -> tuple[str, ...]:
        return tuple(one.name for one in fields(cls) if "read" in one.metadata)

    def checked_together(self) -> Self:
        """Refuse options that contradict each other."""
        return self

    def keywords(self) -> dict[str, Any]:
        """Every option by its keyword."""
        return {name: getattr(self, name) for name in self.names()}

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        defaults = type(self)().keywords()
        return {name: one for name, one in self.keywords().items() if one != defaults.get(name)}


def option(default: Any, read: Reader) -> Any:
    return field(default=default, metadata={"read": read})


def at_least(least: int) -> Reader:
    return lambda value, name: whole_number(value, name, least)


def one_of(choices: tuple[str, ...]) -> Reader:
    def read(value: Any, name: str) -> str:
        if value not in choices:
            raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
        return value

    return read


def switch(value: Any, name: str) -> bool:
    return bool(value)


def text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise UsageError(f"{name} must be text, not {value!r}.")
    return value


def query_name(value: Any, name: str) -> str:
    if not text(value, name).strip() or not value.isprintable():
        raise UsageError(f"{name} takes a name such as rings, not {value!r}.")
    if re.fullmatch(r"[-+q]?\d+|latest", value.strip(), re.IGNORECASE):
        raise UsageError(f"{name} cannot be {value!r}, which already stands for a query.")
    return value


def time_text(value: Any, name: str) -> str:
    """A bound or a duration. What it means depends on the graph's times."""
    return as_text(value)


def vertex_list(value: Any, name: str) -> tuple[str, ...]:
    return vertex_names(value)


def vertex_names(vertices: Vertices | None) -> tuple[str, ...]:
    """One id or several, each once, as text."""
    if vertices is None:
        return ()
    if isinstance(vertices, str) or not isinstance(vertices, Iterable):
        return (vertex_name(vertices),)
    return tuple(dict.fromkeys(map(vertex_name, vertices)))


def vertex_name(vertex: object) -> str:
    """An id as text. The float 17.0, as a frame with a gap holds it, is 17."""
    return str(int(vertex) if isinstance(vertex, float) and vertex.is_integer() else vertex)


def whole_number(value: Any, name: str, least: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise UsageError(f"{name} must be a whole number, not {value!r}.") from None
    if number < least:
        raise UsageError(f"{name} must be at least {least}, not {number}.")
    if number >= 2**63:
        raise UsageError(f"{name} must be below 2^63, not {number}.")
    return number


def whole_numbers(values: int | Iterable[int], name: str) -> list[int]:
    """One id or several."""
    many = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [whole_number(one, name, 0) for one in many]


def statuses_of(status: Statuses) -> tuple[str, ...]:
    """One status, several, or text such as `new,seen`."""
    if status is None:
        return ()
    given = status if isinstance(status, Iterable) and not isinstance(status, str) else [status]
    words = [word.strip().lower() for one in given for word in str(one).split(",")]
    if unknown := [word for word in words if word not in STATUSES]:
        raise UsageError(f"--status must be one of {', '.join(STATUSES)}, not {unknown[0]!r}.")
    return tuple(dict.fromkeys(words))
