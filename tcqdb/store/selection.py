"""The edges that a query chooses, as SQL, and the vertices that it names."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import duckdb

from tcqdb.base.resources import literal, statement
from tcqdb.base.times import Clock, Step, Ticks
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import Query, Resolved, Vertex
from tcqdb.store.connection import Connection, cause, fetch, run
from tcqdb.store.schema import Graph, column_types, ticks_sql, time_sql


@dataclass(frozen=True)
class Selection:
    """Self-loops are never selected."""

    clock: Clock
    start: Ticks | None = None
    end: Ticks | None = None
    where: str | None = None
    step: Step | None = None
    without: tuple[Vertex, ...] = ()

    def in_range(self, first: str = "t", last: str = "t") -> str:
        bounds = (f"{first} >= ", self.start), (f"{last} <= ", self.end)
        tests = [test + time_sql(self.clock, ticks) for test, ticks in bounds if ticks is not None]
        return " AND ".join(tests) or "true"

    @property
    def slots(self) -> dict[str, str]:
        """Fills `{{edges}}` in a statement."""
        tests = [self.in_range()]
        if self.without:
            ids = ", ".join(literal(v) if isinstance(v, str) else str(v) for v in self.without)
            tests += [f"src NOT IN ({ids})", f"dst NOT IN ({ids})"]
        chosen = {"in_range": " AND ".join(tests), "where": self.where or "true"}
        return {"edges": statement("edges/selected", **chosen)}

    def starting(self, start: Ticks) -> "Selection":
        return replace(self, start=start if self.start is None else max(start, self.start))


def resolved_on(con: Connection, graph: Graph, query: Query) -> Resolved:
    return query.resolve(graph.clock, graph.bipartite, partial(known_vertex, con, graph))


def selection_of(con: Connection, asked: Resolved) -> Selection:
    query = asked.query
    selection = Selection(
        asked.clock, asked.start, asked.end, query.where, asked.step, asked.without
    )
    if query.where is not None:
        columns = ", ".join(column_types(con, "edges"))
        try:
            # Parsed alone first, so that it cannot close its brackets and escape the range.
            if len(con.extract_statements(f"SELECT {query.where}\nFROM edges")) != 1:
                raise UsageError("--where takes one condition, without a semicolon.")
            column_types(con, selection.slots["edges"])
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            problem = cause(error).split(" Candidate bindings")[0].rstrip(".!")
            raise UsageError(f"--where: {problem}. The columns are {columns}.") from None
    return selection


@contextmanager
def blaming_where(where: str | None) -> Iterator[None]:
    """Some predicates fail only once they meet a value."""
    try:
        yield
    except duckdb.DataError as error:
        if where is None:
            raise
        raise UsageError(f"--where: {cause(error).rstrip('.!')}.") from None


def earliest_new(con: Connection, selection: Selection, last_edge_id: int) -> Ticks | None:
    """The earliest time of a selected edge that was loaded after `last_edge_id`."""
    slots = selection.slots | {"first": ticks_sql(selection.clock, "min(t)")}
    return run(con, "edges/earliest_new", slots, last_edge_id=last_edge_id)


def as_id(id_type: str, name: str) -> Vertex | None:
    """`name` as a value of the graph's type, if it can be one."""
    if id_type == "VARCHAR":
        return name
    is_plain = re.fullmatch(r"0|-?[1-9][0-9]{0,18}", name) and -(2**63) <= int(name) < 2**63
    return int(name) if is_plain else None


def known_vertex(con: Connection, graph: Graph, name: str) -> Vertex:
    for spelling in dict.fromkeys([name, unicodedata.normalize("NFC", name)]):  # as text is loaded
        vertex = as_id(graph.id_type, spelling)
        if vertex is not None and run(con, "edges/has_vertex", vertex=vertex):
            return vertex
    raise unknown_vertex(name, [row[0] for row in fetch(con, "edges/similar_vertices", name=name)])


def unknown_vertex(name: str, near: list[str]) -> TcqError:
    advice = f"Did you mean {', '.join(map(repr, near))}?" if near else "No id is like it."
    return TcqError(f"The graph has no vertex {name!r}. {advice}")
