"""Puts arriving edges in order, and decides when a time is complete.

An edge is *late* if an earlier arrival lies more than the lateness after it. So the times that lie
that far behind the newest edge are complete, and how the stream is cut into batches never matters.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tcqdb.base.arrays import Array
from tcqdb.base.arrow_columns import time_type, to_arrow, to_numpy
from tcqdb.base.times import Clock, Duration, Ticks, as_text
from tcqdb.errors import InputError, UsageError
from tcqdb.query import CoreQuery
from tcqdb.query.vertex_ids import IdKind
from tcqdb.store.connection import Connection
from tcqdb.watching.events import event_schema
from tcqdb.watching.open_episodes import OpenEpisodes
from tcqdb.watching.window import StreamQuery, Window, core_schema


@dataclass(frozen=True)
class WatchOptions:
    """What a watch reports, as it was asked."""

    query: CoreQuery
    lateness: str
    episodes: bool
    ignore_case: bool = False  # whether ids are read in lower case

    @classmethod
    def of(cls, query: CoreQuery, lateness: Duration, episodes: bool) -> "WatchOptions":
        """Check them at once, as a typo should not wait for an edge."""
        if query.max_span is None:
            raise UsageError("watch needs --max-span, which bounds its memory.")
        if episodes and query.minimal:
            raise UsageError("--minimal chooses among cores. Leave it out with --episodes.")
        for text, flag in ((query.max_span, "--max-span"), (as_text(lateness), "--lateness")):
            Clock("TIMESTAMP").duration(text, flag)
        return cls(replace(query, threads=1), as_text(lateness), bool(episodes))

    def on(self, clock: Clock, id_type: pa.DataType, two_sided: bool) -> StreamQuery:
        ids = IdKind(not pa.types.is_integer(id_type), two_sided, self.ignore_case)
        return StreamQuery(self.query, clock, id_type, ids)

    def schema(self, ids: pa.DataType, time: pa.DataType) -> pa.Schema:
        return (event_schema if self.episodes else core_schema)(ids, time)


class Stream:
    def __init__(
        self,
        con: Connection,
        wanted: WatchOptions,
        first: pa.Table,
        unit: str | None,
        two_sided: bool,
    ) -> None:
        """`first` gives the types to begin with."""
        self._wanted, self._unit, self.two_sided = wanted, unit, two_sided
        self._waiting = first.select(["src", "dst", "t"]).slice(0, 0)
        self._con = con
        self._asked = asked = wanted.on(self.clock, first["src"].type, two_sided)
        self.window = (
            OpenEpisodes(con, asked, self._waiting) if wanted.episodes else Window(con, asked)
        )
        self.newest: Ticks | None = None
        self.n_late = 0
        _ = self.lateness  # fails now if it does not fit these times

    @property
    def clock(self) -> Clock:
        return clock_of(self._waiting["t"].type, self._unit)

    @property
    def lateness(self) -> Ticks:
        return self.clock.duration(self._wanted.lateness, "--lateness")

    @property
    def schema(self) -> pa.Schema:
        """Of the lines."""
        return self._wanted.schema(self._waiting["src"].type, self._waiting["t"].type)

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
                waiting = self._waiting.cast(schema)
                self._asked = self._wanted.on(wider, ids, self.two_sided)
                self.window.widen(self._asked, schema)
                if wider != old and self.newest is not None:
                    self.newest = self.newest * 1000 if old.is_timestamp else float(self.newest)
                self._waiting = waiting
        except pa.ArrowInvalid as error:
            raise InputError(f"No type holds both the earlier times and the new: {error}") from None
        return fitted

    def in_time(self, edges: pa.Table) -> Array:
        """Which of the edges would not be late, if they came now."""
        times = to_numpy(self.fitted(edges)["t"])
        newest = np.maximum.accumulate(times)
        newest = newest if self.newest is None else np.maximum(newest, self.newest)
        return newest - times <= self.lateness

    def take(self, edges: pa.Table) -> Iterator[pa.Table]:
        """Yields the lines that these edges complete."""
        if not len(edges := self.fitted(edges)):
            return
        in_time, newest = self.in_time(edges), to_numpy(edges["t"]).max().item()
        self.n_late += len(edges) - int(in_time.sum())
        self.newest = newest if self.newest is None else max(newest, self.newest)
        self._hold(edges.take(to_arrow(np.flatnonzero(in_time))))
        yield from self.window.complete(self._completed(), self._horizon, is_end=False)

    def resume(self, history: pa.Table, newest: Ticks, n_flushed: int = 0) -> None:
        """Start as if `history` had been taken, and a stream had ended after `n_flushed` of it."""
        history, self.newest = self.fitted(history), newest
        self._hold(history.slice(0, n_flushed))
        flushed = self._completed(is_end=True)
        self._hold(history.slice(n_flushed))
        self.window.add(pa.concat_tables([flushed, self._completed()]), self._horizon)

    def flush(self) -> Iterator[pa.Table]:
        """At the end of the stream every time is complete."""
        if self.newest is not None:
            yield from self.window.complete(self._completed(True), self._horizon, is_end=True)

    @property
    def _horizon(self) -> Ticks:
        return self.clock.reaching_back(self.newest or 0, self.lateness)

    def _hold(self, edges: pa.Table) -> None:
        edges = edges.filter(pc.not_equal(edges["src"], edges["dst"]))
        if conditions := self._asked.selection.conditions():
            chosen = self._con.from_arrow(edges).filter(" AND ".join(conditions))
            edges = chosen.to_arrow_table().cast(edges.schema)
        self._waiting = pa.concat_tables([self._waiting, edges]).sort_by("t")

    def _completed(self, is_end: bool = False) -> pa.Table:
        n = int(((self.newest - to_numpy(self._waiting["t"]) > self.lateness) | is_end).sum())
        completed, self._waiting = self._waiting.slice(0, n), self._waiting.slice(n)
        return completed


def clock_of(kind: pa.DataType, unit: str | None) -> Clock:
    if pa.types.is_timestamp(kind):
        return Clock("TIMESTAMP_NS" if kind.unit == "ns" else "TIMESTAMP")
    return Clock("DOUBLE" if pa.types.is_floating(kind) else "BIGINT", unit)
