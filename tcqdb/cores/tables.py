"""The tables of cores and of their members. The caller holds the transaction."""

from __future__ import annotations

from tcqdb.base.resources import statement
from tcqdb.query import CoreQuery
from tcqdb.store import queries, totals
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.queries import Stored
from tcqdb.store.schema import Graph, ranking_sql

BY_IDS = "core_id IN (SELECT unnest($core_ids::BIGINT[]))"
_STEP_TABLES = ("vertex_steps", "edge_steps")


def membership(condition: str, connected: bool = False) -> dict[str, str]:
    """The SQL for the vertices and the edge ids of each core that meets `condition`.

    `connected` must be true if any of them is a connected core.
    """
    vertices, edge_ids = (
        statement("members/membership", chosen=condition, steps=steps, member=member)
        for steps, member in zip(_STEP_TABLES, ("vertex", "edge_id"), strict=True)
    )
    if connected:
        vertices = statement("members/connected_vertices", chosen=condition)
        edge_ids = statement("members/connected_edge_ids", edge_ids=edge_ids, vertices=vertices)
    return {"core_vertices": vertices, "core_edge_ids": edge_ids}


def edges_once(condition: str, connected: bool) -> str:
    """A statement for the rows of `edges` that are in any core that meets `condition`."""
    if not connected:
        return statement("export/edges_in_cores", chosen=condition)
    outermost = membership(statement("members/outermost", chosen=condition), connected)
    return statement("members/edges_with_ids", edge_ids=outermost["core_edge_ids"])


def drop_cores(con: Connection, query_id: int) -> None:
    private = (f"_tcq.{name}" for name in (*_STEP_TABLES, "components"))
    queries.delete(con, query_id, "cores", *private)
    totals.drop(con, query_id)


def tidy(con: Connection, query_id: int, since: str | None = None) -> None:
    """Remove what belonged only to rows of `cores` that are gone.

    If those all ended at the SQL time `since` or later, earlier steps are not looked at.
    """
    late = {name: f"{name} >= {since}" if since else "true" for name in ("te", "core_time")}
    for table in _STEP_TABLES:
        run(con, "cores/delete_unused_steps", late | {"table": table}, query_id=query_id)
    chosen = {"_tcq.components": "query_id = $query_id"}
    chosen |= {totals.table_of(query_id): "true"} if totals.has_table(con, query_id) else {}
    for table, rows in chosen.items():
        run(con, "cores/delete_unused_rows", {"table": table, "chosen": rows}, query_id=query_id)


def keep_top(con: Connection, graph: Graph, stored: Stored[CoreQuery]) -> tuple[int, int]:
    """Cut whole cores back to their top by a named ranking. Returns `_old_and_new`."""
    slots = {"ranking": ranking_sql(graph.clock, stored.query.by)}
    run(con, "cores/keep_top", slots, query_id=stored.query_id, top=stored.query.top)
    return _old_and_new(con, graph, stored.query_id)


def keep_newest(con: Connection, graph: Graph, query_id: int) -> tuple[int, int]:
    """Keep only the cores that were written since `graph`. Returns `_old_and_new`.

    One that was there before takes its old row, with its id and members, and its new totals.
    """
    ids = {"query_id": query_id, "last_core_id": graph.last_core_id}
    run(con, "cores/find_twins", {}, **ids)
    run(con, "cores/keep_older_twins", {}, **ids)
    if totals.has_table(con, query_id):
        renumbered = statement("cores/totals_of_older_twins", table=totals.table_of(query_id))
        totals.keep(con, query_id, renumbered)
    run(con, "cores/forget_twins")
    return _old_and_new(con, graph, query_id)


def _old_and_new(con: Connection, graph: Graph, query_id: int) -> tuple[int, int]:
    """Tidy up, and count the cores that are from before `graph`, and since."""
    tidy(con, query_id)
    ids = {"query_id": query_id, "last_core_id": graph.last_core_id}
    [(n_old, n_new)] = fetch(con, "cores/count_old_and_new", {}, **ids)
    return n_old, n_new
