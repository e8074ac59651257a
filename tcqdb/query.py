"""A validated, frozen description of a query. It knows no graph yet."""

import operator
import os
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypedDict

from tcqdb.base.times import Bound, Duration, as_text
from tcqdb.errors import UsageError

Vertex = int | str
ALGORITHMS = ("auto", "otcd", "tcd", "sweep", "iphc")
RANKINGS = ("span", "vertices", "edges", "density")
MAX_CORES = 50_000_000
_FLAGS = {"k": "-k", "start": "--from", "end": "--to"}


class EdgeOptions(TypedDict, total=False):
    """Which edges count, and which pairs are links."""

    start: Bound | None
    end: Bound | None
    where: str | None
    resolution: Duration | None
    min_strength: int


class MatchOptions(EdgeOptions, total=False):
    """Which cores match."""

    max_span: Duration | None
    contains: Vertex | Iterable[Vertex] | None
    threads: int | None


class QueryOptions(MatchOptions, total=False):
    """Which of the matching cores are kept, and how they are found."""

    minimal: bool
    top: int | None
    by: str | None
    components: bool
    algorithm: str
    max_cores: int


@dataclass(frozen=True)
class Query:
    """Bounds, durations and vertices are held as text, as the command line gives them."""

    k: int
    start: str | None = None
    end: str | None = None
    where: str | None = None
    resolution: str | None = None
    min_strength: int = 1
    max_span: str | None = None
    contains: tuple[str, ...] = ()
    minimal: bool = False
    top: int | None = None
    by: str = "span"
    components: bool = False
    algorithm: str = "auto"
    threads: int | None = None
    max_cores: int = MAX_CORES

    @classmethod
    def of(cls, k: int, options: Mapping[str, Any], allowed: type = QueryOptions) -> "Query":
        """From keywords, which must be among those of `allowed`."""
        if unknown := options.keys() - allowed.__annotations__.keys():
            known = ", ".join(allowed.__annotations__)
            raise UsageError(f"There is no option {min(unknown)!r} here. The options are {known}.")
        given = {name: value for name, value in options.items() if value is not None}
        given["k"] = k
        for name, least in (
            ("k", 1),
            ("min_strength", 1),
            ("top", 1),
            ("threads", 1),
            ("max_cores", 0),
        ):
            if name in given:
                given[name] = whole_number(given[name], flag(name), least)
        for name in given.keys() & {"start", "end", "resolution", "max_span"}:
            given[name] = as_text(given[name])
        for name in given.keys() & {"minimal", "components"}:
            given[name] = bool(given[name])
        for name, choices in (("by", RANKINGS), ("algorithm", ALGORITHMS)):
            if given.get(name, choices[0]) not in choices:
                raise UsageError(
                    f"--{name} must be one of {', '.join(choices)}, not {given[name]!r}."
                )
        if given.get("by", "span") != "span" and "top" not in given:
            raise UsageError("--by ranks the cores for --top. Add --top N.")
        vertices = given.get("contains", ())
        if isinstance(vertices, str) or not isinstance(vertices, Iterable):
            vertices = [vertices]
        given["contains"] = tuple(dict.fromkeys(map(str, vertices)))
        return cls(**given)

    @property
    def n_threads(self) -> int:
        if self.threads:
            return min(self.threads, 256)
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )

    def flags(self) -> str:
        """The options that choose the cores, as typed in a shell."""
        words = []
        for field in fields(self):
            value, name = getattr(self, field.name), flag(field.name)
            if value == field.default or field.name in ("algorithm", "threads"):
                continue
            for one in value if isinstance(value, tuple) else [value]:
                words += [name] if one is True else [name, str(one)]
        return shlex.join(words)


def flag(keyword: str) -> str:
    return _FLAGS.get(keyword, "--" + keyword.replace("_", "-"))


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
