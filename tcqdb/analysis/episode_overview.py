"""What a report says of stored episodes: totals, the leading ones, and one that swallows many."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tcqdb.base.resources import statement
from tcqdb.base.times import Ticks
from tcqdb.engine.rule import Rule
from tcqdb.query import RULE_OPTIONS, Vertex
from tcqdb.store import episodes, projection
from tcqdb.store.connection import fetch
from tcqdb.store.results import StoredResult
from tcqdb.store.schema import ticks_sql
from tcqdb.store.selection import resolved_on, selection_of

# An episode is too large to read with this many vertices, or with some and a share of all edges.
_MANY_VERTICES, _SOME_VERTICES, _SHARE_OF_EDGES = 500, 30, 0.1
_HUB_TIMES_MEDIAN, _HUBS = 4, 3


class Totals(NamedTuple):
    n_crews: int
    n_vertices: int
    n_edges: int


class ListedEpisode(NamedTuple):
    episode_id: int
    ts: Ticks
    te: Ticks
    n_vertices: int
    n_edges: int
    max_k: int | None
    inside: float
    total: Any  # of --sum
    meeting: int  # which of its crew's episodes it is, from 1
    n_meetings: int
    n_sources: int
    members: list[Vertex]  # those with the most links, of each side if there are two
    crew_id: int
    needs: list[int | None]  # k, k_out and k_in. A scan's episodes each have their own
    max_span: float | None  # as the column holds it

    def rule(self, result: StoredResult) -> Rule:
        k, k_out, k_in = (need or 0 for need in self.needs)
        return replace(result.rule, k=k, k_out=k_out, k_in=k_in)


@dataclass(frozen=True)
class Giant:
    episode_id: int
    n_vertices: int
    share: float  # of the chosen edges
    max_k: int | None
    rule: dict[str, int | None]  # as `Rule.columns`
    hubs: list[Vertex]


def totals(result: StoredResult) -> Totals:
    with result.session.transaction():
        return Totals(*fetch(result.session.con, "episodes/totals", query_id=result.query_id)[0])


def leaders(result: StoredResult, limit: int, n_members: int) -> list[ListedEpisode]:
    con, column = result.session.con, result.query.sum
    with result.session.transaction():
        slots = {
            "episodes": episodes.rows_sql(con, column),
            "total": "NULL" if column is None else "COLUMNS('^sum_')",
            "is_source": "starts_with(vertex::VARCHAR, 'L:')"
            if result.graph.bipartite
            else "false",
            **{name: ticks_sql(result.clock, name) for name in ("ts", "te")},
        }
        values = {"query_id": result.query_id, "limit": limit, "n_members": n_members}
        rows = con.execute(statement("episodes/leaders", **slots), values).fetchall()
    return [ListedEpisode(*row) for row in rows]


def giant(result: StoredResult) -> Giant | None:
    """The largest episode, if it is too large to read."""
    con = result.session.con
    with result.session.transaction() as graph:
        largest = fetch(con, "episodes/largest", query_id=result.query_id)
        if not largest or largest[0][1] < _SOME_VERTICES:
            return None
        [(episode_id, n_vertices, n_edges, max_k, *needs)] = largest
        chosen = selection_of(con, resolved_on(con, graph, result.query))
        share = n_edges / max(projection.count(con, chosen), n_edges)
        if n_vertices < _MANY_VERTICES and share < _SHARE_OF_EDGES:
            return None
        hubs = fetch(con, "episodes/hubs", episode_id=episode_id, times=_HUB_TIMES_MEDIAN, n=_HUBS)
    rule = dict(zip(RULE_OPTIONS, needs, strict=True))
    return Giant(episode_id, n_vertices, share, max_k, rule, [hub for (hub,) in hubs])
