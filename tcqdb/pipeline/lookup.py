"""Fetch one episode, or one core: a stored one, or the one of a window."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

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

_NONE_STORED = "`tcqdb scan` and `tcqdb episodes` store some."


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


class StoredEpisode(NamedTuple):
    subgraph: Subgraph
    members: pa.Table  # rows `vertex, degree, n_sent, n_received`, those with most links first
    query_id: int
    crew_id: int
    max_k: int | None
    inside: float


def find_episode(session: Session, episode_id: int) -> StoredEpisode:
    con, asked = session.con, {"episode_id": whole_number(episode_id, "An episode id", 0)}
    with session.transaction() as graph:
        rows = fetch(con, "episodes/episode", {}, **asked) if graph.last_episode_id else []
        if not rows:
            [(first, last)] = (
                fetch(con, "episodes/episode_ids") if graph.last_episode_id else [(0, 0)]
            )
            known = f"Stored ids lie between {first} and {last}." if last else _NONE_STORED
            raise TcqError(f"There is no episode {episode_id}. {known}")
        [(query_id, crew_id, max_k, inside, *degrees)] = rows
        query = results.stored_query(con, query_id).query
        k, k_out, k_in = degrees  # a scan's episodes each have their own
        rule = replace(query, k=k, k_out=k_out, k_in=k_in).rule(graph.bipartite)
        step = None if query.resolution is None else graph.clock.resolution(query.resolution)
        edges, members = (
            fetch_table(con, name, {}, **asked) for name in ("episodes/edges", "episodes/members")
        )
    subgraph = Subgraph(edges, rule, graph.clock, step, None, asked["episode_id"])
    return StoredEpisode(subgraph, members, query_id, crew_id, max_k, inside)


def means_episode(session: Session, some_id: int) -> bool:
    """Whether an id that could be of either kind is that of no core, in a file with episodes."""
    with session.transaction() as graph:
        some_id = whole_number(some_id, "An id", 0)
        is_core = run(session.con, "cores/core_query", core_id=some_id) is not None
        return graph.last_episode_id > 0 and not is_core


def _window_core(window: Run) -> Subgraph:
    con, selection, rule = window.con, window.selection, window.resolved.rule
    if index.applies(con, window.graph, window.query):
        edges = index.core_edges(con, selection, rule.k)
    else:
        sliced = window.slice()  # with no limit on the span, the slice is the window's core
        edges = projection.with_ids(con, selection, sliced.edge_ids[sliced.edges.edges])
    return Subgraph(edges, rule, selection.clock, selection.step)
