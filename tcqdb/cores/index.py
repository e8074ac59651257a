"""The stored PHC-Index. It describes all the edges at their own times, with strength 1."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.resources import statement
from tcqdb.engine.historical import sweeping
from tcqdb.engine.historical.peeling import Lookups
from tcqdb.engine.paper import phc
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice
from tcqdb.query import CoreQuery, Resolved, Selection
from tcqdb.running.run import Run, running
from tcqdb.store.arrow import fetch_table, insert_batches, registered
from tcqdb.store.checksums import is_index_right, record_index
from tcqdb.store.connection import Connection, translated
from tcqdb.store.connection import run as execute
from tcqdb.store.schema import Graph
from tcqdb.store.session import Session

if TYPE_CHECKING:
    import polars as pl


def _write(con: Connection, batches: Iterable[pa.RecordBatch]) -> None:
    """Columns: `k, vertex, ts, te`."""
    execute(con, "index/clear")
    insert_batches(con, "index/insert", {}, batches)
    execute(con, "index/mark_fresh")


def applies(con: Connection, graph: Graph, asked: Resolved) -> bool:
    """Whether the index can answer. It knows a range of time and a plain k, and nothing else."""
    rule = asked.rule
    is_plain = not rule.is_directed and rule == Rule(rule.k, two_sided=rule.two_sided)
    if not (is_plain and asked.selection.is_only_a_range) or graph.indexed_edges is None:
        return False
    return is_index_right(con, graph, asked.selection)


def windows(con: Connection, selection: Selection, k: int) -> pa.Table:
    return fetch_table(con, "index/windows", {"in_range": _in_range(selection)}, k=k)


def core_numbers(
    con: Connection, selection: Selection, lookups: Lookups, vertices: pa.Array | None
) -> Array:
    """The `max_k` of each window, with no edge read. `lookups.vertex` are places in `vertices`."""
    name, slots = "index/of_any_vertex", {"in_range": _in_range(selection)}

    def entries(k: int, _: Lookups) -> phc.Windows:
        return phc.Windows(*map(to_numpy, fetch_table(con, name, slots, k=k).columns))

    if vertices is None:
        return sweeping.core_numbers(entries, lookups, 1)
    numbers = to_arrow(np.arange(len(vertices), dtype=np.int32))
    with registered(con, pa.table({"vertex": vertices, "number": numbers})) as asked:
        name, slots = "index/of_vertices", slots | {"asked": asked}
        return sweeping.core_numbers(entries, lookups, len(vertices))


def _in_range(selection: Selection) -> str:
    """The condition that an entry's window lies in the selected range."""
    bounds = ("ts >= ", selection.start), ("te <= ", selection.end)
    tests = [test + selection.clock.sql(ticks) for test, ticks in bounds if ticks is not None]
    return " AND ".join(tests) or "true"


def build_index(session: Session, threads: int | None) -> "pl.DataFrame":
    """Returns its size for each k."""
    with running(session, CoreQuery.of(threads=threads), write=True) as run:
        _build(run)
        record_index(run.con, run.graph)
    with translated(session.path):
        session.con.checkpoint()  # compresses it, so that its size on disk is known
    return session.sql(statement("index/size"))


def _build(run: Run[CoreQuery]) -> None:
    """`run` is of the 1-cores of all edges."""
    from tcqdb.cores.finding import largest_k  # which reads the index

    sliced, n_levels = run.slice(), largest_k(run, None)

    def entries(level: tuple[int, Slice]) -> Iterator[pa.RecordBatch]:
        k, edges = level
        # Held until k is done, so that threads do not wait for each other's turn to write.
        for found in list(phc.windows(edges, Rule(k))):
            columns = {
                "k": to_arrow(np.full(len(found.ts), k, np.int32)),
                "vertex": sliced.names.of(found.vertex),
                "ts": sliced.times(found.ts),
                "te": sliced.times(found.te),
            }
            yield pa.record_batch(columns)
        run.meter.advance(1)

    with run.meter.phase("build index", n_levels):
        levels = phc.for_each_k(sliced.edges, sliced.search)
        _write(run.con, in_order(entries, levels, sliced.search.threads, ahead=2))
