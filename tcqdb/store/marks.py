"""Verdicts. A mark belongs to an episode's edges, by their ends and times, and is never removed."""

import pyarrow as pa

from tcqdb.base.resources import statement
from tcqdb.base.sides import bare_id_sql
from tcqdb.base.times import utc_now
from tcqdb.store import views
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import Graph

VERDICTS = ("confirmed", "dismissed", "open")
_MOST_NAMED = 8


def last_id(con: Connection) -> int:
    """0 if nothing was ever marked."""
    return int(run(con, "marks/last_id"))


def add(
    con: Connection, graph: Graph, episode_ids: list[int], verdict: str, note: str | None
) -> pa.Table:
    """A mark for each of these stored episodes. Returns their rows of `marks`."""
    last = last_id(con)
    values = {"episode_ids": episode_ids, "verdict": verdict, "note": note, "now": utc_now()}
    run(con, "marks/insert", {}, last_id=last, **values)
    run(con, "marks/insert_edges", _ends(graph), last_id=last)
    views.make(con, ["marks"])
    return fetch_table(con, "marks/made_since", last_id=last)


def of_episode(con: Connection, graph: Graph, episode_id: int, n_edges: int) -> pa.Table:
    """The rows of `marks` that cover most of its edges, the oldest first."""
    if graph.format_version < 3 or not last_id(con):
        return fetch_table(con, "marks/none")
    slots = {"covered": covered_sql(graph, f"episode_id = {episode_id}")}
    return fetch_table(con, "marks/of_episode", slots, n_edges=n_edges)


def heirs_of(con: Connection, graph: Graph, episode_id: int) -> list[int]:
    """The episodes that hold edges of this one, if it was ever marked."""
    if graph.format_version < 3:
        return []
    slots = {"covered": covered_sql(graph, "true")}
    return [one for (one,) in fetch(con, "marks/heirs", slots, episode_id=episode_id)]


def episodes_text(ids: list[int]) -> str:
    """Such as `episodes 4, 7`."""
    more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
    named = ", ".join(map(str, ids[:_MOST_NAMED]))
    return f"{'episode' if len(ids) == 1 else 'episodes'} {named}{more}"


def covered_sql(graph: Graph, chosen: str) -> str:
    """Rows `episode_id, edge_id, mark_id`, for the episodes that meet the condition `chosen`."""
    return statement("marks/covered", **_ends(graph), chosen=chosen, time_type=graph.clock.type)


def _ends(graph: Graph) -> dict[str, str]:
    """The ends of the edge `e` as marks hold them, which fits however the graph is loaded again."""
    ends = {end: f"e.{end}::VARCHAR" for end in ("src", "dst")}
    return {end: bare_id_sql(sql) for end, sql in ends.items()} if graph.bipartite else ends
