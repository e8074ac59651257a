"""Fetch one episode, or one core: a stored one, or the one of a window."""

from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from tcqdb.base.times import Clock, Step
from tcqdb.errors import TcqError, UsageError
from tcqdb.pipeline.runner import Run, running
from tcqdb.pipeline.subgraph import Subgraph
from tcqdb.query import CoreQuery, Degrees, EdgeChoice, Query, whole_number
from tcqdb.store import index, marks, projection, results
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.result_kinds import EpisodeResult, result_with
from tcqdb.store.schema import Graph, ticks_sql
from tcqdb.store.selection import known_vertex
from tcqdb.store.session import Session


def find_core(session: Session, core_id: int | None, query: CoreQuery | None = None) -> Subgraph:
    """A stored core, or else that of the query's window. `contains` keeps its components."""
    query = query or CoreQuery()
    has_window = query.edges != EdgeChoice()
    if (core_id is None) != bool(query.degrees) or (core_id is not None and has_window):
        raise UsageError("Give either a core's id, or k and the options of a window.")
    with running(session, replace(query, contains=())) as looking:
        con, graph = session.con, looking.graph
        vertices = [known_vertex(con, graph, one) for one in query.contains]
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
    edges = fetch_table(con, "members/core_edges", core_id=core_id)
    rule, step = query.rule(graph.bipartite), _step(graph.clock, query)
    return Subgraph(edges, rule, graph.clock, step, core_id)


def _step(clock: Clock, query: Query) -> Step | None:
    resolution = query.edges.resolution
    return None if resolution is None else clock.resolution(resolution)


class StoredEpisode(NamedTuple):
    result: EpisodeResult
    row: dict[str, Any]  # of `{{episodes}}`, with `ts` and `te` in ticks
    subgraph: Subgraph
    members: pa.Table  # its rows of `episode_vertices` and their `name`, by falling degree
    marks: pa.Table  # the rows of `marks` that cover it, the oldest first


def find_episode(session: Session, episode_id: int) -> StoredEpisode:
    result = result_with(session, episode_id)
    con, clock, episode_id = session.con, result.clock, int(episode_id)
    slots = result.tables | {name: ticks_sql(clock, name) for name in ("ts", "te")}
    with session.transaction() as graph:
        rows, edges, members = (
            fetch_table(con, name, slots, episode_id=episode_id)
            for name in ("episodes/episode", "episodes/edges", "episodes/members")
        )
        [row] = rows.to_pylist()
        verdicts = marks.of_episode(con, graph, episode_id, row["n_edges"])
    degrees = Degrees(row["k"], row["k_out"], row["k_in"])  # a scan's episodes each have their own
    rule = replace(result.query, degrees=degrees).rule(graph.bipartite)
    subgraph = Subgraph(edges, rule, clock, _step(clock, result.query), None, episode_id)
    return StoredEpisode(result, row, subgraph, members, verdicts)


def means_episode(session: Session, some_id: int) -> bool:
    """Whether an id that could be of either kind is that of no core, in a file with episodes."""
    with session.transaction() as graph:
        some_id = whole_number(some_id, "An id", 0)
        is_core = run(session.con, "cores/core_query", core_id=some_id) is not None
        return graph.last_episode_id > 0 and not is_core


def _window_core(window: Run[CoreQuery]) -> Subgraph:
    con, selection, rule = window.con, window.selection, window.resolved.rule
    if index.applies(con, window.graph, window.resolved):
        edges = index.core_edges(con, selection, rule.k)
    else:
        sliced = window.slice()  # with no limit on the span, the slice is the window's core
        edges = projection.with_ids(con, selection, sliced.edge_ids[sliced.edges.edges])
    return Subgraph(edges, rule, selection.clock, selection.step)
