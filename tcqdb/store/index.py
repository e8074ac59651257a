"""The stored PHC-Index. It describes all the edges at their own times, with strength 1."""

from collections.abc import Iterable

import pyarrow as pa

from tcqdb.engine.rule import Rule
from tcqdb.query import Resolved, Selection
from tcqdb.store.arrow import fetch_table, insert_batches
from tcqdb.store.connection import Connection, run
from tcqdb.store.schema import Graph
from tcqdb.store.summary import count_edges


def write(con: Connection, batches: Iterable[pa.RecordBatch]) -> None:
    """Columns: `k, vertex, ts, te`."""
    run(con, "index/clear")
    insert_batches(con, "index/insert", {}, batches)
    run(con, "index/mark_fresh")


def applies(con: Connection, graph: Graph, asked: Resolved) -> bool:
    """Whether the index can answer. It knows a range of time and a plain k, and nothing else."""
    rule = asked.rule
    is_plain = not rule.is_directed and rule == Rule(rule.k, two_sided=rule.two_sided)
    if not (is_plain and asked.selection.is_only_a_range) or graph.indexed_edges is None:
        return False
    return graph.indexed_edges == count_edges(con)


def windows(con: Connection, selection: Selection, k: int) -> pa.Table:
    return fetch_table(con, "index/windows", {"in_range": _in_range(selection)}, k=k)


def core_edges(con: Connection, selection: Selection, k: int) -> pa.Table:
    slots = selection.slots | {"in_range": _in_range(selection)}
    return fetch_table(con, "index/core_edges", slots, k=k)


def _in_range(selection: Selection) -> str:
    """The condition that an entry's window lies in the selected range."""
    bounds = ("ts >= ", selection.start), ("te <= ", selection.end)
    tests = [test + selection.clock.sql(ticks) for test, ticks in bounds if ticks is not None]
    return " AND ".join(tests) or "true"
