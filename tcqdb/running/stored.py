"""A stored query with the open database that holds it: what all kinds of result have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Self

from tcqdb.base.resources import statement
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.rule import Rule
from tcqdb.errors import UsageError
from tcqdb.query.options import Statuses, statuses_of
from tcqdb.store.connection import Connection, Relation, run, translated
from tcqdb.store.queries import AnyQuery, Stored
from tcqdb.store.schema import Graph, span_sql, ticks_sql
from tcqdb.store.session import Session
from tcqdb.store.staleness import Changes
from tcqdb.wording.blocks import Block

if TYPE_CHECKING:
    from tcqdb.running.run import Run

Steps = dict[str, str]
"""Commands, each with what it is for."""


class Range(NamedTuple):
    low: Ticks
    high: Ticks


class Extent(NamedTuple):
    ts: Range
    te: Range
    span: Range
    n_vertices: Range


class Bin(NamedTuple):
    """The cores with `low <= span < high`."""

    low: Ticks
    high: Ticks
    n_cores: int


@dataclass(frozen=True)
class StoredResult(ABC, Generic[AnyQuery]):
    """Wherever a method takes `graph`, that is how commands name the graph, already quoted."""

    session: Session
    stored: Stored[AnyQuery]
    graph: Graph
    statuses: tuple[str, ...] = ()  # if there are some, it has only the episodes of those

    noun: ClassVar[str]
    """What people call one of its rows."""

    @classmethod
    @abstractmethod
    def refresh(cls, run: Run[Any], stored: Stored[Any], changes: Changes) -> tuple[int, int]:
        """Bring a stored query up to date. Returns how many rows are kept, and how many new."""

    @staticmethod
    @abstractmethod
    def drop_rows(con: Connection, query_id: int) -> None:
        """Remove what a query found."""

    @property
    def query_id(self) -> int:
        return self.stored.query_id

    @property
    def query(self) -> AnyQuery:
        return self.stored.query

    @property
    def rule(self) -> Rule:
        return self.query.rule(self.graph.bipartite)

    @property
    def clock(self) -> Clock:
        return self.graph.clock

    @property
    def size(self) -> int:
        """How many cores or episodes it has."""
        return self.stored.size

    def current_size(self) -> int:
        """The same as it is stored now. It may be asked while rows are being streamed."""
        slots = {"column": f"n_{self.query.thing}s"}
        with translated(self.session.path), self.session.con.cursor() as con:
            return run(con, "queries/size", slots, query_id=self.query_id) or 0

    def with_status(self, status: Statuses) -> Self:
        """With only the episodes of these statuses. None takes all."""
        if statuses_of(status):
            raise UsageError(f"--status chooses episodes, and query {self.query_id} holds cores.")
        return self

    # Its rows

    @property
    @abstractmethod
    def table(self) -> str:
        """The SQL of a table that holds its rows, and perhaps those of other queries."""

    @abstractmethod
    def rows(self) -> AbstractContextManager[Relation]:
        """Its public rows, in a transaction of their own."""

    @abstractmethod
    def select(self, con: Connection) -> str:
        """The SQL of all its rows and columns, in its order: its view in the schema `results`."""

    @property
    def time_slots(self) -> dict[str, str]:
        """The SQL for its table, and for a row's start, end and span in ticks."""
        times = {name: ticks_sql(self.clock, name) for name in ("ts", "te")}
        return times | {"span": span_sql(self.clock), "rows": self.table}

    def read(self, name: str, slots: dict[str, str], /, **values: Any) -> list[Any]:
        """The rows of a named statement, in a transaction of their own."""
        with self.session.stream(statement(name, **slots), values) as rows:
            return rows.fetchall()

    def extent(self) -> Extent:
        [row] = self.read("overview/extent", self.time_slots, query_id=self.query_id)
        return Extent(*map(Range, row[::2], row[1::2]))

    def span_histogram(self, spans: Range, most_bins: int) -> list[Bin]:
        """Bins of one round width, from the shortest row to the longest."""
        if not self.size:
            return []
        shortest, longest = spans
        needed = max(longest - shortest, longest / 20) / (most_bins - 1) or 1
        width = self.clock.round_durations(needed)[-1]
        values = {"query_id": self.query_id, "width": width}
        counts = dict(self.read("overview/span_histogram", self.time_slots, **values))
        return [
            Bin(i * width, (i + 1) * width, counts.get(i, 0))
            for i in range(min(counts), max(counts) + 1)
        ]

    # Its description

    @property
    def label(self) -> str:
        """`Query 3`, or `Query 3 (rings)`."""
        return f"Query {self.stored.label}"

    @property
    def asked(self) -> str:
        """Its command and options, as typed in a shell."""
        return f"{self.query.command} {self.query.flags()}".strip()

    @property
    @abstractmethod
    def headline(self) -> str:
        """What was found, such as `4 episodes of 3-cores`."""

    @property
    @abstractmethod
    def meaning(self) -> str:
        """What one of its rows is, for a reader who did not run the query."""

    def conditions(self) -> dict[str, object]:
        """What narrows it, by a heading for each. What does not apply is empty."""
        query, edges = self.query, self.query.edges
        bounds = [f"{word} {at}" for word, at in (("from", edges.start), ("to", edges.end)) if at]
        return {
            "Range": " ".join(bounds) or "all of its time",
            "Edges where": edges.where,
            "Without": ", ".join(edges.without),
            "Resolution": edges.resolution,
            "Span at most": query.max_span,
            f"{self.noun.capitalize()}s that hold": ", ".join(query.contains),
        }

    @abstractmethod
    def describe(self, limit: int | None, graph: str) -> Iterator[Block]:
        """What it is, and its first `limit` rows."""

    @abstractmethod
    def next_steps(self, graph: str) -> Steps:
        """The commands that are worth trying after it."""

    @property
    def choosing_flag(self) -> str:
        """The flag that picks this query, after a space. The latest needs none."""
        return "" if self.query_id == self.graph.last_query_id else f" --query {self.query_id}"


def demand(rule: Rule) -> str:
    """What a rule asks: `every member dealt with at least 3 other members`."""
    if not rule.is_directed:
        others = "one other member" if rule.k == 1 else f"{rule.k:,} other members"
        text = f"every member dealt with at least {others}"
    elif rule.two_sided:
        needs = (
            (rule.k_out, f"every source reached at least {rule.k_out:,} of its targets"),
            (rule.k_in, f"every target was reached by at least {rule.k_in:,} of its sources"),
        )
        text = ", and ".join(need for k, need in needs if k)
    else:
        needs = (
            (rule.k_out, f"sent to at least {rule.k_out:,}"),
            (rule.k_in, f"received from at least {rule.k_in:,}"),
        )
        text = f"every member {' and '.join(need for k, need in needs if k)} of the others"
    if rule.min_strength > 1:
        return f"{text}, at least {rule.min_strength:,} times with each"
    return text


def core_meaning(rule: Rule) -> str:
    return f"A {rule.core_name} is a group in which, within one stretch of time, {demand(rule)}."


def why_no_core(rule: Rule) -> str:
    looser = "A smaller --k-out or --k-in" if rule.is_directed else "A smaller k"
    return (
        f"{core_meaning(rule)} No such group meets this query. {looser}, a wider range of time or "
        "fewer conditions may find some."
    )
