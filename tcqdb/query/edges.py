"""Which edges a query uses. DuckDB, Spark and streams all choose them by this one description."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from tcqdb.base.resources import literal, statement
from tcqdb.base.times import Clock, Step, Ticks
from tcqdb.query.options import Options, Vertex, at_least, option, text, time_text, vertex_list

Finder = Callable[[Iterable[str]], tuple[Vertex, ...]]
"""Gives the graph's ids for ids as they were typed."""


@dataclass(frozen=True)
class EdgeChoice(Options):
    """The options that choose edges, as they were typed."""

    start: str | None = option(None, time_text)
    end: str | None = option(None, time_text)
    where: str | None = option(None, text)
    without: tuple[str, ...] = option((), vertex_list)
    resolution: str | None = option(None, time_text)
    min_strength: int = option(1, at_least(1))

    def resolve(self, clock: Clock, find: Finder) -> "Selection":
        step = self.step(clock)
        start, end = clock.range(self.start, self.end)
        return Selection(clock, start, end, self.where, step, find(self.without))

    def step(self, clock: Clock) -> Step | None:
        return None if self.resolution is None else clock.resolution(self.resolution)


class Dialect(NamedTuple):
    """What differs between the SQL of DuckDB and that of Spark, where edges are chosen."""

    time_column: str
    time: Callable[[Ticks], str]  # a constant to compare that column with
    text: Callable[[str], str]  # a constant

    def ids(self, vertices: Iterable[Vertex]) -> str:
        return ", ".join(self.text(v) if isinstance(v, str) else str(v) for v in vertices)


@dataclass(frozen=True)
class Selection:
    """An `EdgeChoice` on one graph: times are ticks, and ids have the graph's type.

    Self-loops are never selected.
    """

    clock: Clock
    start: Ticks | None = None
    end: Ticks | None = None
    where: str | None = None
    step: Step | None = None
    without: tuple[Vertex, ...] = ()

    def conditions(self, dialect: Dialect | None = None) -> list[str]:
        """What an edge must meet besides `where`, in SQL. The usual dialect is DuckDB's."""
        sql, tests = dialect or Dialect("t", self.clock.sql, literal), []
        if self.start is not None:
            tests.append(f"{sql.time_column} >= {sql.time(self.start)}")
        if self.end is not None:
            tests.append(f"{sql.time_column} <= {sql.time(self.end)}")
        if self.without:
            tests += [f"{end} NOT IN ({sql.ids(self.without)})" for end in ("src", "dst")]
        return tests

    @property
    def slots(self) -> dict[str, str]:
        """Fills `{{edges}}` in a statement with the selected rows of the table `edges`."""
        chosen = {"conditions": " AND ".join(self.conditions()) or "true"}
        return {"edges": statement("edges/selected", **chosen, where=self.where or "true")}

    @property
    def is_only_a_range(self) -> bool:
        """Whether it takes every edge from `start` to `end`, at its own time."""
        return self == Selection(self.clock, self.start, self.end)

    def starting(self, start: Ticks) -> "Selection":
        """Without the edges before `start`."""
        return replace(self, start=start if self.start is None else max(start, self.start))
