"""Writing episodes. The caller holds the transaction."""

import pyarrow as pa

from tcqdb.query import Selection
from tcqdb.store import schema, views
from tcqdb.store.arrow import fetch_table, insert_batches, registered
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import Graph


def write(
    con: Connection,
    graph: Graph,
    query_id: int,
    episodes: pa.Table,
    vertices: pa.Table,
    edges: pa.Table,
) -> None:
    """The tables lack `query_id`, and `episodes` lacks `span`. A column left out is NULL."""
    slots = {"span": schema.stored_span_sql(graph.clock)}
    insert_batches(con, "episodes/insert_episodes", slots, episodes.to_batches(), query_id=query_id)
    for table, rows in (("episode_vertices", vertices), ("episode_edges", edges)):
        slots = {"table": table}
        insert_batches(con, "episodes/insert_members", slots, rows.to_batches(), query_id=query_id)
    run(con, "episodes/advance_ids", query_id=query_id)
    views.make(con, views.OF_EPISODES)


def write_leads(con: Connection, query_id: int, selection: Selection) -> None:
    """Rank the members of a scan's stored episodes."""
    run(con, "leads/insert", selection.slots, query_id=query_id)
    views.make(con, ["leads"])


def unchanged(con: Connection, query_id: int, edges: pa.Table) -> pa.Table:
    """Which of the episodes in the rows `episode, edge_id` the query holds, with the same edges.

    Gives rows `episode, episode_id, crew_id`.
    """
    with registered(con, edges) as rows:
        return fetch_table(con, "episodes/unchanged", {"rows": rows}, query_id=query_id)
