"""The tables of cores and of their members. The caller holds the transaction.

Batches number their cores from 0.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import pyarrow as pa

from tcqdb.base.resources import statement
from tcqdb.base.times import Clock, Ticks
from tcqdb.query import CoreQuery
from tcqdb.store import queries
from tcqdb.store.arrow import insert_batches
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.queries import Stored
from tcqdb.store.schema import (
    Graph,
    ranking_sql,
    stored_span_sql,
)

if TYPE_CHECKING:
    pass


BY_IDS = "core_id IN (SELECT unnest($core_ids::BIGINT[]))"
_VERTEX_STEPS_HELD = 1 << 21
_STEP_TABLES = ("vertex_steps", "edge_steps")


def membership(condition: str) -> dict[str, str]:
    """The SQL for the vertices and the edge ids of each core that meets `condition`."""
    return {
        slot: statement("members/membership", chosen=condition, steps=steps, member=member)
        for slot, steps, member in (
            ("core_vertices", "vertex_steps", "vertex"),
            ("core_edge_ids", "edge_steps", "edge_id"),
        )
    }


def write_cores(
    con: Connection,
    graph: Graph,
    query_id: int,
    batches: Iterable[pa.RecordBatch],
    components: bool,
) -> int:
    """Columns: `number, ts, te, n_vertices, n_links, n_edges`, and `n_components` if counted."""
    slots = {
        "n_components": "n_components" if components else "NULL",
        "span": stored_span_sql(graph.clock),
    }
    ids = {"query_id": query_id, "last_core_id": graph.last_core_id}
    n_cores = insert_batches(con, "cores/insert_cores", slots, batches, **ids)
    run(con, "cores/advance_ids", query_id=query_id, n_cores=n_cores)
    return n_cores


def write_steps(
    con: Connection, graph: Graph, query_id: int, table: str, batches: Iterable[pa.RecordBatch]
) -> None:
    """Columns: `member, first, last, time`. The table is vertex_steps or edge_steps."""
    ids = {"query_id": query_id, "last_core_id": graph.last_core_id}
    insert_batches(
        con,
        "cores/insert_steps",
        {"table": table, "member": "vertex" if table == "vertex_steps" else "edge_id"},
        batches,
        **ids,
    )


def write_members(
    con: Connection,
    graph: Graph,
    query_id: int,
    steps: Iterator[tuple[pa.RecordBatch, pa.RecordBatch]],
) -> None:
    """One statement runs at a time, so vertex steps wait while the many edge steps stream."""
    held: list[pa.RecordBatch] = []

    def edge_steps() -> Iterator[pa.RecordBatch]:
        n_held = 0
        for of_vertices, of_edges in steps:
            held.append(of_vertices)
            yield of_edges
            if (n_held := n_held + len(of_vertices)) >= _VERTEX_STEPS_HELD:
                return

    while True:
        write_steps(con, graph, query_id, "edge_steps", edge_steps())
        if not held:
            return
        write_steps(con, graph, query_id, "vertex_steps", held)
        held.clear()


def drop_cores(con: Connection, query_id: int) -> None:
    queries.delete(con, query_id, "cores", *(f"_tcq.{name}" for name in _STEP_TABLES))


def drop_from(con: Connection, clock: Clock, query_id: int, time: Ticks) -> int:
    """Remove the cores that end at `time` or later. Returns how many."""

    def delete(table: str, column: str) -> int:
        slots = {"table": table, "column": column, "time": clock.sql(time)}
        return int(run(con, "cores/delete_from", slots, query_id=query_id))

    if n_cores := delete("cores", "te"):
        for name in _STEP_TABLES:
            delete(f"_tcq.{name}", "core_time")
    return n_cores


def keep_top(con: Connection, graph: Graph, stored: Stored[CoreQuery]) -> tuple[int, int]:
    """Cut a result back to its top. Returns how many cores are from before `graph`, and since."""
    query_id, slots = stored.query_id, {"ranking": ranking_sql(graph.clock, stored.query.by)}
    run(con, "cores/keep_top", slots, query_id=query_id, top=stored.query.top)
    for table in _STEP_TABLES:
        run(con, "cores/delete_unused_steps", {"table": table}, query_id=query_id)
    ids = {"query_id": query_id, "last_core_id": graph.last_core_id}
    [(n_old, n_new)] = fetch(con, "cores/count_old_and_new", {}, **ids)
    return n_old, n_new
