"""One watch: each batch is checked, stored, and then turned into lines of cores or episodes."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.duckdb_files import connect_in_memory
from tcqdb.base.times import Clock
from tcqdb.errors import InputError, TcqError
from tcqdb.store import appending
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import translated
from tcqdb.updating.load import read_options
from tcqdb.watching import resuming
from tcqdb.watching.batches import Batch
from tcqdb.watching.journal import Journal
from tcqdb.watching.stream import Stream, WatchOptions

_log = logging.getLogger("tcqdb")


class Monitor:
    def __init__(
        self,
        wanted: WatchOptions,
        db: str | os.PathLike[str] | None,
        reading: Mapping[str, Any],
        allow_duplicates: bool = False,
    ) -> None:
        ignore_case = read_options(reading).ignore_case  # checks them before a database is made
        is_kept = db not in (None, ":memory:")
        self.journal = Journal(db or "", allow_duplicates, ignore_case) if is_kept else None
        self.options = read_options(reading, self.journal.graph if self.journal else None)
        self.con = connect_in_memory()
        self.stream: Stream | None = None
        self.n_edges = 0
        self._wanted = replace(wanted, ignore_case=self.options.ignore_case)
        self._is_finished = False
        self._flushed_cores: pa.Table | None = None
        self._said: set[str] = set()

    @property
    def n_late(self) -> int:
        return self.stream.n_late if self.stream else 0

    @property
    def schema(self) -> pa.Schema:
        return self.stream.schema if self.stream else self._wanted.schema(pa.null(), pa.null())

    def close(self) -> None:
        self._is_finished = True
        self.con.close()

    @contextmanager
    def working(self) -> Iterator[None]:
        if self._is_finished:
            raise TcqError("This watcher has finished. Start another with tcqdb.watch.")
        with translated(None):
            yield

    def start(self) -> Iterator[pa.Table]:
        """Go on from the stored edges. Yields the lines that a crash kept back."""
        if self.stream is None and self.journal and self.journal.graph:
            resumed = resuming.resume(self.con, self._wanted, self.journal)
            self.stream, unreported, self._flushed_cores = resumed
            yield from self._handed_out(self.stream.take(unreported))

    def absurd(self, batch: Batch) -> tuple[Array, str]:
        """The places of times so far ahead that all later edges would be late, and the reason."""
        stream = self._stream_for(batch)
        times, limit = (
            to_numpy(stream.fitted(batch.edges)["t"]),
            appending.absurd_from(stream.clock),
        )
        known = times.min() if stream.newest is None else stream.newest
        if limit is None or self.options.time_unit is not None or not known < limit <= times.max():
            return np.empty(0, np.int64), ""
        places = np.flatnonzero(times >= limit)
        return places, appending.why_absurd(stream.clock, times[places[0]].item())

    def take(self, batch: Batch) -> Iterator[pa.Table]:
        """After `start`."""
        stream, edges = self._stream_for(batch), batch.edges
        stream.fitted(edges)
        if journal := self.journal:
            if not len(edges := journal.not_loaded(edges)):
                return
            clock = Clock(stream.clock.type, batch.time_unit)
            unit_given = self.options.time_unit is not None
            self.say(
                *journal.store(edges, stream.in_time(edges), clock, batch.bipartite, unit_given)
            )
        elif batch.bipartite != stream.two_sided:
            raise InputError(
                "Only a part of the stream has two sides. Say bipartite=True or False."
            )
        n_late = stream.n_late
        self.n_edges += len(edges)
        yield from self._handed_out(stream.take(edges))
        if stream.n_late.bit_length() > n_late.bit_length():  # each time that the count doubles
            _log.warning(self._late_text(stream))

    def flush(self) -> Iterator[pa.Table]:
        """After `start`."""
        self._is_finished = True
        if self.stream is not None:
            yield from self._handed_out(self.stream.flush(), is_end=True)

    def say(self, *notes: str) -> None:
        """Each only once."""
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                _log.warning(note)

    def _stream_for(self, batch: Batch) -> Stream:
        if self.stream is None:
            edges, unit = batch.edges, batch.time_unit
            self.stream = Stream(self.con, self._wanted, edges, unit, batch.bipartite)
        return self.stream

    def _late_text(self, stream: Stream) -> str:
        newest = stream.clock.plain(stream.newest or 0)
        undo = f"start watch again without the edge at {newest}"
        if self.journal:
            undo = f"""run tcqdb sql DB "DELETE FROM edges WHERE t >= '{newest}'" --write"""
            undo += ", and start watch again"
        return (
            f"Late edges so far: {stream.n_late:,}. They came more than --lateness "
            f"{self._wanted.lateness} behind the newest time, {newest}, and are in no reported "
            f"line. If that time is a mistake, {undo}."
        )

    def _handed_out(self, found: Iterable[pa.Table], is_end: bool = False) -> Iterator[pa.Table]:
        """Marks lines as reported after they were, so a crash may repeat one but loses none."""
        any_found = False
        for lines in found:
            if self._flushed_cores is not None:
                with (
                    registered(self.con, lines, "_tcq_cores") as new,
                    registered(self.con, self._flushed_cores, "_tcq_reported") as old,
                ):
                    slots = {"cores": new, "reported": old}
                    lines = fetch_table(self.con, "watch/unreported", slots)
            any_found = True
            yield lines
        if self.journal and self.stream:
            resuming.mark_reported(self.stream, self._wanted, self.journal)
            if is_end:
                self.journal.marks.flushed_edge_id = self.journal.last_edge_id
            if any_found or is_end:
                self.journal.save_marks()
