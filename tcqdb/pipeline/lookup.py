"""Fetch one core: a stored one, or the one of a window."""

from tcqdb.core import Core
from tcqdb.errors import TcqError
from tcqdb.pipeline.runner import Run
from tcqdb.store import index, projection, results
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph


def stored_core(con: Connection, graph: Graph, core_id: int) -> Core:
    query_id = run(con, "cores/core_query", core_id=core_id)
    if query_id is None:
        [(first, last)] = fetch(con, "cores/core_ids")
        known = (
            f"Stored ids lie between {first} and {last}." if last else "`tcqdb query` stores cores."
        )
        raise TcqError(f"There is no core {core_id}. {known}")
    query = results.stored_query(con, query_id).query
    step = None if query.resolution is None else graph.clock.resolution(query.resolution)
    edges = fetch_table(con, "members/core_edges", core_id=core_id)
    return Core(edges, query.k, graph.clock, step, core_id)


def window_core(window: Run) -> Core:
    con, selection, k = window.con, window.selection, window.query.k
    if index.applies(con, window.graph, window.query):
        edges = index.core_edges(con, selection, k)
    else:
        sliced = window.slice()  # with no limit on the span, the slice is the window's core
        edges = projection.with_ids(con, selection, sliced.edge_ids[sliced.edges.edges])
    return Core(edges, k, selection.clock, selection.step)
