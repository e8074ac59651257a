"""All about one vertex, for following up a suspect. It needs no k, and stores nothing."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl

from tcqdb.analysis.amounts import amount_to_sum
from tcqdb.base.frames import to_frame
from tcqdb.errors import UsageError
from tcqdb.query import Vertex, vertex_name
from tcqdb.store import vertices
from tcqdb.store.arrow import fetch_table
from tcqdb.store.connection import Connection, run
from tcqdb.store.result_kinds import (
    EpisodeResult,
    Statuses,
    latest_episodes,
    statuses_of,
    stored_result,
)
from tcqdb.store.selection import known_vertex
from tcqdb.store.session import Session

Total = Decimal | float | str | None


@dataclass(frozen=True, eq=False, repr=False)
class VertexSummary:
    """What `Database.vertex` tells of one vertex. Self-loops count only in `n_self_loops`."""

    vertex: Vertex
    name: str | None
    attributes: dict[str, Any]
    """Its row of the table `vertices`, if it has one."""
    first: int | float | datetime
    last: int | float | datetime
    """The times of its first and its last edge."""
    n_sent: int
    n_received: int
    n_self_loops: int
    sum: str | None
    """The column of the edges that the totals are of."""
    sum_sent: Total
    sum_received: Total
    partners: pl.DataFrame
    """Rows `partner, n_sent, n_received, sum_sent, sum_received, first, last`, the main ones
    first. It is the vertex that sent to and received from each partner."""
    query_id: int | None
    """The stored query that `episodes` and `companions` come from."""
    episodes: pl.DataFrame
    """Its rows of the table `episodes` in time order, with its `role` and `degree` in each."""
    companions: pl.DataFrame
    """Rows `vertex, n_episodes, n_same_role, episode_ids`: who was with it in more than one."""
    lead_rank: int | None
    """Its place among the leads of a scan."""
    other_queries: pl.DataFrame
    """Rows `query_id, n_episodes`: the other stored queries that list it, the latest first."""

    def __repr__(self) -> str:
        named = f" ({self.name})" if self.name else ""
        return (
            f"<vertex {self.vertex}{named}: sent {self.n_sent:,}, received {self.n_received:,}, "
            f"partners {len(self.partners):,}, episodes {len(self.episodes):,}>"
        )


def summary_of(
    session: Session, typed: Vertex, column: str | None, query_id: int | None, status: Statuses
) -> VertexSummary:
    con, result = session.con, _result(session, query_id, status)
    tables = {} if result is None else result.tables | {"columns": ", ".join(result.columns)}
    with session.transaction() as graph:
        vertex, names = known_vertex(con, graph, vertex_name(typed)), vertices.names_sql(con)
        adding = amount_to_sum(con, column, result)
        slots = {
            "names": names,
            "sum_sent": adding.sql("src = $vertex AND dst <> src") if adding else "NULL",
            "sum_received": adding.sql("src <> $vertex") if adding else "NULL",
        }
        rows = to_frame(fetch_table(con, "follow_up/partners", slots, vertex=vertex))
        name = run(con, "follow_up/name", slots, vertex=vertex)
        attributes = _attributes(con, vertex)
        episodes = companions = other_queries = pl.DataFrame()
        lead_rank = None
        if result is not None:
            episodes, companions, every_query = (
                to_frame(fetch_table(con, f"follow_up/{one}", tables, vertex=vertex))
                for one in ("episodes", "companions", "queries")
            )
            other_queries = every_query.filter(pl.col("query_id") != result.query_id)
            lead_rank = run(con, "follow_up/lead_rank", tables, vertex=vertex)
    whole = rows.row(0, named=True)
    partners = rows[1:].filter(pl.col("partner") != vertex).drop("n_self_loops")
    return VertexSummary(
        vertex=vertex,
        name=name,
        attributes=attributes,
        first=whole["first"],
        last=whole["last"],
        n_sent=whole["n_sent"],
        n_received=whole["n_received"],
        n_self_loops=whole["n_self_loops"],
        sum=adding.column if adding else None,
        sum_sent=whole["sum_sent"],
        sum_received=whole["sum_received"],
        partners=_tidied(partners if adding else partners.drop("sum_sent", "sum_received")),
        query_id=None if result is None else result.query_id,
        episodes=episodes,
        companions=_tidied(companions),
        lead_rank=lead_rank,
        other_queries=other_queries,
    )


def _result(session: Session, query_id: int | None, status: Statuses) -> EpisodeResult | None:
    statuses = statuses_of(status)
    result = latest_episodes(session) if query_id is None else stored_result(session, query_id)
    if result is None:
        return None
    if not isinstance(result, EpisodeResult):
        raise UsageError(f"Query {query_id} holds cores. `tcqdb ego` follows a vertex in those.")
    return result.having(statuses)


def _attributes(con: Connection, vertex: Vertex) -> dict[str, Any]:
    slots = {"vertices": vertices.attributes_sql(con)}
    rows = fetch_table(con, "follow_up/attributes", slots, vertex=vertex).to_pylist()
    return {name: value for row in rows for name, value in row.items() if name != "vertex"}


def _tidied(rows: pl.DataFrame) -> pl.DataFrame:
    """Without a column of names that is empty."""
    return rows.drop("name") if "name" in rows.columns and not rows["name"].count() else rows
