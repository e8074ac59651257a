"""The public face of a stream."""

from __future__ import annotations

import logging
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

import numpy as np
import polars as pl
import pyarrow as pa

from tcqdb.base.arrow_columns import to_arrow, to_numpy
from tcqdb.base.times import Clock, Duration, as_text
from tcqdb.errors import InputError, TcqError, UsageError
from tcqdb.ingest import LineReader
from tcqdb.pipeline.loader import read_options
from tcqdb.query import Query, Vertex
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import translated
from tcqdb.store.session import Session
from tcqdb.watching.batches import Batch, batch_of, narrowed
from tcqdb.watching.following import starts_with
from tcqdb.watching.journal import Journal
from tcqdb.watching.stream import Stream, core_schema

_log = logging.getLogger("tcqdb")


def watch(
    k: int,
    max_span: Duration,
    *,
    min_strength: int = 1,
    contains: Vertex | Iterable[Vertex] | None = None,
    minimal: bool = False,
    lateness: Duration = 0,
    db: str | os.PathLike[str] | None = None,
    **reading: Any,
) -> Watcher:
    """Follow a stream: the watcher is fed edges, and returns the cores that they complete.

    Edges may arrive up to `lateness` behind the newest. With `db` they are also stored in that
    file, and a later watcher goes on from them. `reading` is as for `Database.load`.

    >>> with watch(k=2, max_span=60) as watcher:
    ...     len(watcher.feed([(1, 2, 10), (2, 3, 20), (3, 1, 30)]))  # more may come at time 30
    ...     watcher.feed([(4, 5, 40)]).select("ts", "te", "vertices").rows()
    0
    [(10, 30, [1, 2, 3])]
    """
    if max_span is None:
        raise UsageError("watch needs --max-span, which bounds its memory.")
    options = {"min_strength": min_strength, "contains": contains, "minimal": minimal}
    query = Query.of(options, k=k, max_span=max_span, threads=1)
    return Watcher(query, as_text(lateness), db, reading)


class Watcher:
    """Made by `watch`. Its frames hold `ts, te, span, n_vertices, n_links, n_edges, vertices`."""

    def __init__(
        self,
        query: Query,
        lateness: str,
        db: str | os.PathLike[str] | None,
        reading: dict[str, Any],
    ) -> None:
        for text, flag in ((query.max_span, "--max-span"), (lateness, "--lateness")):
            Clock("TIMESTAMP").duration(text or "", flag)  # a typo should not wait for an edge
        self.n_edges = 0
        """Edges fed so far, late ones included."""
        self._query, self._lateness = query, lateness
        self._stream: Stream | None = None
        self._reported: pa.Table | None = None
        self._is_finished = False
        self._said: set[str] = set()
        self._options = read_options(reading)
        self._session = Session(db)
        self._con = self._session.con
        with self._working():
            self._journal = None if db is None else Journal(self._con)
        if graph := self._journal and self._journal.graph:
            self._options = read_options(reading, graph)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def n_late(self) -> int:
        """Edges that came more than `lateness` late. They are in no reported core."""
        return self._stream.n_late if self._stream else 0

    def feed(self, edges: Any) -> pl.DataFrame:
        """Take `(src, dst, t)` tuples, or anything that `load` reads. Returns completed cores."""
        with self._working():
            return self._frame(self._take(batch_of(self._con, edges, self._options)))

    def finish(self) -> pl.DataFrame:
        """End the stream. Returns the cores that were still waiting for their end time."""
        with self._working():
            return self._frame(self._flush())

    def close(self) -> None:
        self._is_finished = True
        self._session.close()

    def _lines(self, chunks: Iterable[bytes], source: str, path: str | None) -> Iterator[pa.Table]:
        """The cores of a whole stream of text, which comes in chunks of whole lines."""
        reader, marks = LineReader(self._options, source), self._journal and self._journal.marks
        n_bytes = checksum = n_stored = 0
        if marks and path and starts_with(path, marks.n_bytes, marks.checksum):
            n_stored = marks.n_bytes
        with self._working():
            if self._journal and path and not n_stored:
                self._journal.expect_file(path)
            yield from self._take(None)
            try:
                for chunk in chunks:
                    seen = max(n_stored - n_bytes, 0)
                    if seen:  # stored before a restart; the reader still needs its header
                        reader.read(self._con, chunk[:seen])
                    n_bytes, checksum = n_bytes + len(chunk), zlib.crc32(chunk, checksum)
                    if marks and path and n_bytes > n_stored:
                        marks.n_bytes, marks.checksum = n_bytes, checksum
                    yield from self._take(self._read(reader, reader.read(self._con, chunk[seen:])))
                yield from self._take(self._read(reader, reader.finish(self._con)))
                yield from self._flush()
            finally:
                if reader.n_bad_rows:
                    _log.warning(f"Rows skipped as unreadable: {reader.n_bad_rows:,}.")

    def _read(self, reader: LineReader, edges: pa.Table) -> Batch | None:
        if self._journal:
            self._journal.bad_rows += reader.skipped
        if not len(edges):
            return None
        columns = ", ".join(f"{role} = {name}" for role, name in reader.columns.items())
        self._say(f"Columns: {columns}.", *reader.notes)
        return Batch(narrowed(edges), reader.time_unit, reader.bipartite)

    @contextmanager
    def _working(self) -> Iterator[None]:
        if self._is_finished:
            raise TcqError("This watcher has finished. Start another with tcqdb.watch.")
        with translated(self._session.path):
            yield

    def _take(self, batch: Batch | None) -> Iterator[pa.Table]:
        if self._stream is None and self._journal and self._journal.graph:
            yield from self._handed_out(self._resume(self._journal))
        if batch is None:
            return
        if self._stream is None:
            self._stream = self._new_stream(batch.edges, batch.time_unit)
        stream, n_late, edges = self._stream, self._stream.n_late, batch.edges
        stream.fitted(edges)
        if journal := self._journal:
            if journal.graph and journal.graph.bipartite != batch.bipartite:
                raise InputError("Of the stream and the stored graph only one is --bipartite.")
            if not len(edges := journal.not_loaded(edges)):
                return
            self._say(*journal.store(edges, stream.clock, batch.bipartite))
        self.n_edges += len(edges)
        yield from self._handed_out(stream.take(edges))
        if stream.n_late.bit_length() > n_late.bit_length():  # each time that the count doubles
            _log.warning(
                f"Late edges so far: {stream.n_late:,}. They came more than --lateness "
                f"{self._lateness} behind the newest, and are in no reported core."
            )

    def _flush(self) -> Iterator[pa.Table]:
        yield from self._take(None)
        self._is_finished = True
        if self._stream is not None:
            yield from self._handed_out(self._stream.flush())
        if journal := self._journal:
            journal.marks.flushed_edge_id = journal.last_edge_id
            journal.save_marks()

    def _new_stream(self, first: pa.Table, unit: str | None) -> Stream:
        stream = Stream(self._con, self._query, self._lateness, first, unit)
        _ = stream.lateness  # fails now if it does not fit these times
        return stream

    def _handed_out(self, found: Iterable[pa.Table]) -> Iterator[pa.Table]:
        """Marks cores as reported after they were, so a crash may repeat one but loses none."""
        any_found = False
        for cores in found:
            if self._reported is not None:
                with (
                    registered(self._con, cores, "_tcq_cores") as new,
                    registered(self._con, self._reported, "_tcq_reported") as old,
                ):
                    cores = fetch_table(
                        self._con, "watch/unreported", {"cores": new, "reported": old}
                    )
            any_found = True
            yield cores
        if journal := self._journal:
            journal.marks.reported_edge_id = journal.last_edge_id
            if any_found:
                journal.save_marks()

    def _resume(self, journal: Journal) -> Iterator[pa.Table]:
        """Go on from the stored edges. Yields the cores that a crash kept from being reported."""
        assert journal.graph is not None
        clock, marks = journal.graph.clock, replace(journal.marks)
        newest = journal.newest(clock, marks.reported_edge_id)
        reach = clock.duration(self._query.max_span or "", "--max-span")
        reach += clock.duration(self._lateness, "--lateness")
        recent = journal.recent(
            clock, None if newest is None else clock.reaching_back(newest, reach)
        )
        ids = to_numpy(recent["edge_id"])

        def stream_up_to(last_edge_id: int) -> Stream:
            stream = self._new_stream(recent, clock.unit)
            if newest is not None:
                stream.resume(recent.take(to_arrow(np.flatnonzero(ids <= last_edge_id))), newest)
            return stream

        if flushed := list(stream_up_to(marks.flushed_edge_id).flush()):
            self._reported = pa.concat_tables(flushed).select(["ts", "te", "n_edges"])
        self._stream = stream_up_to(marks.reported_edge_id)
        return self._stream.take(recent.slice(int((ids <= marks.reported_edge_id).sum())))

    def _say(self, *notes: str) -> None:
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                _log.warning(note)

    def _frame(self, found: Iterable[pa.Table]) -> pl.DataFrame:
        """Empty frames have the stream's types too, so that they can be joined with the others."""
        tables = list(found)
        schema = self._stream.core_schema if self._stream else core_schema(pa.null(), pa.null())
        return pl.DataFrame(
            pa.concat_tables([schema.empty_table(), *(t.cast(schema) for t in tables)])
        )
