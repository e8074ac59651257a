"""Fetch one core: a stored one, or the one of a window."""

from collections.abc import Mapping
from typing import Any

from tcqdb.errors import TcqError, UsageError
from tcqdb.pipeline.runner import Run, running
from tcqdb.pipeline.subgraph import Subgraph
from tcqdb.query import EDGE_OPTIONS, RULE_OPTIONS, Query, vertex_names, whole_number
from tcqdb.store import index, projection, results
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph
from tcqdb.store.selection import known_vertex
from tcqdb.store.session import Session


def find_core(session: Session, core_id: int | None, options: Mapping[str, Any]) -> Subgraph:
    """Of `options`, `contains` keeps the components of its vertices."""
    has_rule = any(options.get(name) is not None for name in RULE_OPTIONS)
    query = Query.of(options, contains=None, **({} if has_rule else {"k": 1}))
    has_window = any(getattr(query, name) != getattr(Query, name) for name in EDGE_OPTIONS)
    if (core_id is None) != has_rule or (core_id is not None and has_window):
        raise UsageError("Give either a core's id, or k and the options of a window.")
    with running(session, query) as looking:
        con, graph = session.con, looking.graph
        vertices = [known_vertex(con, graph, one) for one in vertex_names(options.get("contains"))]
        if core_id is None:
            core = _window_core(looking)
        else:
            core = _stored_core(con, graph, whole_number(core_id, "A core id", 0))
    return core.around(vertices) if vertices else core


def _stored_core(con: Connection, graph: Graph, core_id: int) -> Subgraph:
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
    return Subgraph(edges, query.rule(graph.bipartite), graph.clock, step, core_id)


def _window_core(window: Run) -> Subgraph:
    con, selection, rule = window.con, window.selection, window.resolved.rule
    if index.applies(con, window.graph, window.query):
        edges = index.core_edges(con, selection, rule.k)
    else:
        sliced = window.slice()  # with no limit on the span, the slice is the window's core
        edges = projection.with_ids(con, selection, sliced.edge_ids[sliced.edges.edges])
    return Subgraph(edges, rule, selection.clock, selection.step)
