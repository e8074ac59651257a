"""The stored PHC-Index. It describes all the edges at their own times, with strength 1."""

from collections.abc import Iterable

import pyarrow as pa

from tcqdb.query import Query
from tcqdb.store.arrow import fetch_table, insert_batches
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import Graph
from tcqdb.store.selection import Selection
from tcqdb.store.summary import count_edges


def write(con: Connection, batches: Iterable[pa.RecordBatch]) -> None:
    """Columns: `k, vertex, ts, te`."""
    run(con, "index/clear")
    insert_batches(con, "index/insert", {}, batches)
    run(con, "index/mark_fresh")


def applies(con: Connection, graph: Graph, query: Query) -> bool:
    is_plain = query.where is None and query.resolution is None and query.min_strength == 1
    is_plain = is_plain and query.k is not None and not query.without
    return is_plain and graph.indexed_edges is not None and graph.indexed_edges == count_edges(con)


def windows(con: Connection, selection: Selection, k: int) -> pa.Table:
    return fetch_table(con, "index/windows", {"in_range": selection.in_range("ts", "te")}, k=k)


def core_edges(con: Connection, selection: Selection, k: int) -> pa.Table:
    slots = selection.slots | {"in_range": selection.in_range("ts", "te")}
    return fetch_table(con, "index/core_edges", slots, k=k)
