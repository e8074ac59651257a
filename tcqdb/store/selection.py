"""A query on the stored graph: its `where` is checked, and the vertices that it names are found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import duckdb

from tcqdb.errors import UsageError
from tcqdb.query import Query, Resolved, Selection, Vertex
from tcqdb.query.vertex_ids import unknown_vertex
from tcqdb.store.connection import Connection, cause, fetch, run
from tcqdb.store.schema import Graph, column_types


def resolved_on(con: Connection, graph: Graph, query: Query, is_stored: bool = False) -> Resolved:
    """A stored query may name a vertex whose edges have all been deleted since."""

    def one(name: str) -> Vertex:
        if is_stored and "…" not in name and (as_loaded := graph.ids.as_loaded(name)):
            return as_loaded[0] if (found := _found(con, graph, name)) is None else found
        return known_vertex(con, graph, name)

    def find(names: Iterable[str]) -> tuple[Vertex, ...]:
        return tuple(map(one, names))

    resolved = query.resolve(graph.clock, graph.bipartite, find)
    if resolved.selection.where is not None:
        _check_where(con, resolved.selection)
    return resolved


def _check_where(con: Connection, selection: Selection) -> None:
    columns = ", ".join(column_types(con, "edges"))
    try:
        # Parsed alone first, so that it cannot close its brackets and escape the range.
        if len(con.extract_statements(f"SELECT {selection.where}\nFROM edges")) != 1:
            raise UsageError("--where takes one condition, without a semicolon.")
        column_types(con, selection.slots["edges"])
    except (duckdb.ProgrammingError, duckdb.DataError) as error:
        problem = cause(error).split(" Candidate bindings")[0].rstrip(".!")
        raise UsageError(f"--where: {problem}. The columns are {columns}.") from None


@contextmanager
def blaming_where(where: str | None) -> Iterator[None]:
    """Some predicates fail only once they meet a value."""
    try:
        yield
    except duckdb.DataError as error:
        if where is None:
            raise
        raise UsageError(f"--where: {cause(error).rstrip('.!')}.") from None


def _found(con: Connection, graph: Graph, name: str) -> Vertex | None:
    return graph.ids.find(name, lambda one: run(con, "edges/has_vertex", vertex=one))


def known_vertex(con: Connection, graph: Graph, name: str) -> Vertex:
    """The graph's id for one that was typed. An unknown one is refused, with those like it."""
    vertex = _found(con, graph, name)
    if vertex is None and "…" in name:  # as the terminal shortens a long id
        start, _, end = name.partition("…")
        fitting = [one for (one,) in fetch(con, "edges/vertices_like", start=start, end=end)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise unknown_vertex(name, fitting)
    if vertex is None:
        near = fetch(con, "edges/similar_vertices", name=name)
        raise unknown_vertex(name, [one for (one,) in near])
    return vertex
