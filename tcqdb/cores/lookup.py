"""Fetch one core: a stored one, or the one of a window."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import ints
from tcqdb.base.arrow_columns import numbered, to_arrow, to_numpy
from tcqdb.engine.paper.tel import core_of, live_edges, tel_of
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import CoreQuery, EdgeChoice, whole_number
from tcqdb.running.run import Run, running
from tcqdb.running.subgraph import Subgraph
from tcqdb.store import projection
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run, translated
from tcqdb.store.queries import stored_query
from tcqdb.store.schema import Graph
from tcqdb.store.selection import known_vertex
from tcqdb.store.session import Session
from tcqdb.store.staleness import check_rows

FEW_EDGES = 100_000  # so many are read with all their columns at once, which saves a second look


def find_core(session: Session, core_id: int | None, query: CoreQuery | None = None) -> Subgraph:
    """A stored core, or else that of the query's window. `contains` keeps its components."""
    query = query or CoreQuery()
    has_window = query.edges != EdgeChoice()
    if (core_id is None) != bool(query.degrees) or (core_id is not None and has_window):
        raise UsageError("Give either a core's id, or k and the options of a window.")
    if core_id is not None:
        check_rows(session, "core", [whole_number(core_id, "A core id", 0)])
    with running(session, replace(query, contains=())) as looking:
        con, graph = session.con, looking.graph
        vertices = [known_vertex(con, graph, one) for one in query.contains]
        if core_id is None:
            core = _window_core(looking)
        else:
            core = _stored_core(con, graph, whole_number(core_id, "A core id", 0))
    with translated(session.path):
        return (core.around(vertices) if vertices else core).with_vertices(con)


def _stored_core(con: Connection, graph: Graph, core_id: int) -> Subgraph:
    query_id = run(con, "cores/core_query", core_id=core_id)
    if query_id is None:
        [(first, last)] = fetch(con, "cores/core_ids")
        known = (
            f"Stored ids lie between {first} and {last}." if last else "`tcqdb query` stores cores."
        )
        raise TcqError(f"There is no core {core_id}. {known}")
    query = stored_query(con, query_id).query
    edges = fetch_table(con, "members/core_edges", core_id=core_id)
    rule, step = query.rule(graph.bipartite), query.edges.step(graph.clock)
    return Subgraph(edges, rule, graph.clock, step, core_id)


def _window_core(window: Run[CoreQuery]) -> Subgraph:
    con, selection, rule = window.con, window.selection, window.resolved.rule
    edges = fetch_table(con, "windows/few_edges", selection.slots | {"limit": FEW_EDGES + 1})
    if len(edges) > FEW_EDGES:
        sliced = window.slice()  # with no limit on the span, the slice is the window's core
        edges = projection.with_ids(con, selection, sliced.edge_ids[sliced.edges.edges])
    elif len(edges):
        edges = _in_time_order(edges)
        src, dst, names = numbered(edges["src"], edges["dst"])
        tel = tel_of(src, dst, ints(len(src), 0), names.size, rule)  # one window needs no times
        edges = edges.take(to_arrow(np.flatnonzero(live_edges(tel, core_of(tel, rule)))))
    return Subgraph(edges, rule, selection.clock, selection.step)


def _in_time_order(edges: pa.Table) -> pa.Table:
    """As they lie, unless a late edge was appended."""
    times, ids = to_numpy(edges["t"]), to_numpy(edges["edge_id"])
    if (times[1:] >= times[:-1]).all() and (ids[1:] > ids[:-1]).all():
        return edges
    return edges.take(to_arrow(np.lexsort((ids, times))))
