"""A query as it was asked, in text, and as it is resolved against one graph, in typed values."""

import operator
import os
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from tcqdb.base.times import Clock, Step, Ticks, as_text
from tcqdb.engine.rule import Rule
from tcqdb.errors import UsageError

Vertex = int | str
Vertices = Vertex | Iterable[Vertex]
ALGORITHMS = ("auto", "otcd", "tcd", "sweep", "iphc")
RANKINGS = ("span", "vertices", "edges", "density")
MAX_CORES = 50_000_000

# Keywords by what they choose.
RULE_OPTIONS = ("k", "k_out", "k_in")
EDGE_OPTIONS = ("start", "end", "where", "without", "resolution", "min_strength")

SCAN_OPTIONS = ("direction", "copies", "seed", "max_chance")

_FLAGS = {"k": "-k", "start": "--from", "end": "--to"}
_LEAST = {"k": 1, "k_out": 0, "k_in": 0, "min_strength": 1, "top": 1, "threads": 1}
_LEAST |= {"max_cores": 0, "copies": 1, "seed": 0}


@dataclass(frozen=True)
class Query:
    """Checked, but it knows no graph: bounds, durations and vertices are held as text."""

    k: int | None = None
    k_out: int | None = None
    k_in: int | None = None
    start: str | None = None
    end: str | None = None
    where: str | None = None
    without: tuple[str, ...] = ()
    resolution: str | None = None
    min_strength: int = 1
    max_span: str | None = None
    contains: tuple[str, ...] = ()
    minimal: bool = False
    top: int | None = None
    by: str = "span"
    components: bool = False
    sum: str | None = None
    direction: bool = False
    copies: int = 8
    seed: int = 0
    max_chance: float = 0.1
    algorithm: str = "auto"
    threads: int | None = None
    max_cores: int = MAX_CORES

    @classmethod
    def of(cls, values: Mapping[str, Any], /, **fixed: Any) -> "Query":
        """From those of `values` that are its fields, such as a method's arguments."""
        merged = {**values, **fixed}
        given = {f.name: merged[f.name] for f in fields(cls) if merged.get(f.name) is not None}
        for name in _LEAST:
            if name in given:
                given[name] = whole_number(given[name], flag(name), _LEAST[name])
        _check_rule(given)
        for name in given.keys() & {"start", "end", "resolution", "max_span"}:
            given[name] = as_text(given[name])
        for name in given.keys() & {"minimal", "components", "direction"}:
            given[name] = bool(given[name])
        for name in given.keys() & {"contains", "without"}:
            given[name] = vertex_names(given[name])
        for name, choices in (("by", RANKINGS), ("algorithm", ALGORITHMS)):
            if given.get(name, choices[0]) not in choices:
                raise UsageError(
                    f"--{name} must be one of {', '.join(choices)}, not {given[name]!r}."
                )
        share = given.get("max_chance", cls.max_chance)
        if not isinstance(share, Real) or not 0 < float(share) < 0.5:
            raise UsageError(f"--max-chance must be above 0 and below 0.5, not {share!r}.")
        given["max_chance"] = float(share)
        if given.get("by", "span") != "span" and "top" not in given:
            raise UsageError("--by ranks the cores for --top. Add --top N.")
        if both := [one for one in given.get("contains", ()) if one in given.get("without", ())]:
            raise UsageError(f"{both[0]!r} is asked for, and also left out by --without.")
        return cls(**given)

    def rule(self, two_sided: bool = False) -> Rule:
        return Rule(self.k or 0, self.k_out or 0, self.k_in or 0, self.min_strength, two_sided)

    def resolve(self, clock: Clock, two_sided: bool, vertex: Callable[[str], Vertex]) -> "Resolved":
        """`vertex` gives the graph's id for a name, or raises."""
        step = None if self.resolution is None else clock.resolution(self.resolution)
        start, end = clock.range(self.start, self.end)
        span = None if self.max_span is None else clock.duration(self.max_span, "--max-span")
        contains, without = tuple(map(vertex, self.contains)), tuple(map(vertex, self.without))
        return Resolved(
            self, clock, self.rule(two_sided), start, end, step, span, contains, without
        )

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
        """The options that choose the result, as typed in a shell."""
        words = []
        for field in fields(self):
            value, name = getattr(self, field.name), flag(field.name)
            if value == field.default or field.name in ("algorithm", "threads"):
                continue
            for one in value if isinstance(value, tuple) else [value]:
                words += [name] if one is True else [name, str(one)]
        return shlex.join(words)


@dataclass(frozen=True)
class Resolved:
    """A query on one graph. Times are ticks of `clock`, and vertices have the graph's type."""

    query: Query  # for the options that need no graph, and for messages
    clock: Clock
    rule: Rule
    start: Ticks | None = None
    end: Ticks | None = None
    step: Step | None = None
    max_span: Ticks | None = None
    contains: tuple[Vertex, ...] = ()
    without: tuple[Vertex, ...] = ()


def _check_rule(given: dict[str, Any]) -> None:
    """Also fills in the one of `k_out` and `k_in` that was left out."""
    is_directed = "k_out" in given or "k_in" in given
    if is_directed and "k" in given:
        raise UsageError("--k-out and --k-in stand in place of -k. Give them or -k, not both.")
    if not is_directed and "k" not in given:
        raise UsageError("Give -k, such as -k 3, or for a rule with direction --k-out and --k-in.")
    if is_directed and given.setdefault("k_out", 0) + given.setdefault("k_in", 0) == 0:
        raise UsageError("One of --k-out and --k-in must be at least 1.")


def vertex_names(vertices: Vertices | None) -> tuple[str, ...]:
    if vertices is None:
        return ()
    many = (
        [vertices] if isinstance(vertices, str) or not isinstance(vertices, Iterable) else vertices
    )
    return tuple(dict.fromkeys(map(str, many)))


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
