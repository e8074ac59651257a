"""Keeps a stream's edges in a database, with marks that let a later watch go on from them."""

import os
from dataclasses import asdict, dataclass

import pyarrow as pa

from tcqdb.base.times import Clock, Ticks
from tcqdb.store import loading, schema
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection, fetch, run, transaction
from tcqdb.store.schema import Graph, ticks_sql
from tcqdb.store.selection import Selection
from tcqdb.store.widening import widen


@dataclass
class Marks:
    reported_edge_id: int = 0  # the cores that the edges up to here completed were handed out
    flushed_edge_id: int = 0  # and up to here the others too, as the stream had ended
    n_bytes: int = 0  # how much of a followed file is stored,
    checksum: int = 0  # and the CRC-32 that tells the file again


class Journal:
    def __init__(self, con: Connection) -> None:
        self._con = con
        self.graph: Graph | None = schema.read_graph(con)
        self.last_edge_id = self.graph.last_edge_id if self.graph else 0
        rows = fetch(con, "watch/marks") if self.graph else []
        self.marks = Marks(*rows[0]) if rows else Marks(self.last_edge_id, self.last_edge_id)
        self.bad_rows: list[pa.Table] = []  # these wait for the next transaction
        self._last_old_id, self._n_loaded, self._may_repeat = self.last_edge_id, 0, bool(self.graph)

    def expect_file(self, path: str) -> None:
        """The edges that come next are a file's from its start, which a load may have stored."""
        if self.graph is not None:
            self._n_loaded = run(self._con, "watch/loaded_from", source=os.path.basename(path)) or 0

    def not_loaded(self, edges: pa.Table) -> pa.Table:
        head = edges.slice(0, self._n_loaded)
        if len(head) and self._count_repeats(head) == len(head):
            self._n_loaded -= len(head)
            return edges.slice(len(head))
        self._n_loaded = 0
        return edges

    def _count_repeats(self, edges: pa.Table) -> int:
        with registered(self._con, edges) as rows:
            slots = {"rows": rows}
            return int(run(self._con, "watch/repeats", slots, last_edge_id=self._last_old_id))

    def store(self, edges: pa.Table, clock: Clock, bipartite: bool) -> list[str]:
        """Append in one transaction, together with the marks. Returns what to point out."""
        con, notes = self._con, []
        self._may_repeat = self._may_repeat and self._count_repeats(edges) > 0
        if self._may_repeat:
            notes.append("Some edges were already stored. They now count twice, as parallel edges.")
        with registered(con, edges) as rows, transaction(con):
            if self.graph is None:
                schema.create(con, rows, clock, bipartite, None)
            else:
                schema.migrate(con)
                notes += widen(con, rows)
            loading.insert(con, rows)
            self._write_marks()
            graph = schema.read_graph(con)
        self.graph, self.last_edge_id = graph, graph.last_edge_id if graph else 0
        return notes

    def save_marks(self) -> None:
        if self.graph is not None:
            with transaction(self._con):
                self._write_marks()

    def newest(self, clock: Clock, last_edge_id: int) -> Ticks | None:
        slots = {"last": ticks_sql(clock, "max(t)")}
        return run(self._con, "watch/newest", slots, last_edge_id=last_edge_id)

    def recent(self, clock: Clock, start: Ticks | None) -> pa.Table:
        """The edges from `start` on, and all whose cores may not have been handed out."""
        slots = {"in_range": Selection(clock, start).in_range()}
        return fetch_table(
            self._con, "watch/recent", slots, last_edge_id=self.marks.reported_edge_id
        )

    def _write_marks(self) -> None:
        run(self._con, "watch/clear_marks")
        run(self._con, "watch/set_marks", {}, **asdict(self.marks))
        if self.bad_rows:
            with registered(self._con, pa.concat_tables(self.bad_rows), "_tcq_bad") as rows:
                run(self._con, "watch/bad_rows", {"rows": rows})
            self.bad_rows = []
