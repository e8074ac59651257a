"""Write cores and their membership steps back. Batches number their cores from 0."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from tcqdb.store.arrow import insert_batches
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import Graph, stored_span_sql

_VERTEX_STEPS_HELD = 1 << 21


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
    insert_batches(con, "cores/insert_steps", {"table": table}, batches, **ids)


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
