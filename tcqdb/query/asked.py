"""The kinds of query: a rule, a choice of edges, and each command's own options."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, ClassVar, Self

from tcqdb.base import shell
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.rule import Rule
from tcqdb.errors import UsageError
from tcqdb.query.edges import EdgeChoice, Finder, Selection
from tcqdb.query.measures import Measures
from tcqdb.query.options import (
    Options,
    Vertex,
    at_least,
    flag,
    one_of,
    option,
    query_name,
    switch,
    time_text,
    vertex_list,
)

ALGORITHMS = ("auto", "otcd", "tcd", "sweep", "iphc")
MAX_CORES = 50_000_000
MAX_CHANCE = 0.1
FAN_SPOKES = 5
_MOST_THREADS = 256
_SAME_RESULT = ("algorithm", "threads", "name")  # these change only how it is found or called


@dataclass(frozen=True)
class Degrees(Options):
    """The rule as it was typed: `k`, or `k_out` and `k_in`. Some commands need none."""

    k: int | None = option(None, at_least(1))
    k_out: int | None = option(None, at_least(0))
    k_in: int | None = option(None, at_least(0))

    def __bool__(self) -> bool:
        return self != Degrees()

    def checked_together(self) -> Self:
        """Refuse a mix of rules, and fill in the one of `k_out` and `k_in` that was left out."""
        if self.k_out is None and self.k_in is None:
            return self
        if self.k is not None:
            raise UsageError("--k-out and --k-in stand in place of -k. Give them or -k, not both.")
        if not self.k_out and not self.k_in:
            raise UsageError("One of --k-out and --k-in must be at least 1.")
        return replace(self, k_out=self.k_out or 0, k_in=self.k_in or 0)

    def required(self) -> Self:
        if not self:
            raise UsageError(
                "Give -k, such as -k 3, or for a rule with direction --k-out and --k-in."
            )
        return self


@dataclass(frozen=True)
class Query(Options):
    """What all commands ask. It knows no graph, so bounds, durations and ids are held as text."""

    kind: ClassVar[str]
    """Of a stored query, as the table `queries` has it."""
    command: ClassVar[str]
    thing: ClassVar[str]
    """What its result is a list of."""
    reads_earlier_edges: ClassVar[bool] = False
    """Whether its result also depends on the edges before `start`."""

    degrees: Degrees = Degrees()
    edges: EdgeChoice = EdgeChoice()  # noqa: RUF009
    max_span: str | None = option(None, time_text)
    contains: tuple[str, ...] = option((), vertex_list)
    threads: int | None = option(None, at_least(1))
    measures: Measures = field(default=Measures(), kw_only=True)
    name: str | None = field(default=None, kw_only=True, metadata={"read": query_name})

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        own = {name: keywords.get(name) for name in cls.names()}
        own["measures"] = Measures.among(keywords)
        return cls.of(Degrees.among(keywords), EdgeChoice.among(keywords), **own)

    def checked_together(self) -> Self:
        if both := [one for one in self.contains if one in self.edges.without]:
            raise UsageError(f"{both[0]!r} is asked for, and also left out by --without.")
        return self

    def keywords(self) -> dict[str, Any]:
        parts = self.degrees.keywords() | self.edges.keywords()
        return parts | super().keywords() | self.measures.keywords()

    def flags(self, join: Callable[[list[str]], str] = shell.join) -> str:
        """The options that choose the result, as typed in a shell."""
        words = []
        for name, value in self.given().items():
            if name in _SAME_RESULT:
                continue
            for one in value if isinstance(value, tuple) else [value]:
                words += [flag(name)] if one is True else [flag(name), str(one)]
        return join(words)

    def typed(self, graph: str) -> str:
        """The whole command, as typed in a shell. `graph` is already quoted."""
        return f"tcqdb {self.command} {graph} {self.flags()}".rstrip()

    def rule(self, two_sided: bool = False) -> Rule:
        """The rule for the engine. Without degrees, it is the one that any link meets."""
        loosest = Rule(k=1, min_strength=self.edges.min_strength, two_sided=two_sided)
        if not self.degrees:
            return loosest
        k, k_out, k_in = (need or 0 for need in self.degrees.keywords().values())
        return replace(loosest, k=k, k_out=k_out, k_in=k_in)

    def resolve(self, clock: Clock, two_sided: bool, find: Finder) -> "Resolved":
        selection = self.edges.resolve(clock, find)
        span = None if self.max_span is None else clock.duration(self.max_span, "--max-span")
        return Resolved(self, selection, self.rule(two_sided), span, find(self.contains))

    def again(self, max_cores: int | None, threads: int | None) -> Self:
        """For `refresh`: without the options that were only for the run that stored it."""
        return replace(self, threads=threads)

    def search_options(self) -> dict[str, Any]:
        """Those of its own options that the engine's `Search` takes."""
        return {}

    @property
    def n_threads(self) -> int:
        if self.threads:
            return min(self.threads, _MOST_THREADS)
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1


@dataclass(frozen=True)
class CoreQuery(Query):
    kind = "cores"
    command = "query"
    thing = "core"

    minimal: bool = option(False, switch)
    connected: bool = option(False, switch)
    components: bool = option(False, switch)
    algorithm: str = option("auto", one_of(ALGORITHMS))
    max_cores: int = option(MAX_CORES, at_least(0))

    def checked_together(self) -> Self:
        measures = replace(self.measures, by=None) if self.by == "span" else self.measures
        return super(CoreQuery, replace(self, measures=measures)).checked_together()

    @property
    def top(self) -> int | None:
        return self.measures.top

    @property
    def by(self) -> str:
        return self.measures.by or "span"

    def again(self, max_cores: int | None, threads: int | None) -> Self:
        limit = self.max_cores if max_cores is None else max_cores
        return replace(self, threads=threads, algorithm="auto", max_cores=limit)

    def search_options(self) -> dict[str, Any]:
        names = ["minimal", "connected", "components", "algorithm"]
        if not (self.measures.having or self.measures.own_order):  # else DuckDB finds the top
            names += ["top", "by"]
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class EpisodeQuery(Query):
    """The command `episodes`. The other queries that store episodes extend it."""

    kind = "episodes"
    command = "episodes"
    thing = "episode"

    @property
    def sum(self) -> str | None:
        """The column that following up an episode adds up: the first of `--sum`."""
        return min(self.measures.sum, key=lambda typed: "=" in typed, default=None)


def _small_share(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 0.5:
        raise UsageError(f"{name} must be above 0 and below 0.5, not {value!r}.")
    return float(value)


@dataclass(frozen=True)
class ScanQuery(EpisodeQuery):
    kind = "scan"
    command = "scan"

    direction: bool = option(False, switch)
    copies: int | None = option(None, at_least(1))
    seed: int = option(0, at_least(0))
    max_chance: float = option(MAX_CHANCE, _small_share)

    def again(self, max_cores: int | None, threads: int | None) -> Self:
        return replace(self, threads=threads, copies=None)


@dataclass(frozen=True)
class FanQuery(EpisodeQuery):
    """`degrees.k` is the least number of spokes."""

    kind = "fans"
    command = "fans"
    reads_earlier_edges = True  # they tell which links are new

    out: bool = option(False, switch)
    newcomers: bool = option(False, switch)

    def checked_together(self) -> Self:
        with_k = replace(self, degrees=self.degrees or Degrees(FAN_SPOKES))
        return super(FanQuery, with_k).checked_together()


BY_KIND: dict[str, type[Query]] = {
    one.kind: one for one in (CoreQuery, EpisodeQuery, ScanQuery, FanQuery)
}


@dataclass(frozen=True)
class Resolved:
    """A query on one graph. Times are ticks of `clock`, and vertices have the graph's type."""

    query: Query  # for the options that need no graph, and for messages
    selection: Selection
    rule: Rule
    max_span: Ticks | None = None
    contains: tuple[Vertex, ...] = ()

    @property
    def clock(self) -> Clock:
        return self.selection.clock
