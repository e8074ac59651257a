"""All that the page about a vertex says of it, in a period. It needs no stored query."""

from dataclasses import dataclass

import polars as pl
import pyarrow as pa

from tcqdb.base.frames import to_frame
from tcqdb.base.resources import statement
from tcqdb.base.times import Bound
from tcqdb.episodes import tables
from tcqdb.follow_up.densest import DenseCore, densest_cores
from tcqdb.follow_up.vertex import VertexSummary, period_of, summary_of, touches_sql
from tcqdb.query import Selection, Vertex
from tcqdb.store import recipes
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session
from tcqdb.store.staleness import check_rows
from tcqdb.wording.text import counted

_HOPS = 3
_EPISODES = {"query_id": pl.Int32, "episode_id": pl.Int64} | dict.fromkeys(
    ("role", "status", "note"), pl.String
)


@dataclass(frozen=True, eq=False)
class Dossier:
    """The notes are sentences that say how a list was made, and what it leaves out."""

    summary: VertexSummary
    edge_ids: pa.Table  # the `edge_id` of each of its edges, in no order
    episodes: pl.DataFrame  # `query_id, episode_id, role, status, note` of every query, by time
    cores: list[DenseCore]
    core_notes: list[str]
    paths: pl.DataFrame  # the rows of the recipe `follow_money`, without the tiny ones
    path_notes: list[str]


def dossier_of(
    session: Session,
    vertex: Vertex,
    start: Bound | None = None,
    end: Bound | None = None,
    column: str | None = None,
) -> Dossier:
    summary, con = summary_of(session, vertex, column, None, None, start, end), session.con
    vertex, edge_ids = summary.vertex, summary._edge_ids.to_frame("edge_id").to_arrow()
    with session.transaction() as graph:
        session.check_ids(graph)
        period = period_of(graph.clock, start, end)
        episodes = _episodes(con, graph, vertex, period)
        cores = densest_cores(con, period, vertex, summary.partners["partner"])
        asked = {"vertex": vertex, "start": start, "end": end, "hops": _HOPS, "sum": summary.sum}
        with registered(con, edge_ids, "_tcq_own") as own:
            hops = [statement("follow_up/edges_by_id", ids=own)]
            hops += [statement("follow_up/sent_next")] * (_HOPS - 1)
            paths, cuts = recipes.answer(con, graph, "follow_money", asked, hops)
    check_rows(session, "episode", episodes["episode_id"])
    found, notes = to_frame(paths), [*_about_paths(summary), *cuts]
    large = found.filter(pl.col("amount") * 1000 >= pl.max("amount"))
    if n_small := len(found) - len(large):
        notes.append(
            f"It leaves out {counted(n_small, 'path')} with less than a thousandth of the largest "
            "amount. The recipe follow_money lists those too."
        )
    return Dossier(summary, edge_ids, episodes, *cores, large, notes)


def sources(session: Session) -> pl.DataFrame:
    """Rows `source, n_edges, loaded_at`. Inputs that came in one load have no number of edges."""
    with session.transaction():
        return to_frame(fetch_table(session.con, "follow_up/sources"))


def _episodes(con: Connection, graph: Graph, vertex: Vertex, period: Selection) -> pl.DataFrame:
    if not graph.last_episode_id:  # a file of format 1 has not even the tables
        return pl.DataFrame(schema=_EPISODES)
    slots = tables.slots(con, graph, "true") | {"touches": touches_sql(period)}
    return to_frame(fetch_table(con, "follow_up/every_episode", slots, vertex=vertex))


def _about_paths(summary: VertexSummary) -> list[str]:
    notes = [
        f"A path has up to {_HOPS} hops, each no earlier than the one before. Its amount is the "
        "most that can have passed along all of it. That does not show that it was the same money, "
        "and the amounts of several paths may overlap."
    ]
    if summary.end is not None:
        notes.append("Only the first hop must lie in the period.")
    if summary.sum is None:
        notes.append("The edges have no column of amounts, so each counts as 1.")
    return notes
