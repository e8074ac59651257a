"""Keeps a stream's edges in a database, with marks that let a later watch go on from them.

The file is open only while it is read or written, so that others can query it in between.
"""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.times import Clock, Ticks
from tcqdb.errors import TcqError
from tcqdb.store import appending, loading, repair, schema
from tcqdb.store.appending import Arrival
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection, fetch, run, transaction, translated
from tcqdb.store.schema import Graph, ticks_sql
from tcqdb.store.session import Session

Part = tuple[int, int]
"""The start of a file's text: so many bytes, and their CRC-32."""


@dataclass
class Marks:
    reported_edge_id: int = 0  # the lines that the edges up to here completed were handed out
    flushed_edge_id: int = 0  # and up to here the others too, as the stream had ended
    episodes: dict[str, Any] = field(default_factory=dict)  # the numbers, at `reported_edge_id`


class Journal:
    def __init__(
        self, path: str | os.PathLike[str], allow_duplicates: bool, ignore_case: bool
    ) -> None:
        self.wait: float | None = None  # for the file's lock; None is the usual few seconds
        self.graph: Graph | None = None
        self.marks = Marks()
        self.parts: list[Part] = []  # of files, that earlier watches stored
        self.part: Part | None = None  # of the followed file; it goes in with the next write
        self.bad_rows: list[pa.Table] = []  # and so do these
        self._path, self._allow_duplicates = path, allow_duplicates
        self._ignore_case = ignore_case
        self._file: str | None = None
        self._saved_part: Part | None = None
        self._last_writer: str | None = None
        self._writer, self._n_loaded = uuid.uuid4().hex, 0
        with self._opened() as con:
            self.graph = schema.read_graph(con)
            self._refuse_key(self.graph)
            if self.graph is not None:
                with transaction(con):
                    self.graph = repair.prepare_write(con, self.graph)
                    self._read_marks(con, self.graph)
        self._last_old_id = self.last_edge_id

    @property
    def last_edge_id(self) -> int:
        return self.graph.last_edge_id if self.graph else 0

    def expect_file(self, path: str, is_from_start: bool) -> None:
        """The edges that come next are a file's. A load may have stored those at its start."""
        self._file = path
        if self.graph is not None and is_from_start:
            with self._opened() as con:
                self._n_loaded = run(con, "watch/loaded_from", source=os.path.basename(path)) or 0

    def not_loaded(self, edges: pa.Table) -> pa.Table:
        if head := edges.slice(0, self._n_loaded):
            with self._opened() as con, registered(con, head) as rows:
                _, n_repeats = appending.count_repeats(con, rows, ("src", "dst", "t"))
            if n_repeats == len(head):
                self._n_loaded -= len(head)
                return edges.slice(len(head))
        self._n_loaded = 0
        return edges

    def store(
        self, edges: pa.Table, in_time: Array, clock: Clock, bipartite: bool, unit_given: bool
    ) -> list[str]:
        """Append in one transaction, together with the marks. Returns what to point out."""
        inputs = [self._file] if self._file else []
        with self._opened() as con, registered(con, edges) as rows, transaction(con):
            graph, notes = self._current(con)
            if graph is None:
                schema.create(con, rows, clock, bipartite, None)
                loading.record_case(con, self._ignore_case)
            else:
                source = self._file or "this batch"
                arrival = Arrival(rows, clock, bipartite, unit_given, source, inputs, False)
                compared = 0 if self._allow_duplicates else self._last_old_id
                changes, warnings = appending.prepare(con, arrival, graph, compared)
                notes += changes + warnings
            loading.insert(con, rows)
            graph = schema.read_graph(con)
            assert graph is not None
            if not in_time.all():
                is_late = ~in_time[np.argsort(to_numpy(edges["t"]), kind="stable")]
                ids = graph.last_edge_id - len(edges) + 1 + np.flatnonzero(is_late)
                with registered(con, pa.table({"edge_id": to_arrow(ids)}), "_tcq_late") as late:
                    run(con, "watch/add_late", {"rows": late})
            self._write_marks(con)
        self.graph = graph
        self._note_written()
        return notes

    def save_marks(self) -> None:
        if self.graph is not None:
            with self._opened() as con, transaction(con):
                self._current(con)
                self._write_marks(con)
            self._note_written()

    def newest(self, clock: Clock) -> Ticks | None:
        """Of the edges whose lines were handed out."""
        slots, last = {"last": ticks_sql(clock, "max(t)")}, self.marks.reported_edge_id
        with self._opened() as con:
            return run(con, "watch/newest", slots, last_edge_id=last)

    def recent(self, clock: Clock, start: Ticks | None) -> pa.Table:
        """The edges in time from `start` on, and all whose lines may not have been handed out."""
        slots = {"in_range": "true" if start is None else f"t >= {clock.sql(start)}"}
        ids = {"reported": self.marks.reported_edge_id, "last_edge_id": self.last_edge_id}
        with self._opened() as con:
            return fetch_table(con, "watch/recent", slots, **ids)

    @contextmanager
    def _opened(self) -> Iterator[Connection]:
        if self.graph is not None and not os.path.exists(os.path.expanduser(self._path)):
            raise TcqError(f"{self._path} was moved or removed. Start watch again.")
        with Session(self._path, wait=self.wait) as session, translated(session.path):
            yield session.con

    def _current(self, con: Connection) -> tuple[Graph | None, list[str]]:
        """The graph, which others may have changed since the last batch."""
        graph = schema.read_graph(con) if self.graph or self._has_graph(con) else None
        self._refuse_key(graph)
        n_added = (graph.last_edge_id if graph else 0) - self.last_edge_id
        writer = json.loads(run(con, "watch/progress") or "{}").get("writer") if graph else None
        if writer != self._last_writer or n_added < 0:
            raise TcqError(
                f"Another watch or a `load --replace` has written to {self._path} since this one "
                "did. Only one watch at a time can go on from a database."
            )
        note = "Another command has appended edges. This watch sees them only after a restart."
        return graph, [note] * (n_added > 0)

    def _refuse_key(self, graph: Graph | None) -> None:
        if graph and graph.key_column:
            raise TcqError(
                f"{self._path} has the key {graph.key_column}, by which a row may replace an edge. "
                "watch cannot take back what it has printed, so add to this database with `load "
                "--append` and `refresh`, or watch into another."
            )

    @staticmethod
    def _has_graph(con: Connection) -> bool:
        return ("_tcq", "graph") in fetch(con, "connection/tables")

    def _read_marks(self, con: Connection, graph: Graph) -> None:
        rows = fetch(con, "watch/marks") or [(graph.last_edge_id, graph.last_edge_id, None)]
        [(reported, flushed, text)] = rows
        progress = json.loads(text or "{}")
        self.marks = Marks(reported, flushed, progress.get("episodes", {}))
        self._last_writer, self.parts = progress.get("writer"), fetch(con, "watch/parts")

    def _write_marks(self, con: Connection) -> None:
        marks = self.marks
        progress = json.dumps({"writer": self._writer, "episodes": marks.episodes})
        ids = {"reported": marks.reported_edge_id, "flushed": marks.flushed_edge_id}
        run(con, "watch/clear_marks")
        run(con, "watch/set_marks", {}, progress=progress, **ids)
        if self._file and self.part and self.part != self._saved_part:
            if self._saved_part is None:
                appending.record_sources(con, [self._file], None)
            else:
                run(con, "watch/forget_part", part=list(self._saved_part))
            run(con, "watch/add_part", source=os.path.basename(self._file), part=list(self.part))
        if self.bad_rows:
            with registered(
                con, pa.concat_tables(self.bad_rows, promote_options="permissive"), "_tcq_bad"
            ) as rows:
                run(con, "watch/bad_rows", {"rows": rows})

    def _note_written(self) -> None:
        self._last_writer, self._saved_part, self.bad_rows = self._writer, self.part, []
