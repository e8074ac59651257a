"""Puts arriving edges in order, and decides when a time is complete.

An edge is *late* if an earlier arrival lies more than the lateness after it. So the times that lie
that far behind the newest edge are complete, and how the stream is cut into batches never matters.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tcqdb.base.arrow_columns import time_type, to_arrow, to_numpy
from tcqdb.base.times import Clock, Ticks
from tcqdb.errors import InputError
from tcqdb.query import Query
from tcqdb.store.connection import Connection
from tcqdb.watching.window import Window


class Stream:
    def __init__(
        self, con: Connection, query: Query, lateness: str, first: pa.Table, unit: str | None
    ) -> None:
        """`first` gives the types to begin with."""
        self._con, self._query, self._lateness, self._unit = con, query, lateness, unit
        self._waiting = first.select(["src", "dst", "t"]).slice(0, 0)
        self._window = Window(con, query, self.clock, first["src"].type)
        self.newest: Ticks | None = None
        self.n_late = 0

    @property
    def clock(self) -> Clock:
        return clock_of(self._waiting["t"].type, self._unit)

    @property
    def lateness(self) -> Ticks:
        return self.clock.duration(self._lateness, "--lateness")

    @property
    def core_schema(self) -> pa.Schema:
        return core_schema(self._waiting["src"].type, self._waiting["t"].type)

    def fitted(self, edges: pa.Table) -> pa.Table:
        """`edges` in the stream's types, which first widen to theirs if need be."""
        now = self._waiting.schema
        old, new = self.clock, clock_of(edges["t"].type, self._unit)
        if old.is_timestamp != new.is_timestamp:
            raise InputError(f"The stream's times were {old}, but now they are {new}.")
        ids = (
            pa.string() if pa.string() in (now.field("src").type, edges["src"].type) else pa.int64()
        )
        wider = new if new.type in ("DOUBLE", "TIMESTAMP_NS") else old
        schema = pa.schema({"src": ids, "dst": ids, "t": time_type(wider)})
        try:
            fitted = edges.select(schema.names).cast(schema)
            if schema != now:
                held, waiting = self._window.edges().cast(schema), self._waiting.cast(schema)
                if wider != old and self.newest is not None:
                    self.newest = self.newest * 1000 if old.is_timestamp else float(self.newest)
                self._waiting, self._window = waiting, Window(self._con, self._query, wider, ids)
                self._window.add(held)
        except pa.ArrowInvalid as error:
            raise InputError(f"No type holds both the earlier times and the new: {error}") from None
        return fitted

    def take(self, edges: pa.Table) -> Iterator[pa.Table]:
        """Yields the cores that these edges complete."""
        edges, lateness = self.fitted(edges), self.lateness
        times = to_numpy(edges["t"])
        if not len(times):
            return
        newest = np.maximum.accumulate(times)
        newest = newest if self.newest is None else np.maximum(newest, self.newest)
        in_time = newest - times <= lateness
        self.n_late += len(times) - int(in_time.sum())
        self.newest = newest[-1].item()
        self._hold(edges.take(to_arrow(np.flatnonzero(in_time))))
        yield from self._window.complete(self._completed())

    def resume(self, history: pa.Table, newest: Ticks) -> None:
        """Start as if `history` had been taken already, in order."""
        self._hold(self.fitted(history))
        self.newest = newest
        self._window.add(self._completed())

    def flush(self) -> Iterator[pa.Table]:
        """At the end of the stream every time is complete."""
        waiting, self._waiting = self._waiting, self._waiting.slice(0, 0)
        return self._window.complete(waiting)

    def _hold(self, edges: pa.Table) -> None:
        edges = edges.filter(pc.not_equal(edges["src"], edges["dst"]))
        self._waiting = pa.concat_tables([self._waiting, edges]).sort_by("t")

    def _completed(self) -> pa.Table:
        n = int((self.newest - to_numpy(self._waiting["t"]) > self.lateness).sum())
        completed, self._waiting = self._waiting.slice(0, n), self._waiting.slice(n)
        return completed


def core_schema(ids: pa.DataType, time: pa.DataType) -> pa.Schema:
    span = pa.float64() if pa.types.is_timestamp(time) else time
    sizes = dict.fromkeys(("n_vertices", "n_links", "n_edges"), pa.int32())
    return pa.schema({"ts": time, "te": time, "span": span, **sizes, "vertices": pa.list_(ids)})


def clock_of(kind: pa.DataType, unit: str | None) -> Clock:
    if pa.types.is_timestamp(kind):
        return Clock("TIMESTAMP_NS" if kind.unit == "ns" else "TIMESTAMP")
    return Clock("DOUBLE" if pa.types.is_floating(kind) else "BIGINT", unit)
