"""The last `max_span` of a stream in a growing TEL, and the cores that new edges end."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import Array, ints
from tcqdb.base.arrow_columns import Names, time_type, to_arrow, to_numpy
from tcqdb.base.progress import Meter
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.cores.connected import between, planned
from tcqdb.engine.cores.plan import Plan
from tcqdb.engine.paper.growing_tel import GrowingTel
from tcqdb.engine.paper.tel import is_empty, tightest_interval
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search
from tcqdb.errors import UsageError
from tcqdb.query import Query, Vertex
from tcqdb.query.vertex_ids import IdKind
from tcqdb.running.slicing import Sliced, Slicer
from tcqdb.store import measures
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection
from tcqdb.store.schema import stored_span_sql

EDGES_AT_ONCE = 1 << 15
CORES_AT_ONCE = 1 << 20
MEMBERS_AT_ONCE = 1 << 21


class StreamQuery:
    """A query on a stream. Its vertices need not have come yet."""

    def __init__(self, query: Query, clock: Clock, id_type: pa.DataType, ids: IdKind) -> None:
        def every_reading(names: Iterable[str]) -> tuple[Vertex, ...]:
            return tuple(one for name in names for one in ids.as_loaded(name))

        self.contains = [_only_reading(ids, name) for name in query.contains]
        resolved = query.resolve(clock, ids.two_sided, every_reading)
        self.selection = resolved.selection
        known = tuple(v for v in self.contains if v is not None)
        self.slicer = Slicer(replace(resolved, contains=known))
        self.having = query.measures.having
        self.clock, self.id_type = clock, id_type
        self.rule, self.span = resolved.rule, resolved.max_span or 0

    def numbers(self, names: Names) -> Array:
        """Of `contains`. None of them has one if an id is impossible."""
        return ints(0) if None in self.contains else self.slicer.search(names).contains


def _only_reading(ids: IdKind, name: str) -> Vertex | None:
    """None if no id of the stream can be written so."""
    readings = ids.as_loaded(name)
    if len(readings) > 1:
        raise UsageError(
            f"A stream cannot tell whether {name!r} will come as a source or as a target. Give "
            f"--contains {readings[0]} or --contains {readings[1]}."
        )
    return readings[0] if readings else None


def core_schema(ids: pa.DataType, time: pa.DataType) -> pa.Schema:
    span = pa.float64() if pa.types.is_timestamp(time) else time
    sizes = dict.fromkeys(("n_vertices", "n_links", "n_edges"), pa.int32())
    return pa.schema({"ts": time, "te": time, "span": span, **sizes, "vertices": pa.list_(ids)})


class Window:
    def __init__(self, con: Connection, asked: StreamQuery) -> None:
        self._con, self._having = con, "true"
        if asked.having is not None:
            no_lines = core_schema(asked.id_type, time_type(asked.clock)).empty_table()
            with registered(con, no_lines) as rows:
                self._having = measures.condition(con, asked.having, f"{rows} cores")
        self._begin(asked)

    def _begin(self, asked: StreamQuery) -> None:
        self._asked, self._clock, self._ids = asked, asked.clock, pa.nulls(0, asked.id_type)
        time = np.dtype(float if asked.clock.type == "DOUBLE" else np.int64)
        self._tel = GrowingTel(time, asked.rule)

    def widen(self, asked: StreamQuery, schema: pa.Schema) -> None:
        held = self.edges().cast(schema)
        self._begin(asked)
        self.add(held)

    def edges(self) -> pa.Table:
        edges = self._tel.edges()
        ends = (self._ids.take(to_arrow(edges.vertices[end])) for end in (edges.src, edges.dst))
        times = to_arrow(edges.times[edges.rank], time_type(self._clock))
        return pa.table([*ends, times], ["src", "dst", "t"])

    def add(self, edges: pa.Table, horizon: Ticks = 0) -> None:
        """In time order, after those so far, and with no self-loop."""
        if (kept := self._tel.make_room(len(edges))) is not None:
            self._ids = self._ids.take(to_arrow(kept))
        n_known, n = len(self._ids), len(edges)
        ids = [self._ids, *edges["src"].chunks, *edges["dst"].chunks]
        encoded = pa.concat_arrays(ids).dictionary_encode()  # known ids keep their numbers
        self._ids, numbers = encoded.dictionary, to_numpy(encoded.indices)[n_known:]
        self._tel.add(numbers[:n], numbers[n:], to_numpy(edges["t"]))

    def complete(self, edges: pa.Table, horizon: Ticks, is_end: bool) -> Iterator[pa.Table]:
        """Add all the edges of some further times, and give the cores that end at those times.

        Cores never close, so they need neither `horizon` nor `is_end`.
        """
        times, done = to_numpy(edges["t"]), 0
        while done < len(times):
            last = times[min(done + EDGES_AT_ONCE, len(times)) - 1]
            stop, since = int(np.searchsorted(times, last, side="right")), times[done].item()
            self._tel.drop_before(self._clock.reaching_back(since, self._asked.span))
            self.add(edges.slice(done, stop - done))
            yield from self._cores_ending_from(since)
            done = stop

    def _cores_ending_from(self, since: Ticks) -> Iterator[pa.Table]:
        rule, tel = self._asked.rule, self._tel
        core = tel.core()
        if None in self._asked.contains or is_empty(core):
            return
        if tel.times[tightest_interval(tel.tel, core)[1]] < since:
            return
        edges, names = tel.edges(core), Names(len(self._ids), dictionary=self._ids)
        search = replace(self._asked.slicer.search(names), ends_from=since)
        reach = edges.last_ends(self._asked.span)
        edges = reduced(edges, rule, reach, search.contains)
        plan = planned(edges, search, Meter())
        no_ids = ints(int(edges.edges.max(initial=0)) + 1, 0)
        sliced = Sliced(edges, search, names, no_ids, self._clock)
        for part in _by_ends(plan, search, 0, edges.n_times - 1):
            yield from self._with_members(sliced, part)

    def _with_members(self, sliced: Sliced, plan: Plan) -> Iterator[pa.Table]:
        cores = pa.Table.from_batches(list(sliced.cores(plan, Meter())))
        steps = pa.Table.from_batches([pair[0] for pair in sliced.steps(plan, Meter(), False)])
        order = np.argsort(to_numpy(cores["te"]), kind="stable")
        members = np.cumsum(to_numpy(cores["n_vertices"])[order], dtype=np.int64)
        for some in np.split(order, np.flatnonzero(np.diff(members // MEMBERS_AT_ONCE)) + 1):
            with (
                registered(self._con, cores.take(to_arrow(some)), "_tcq_cores") as cores_name,
                registered(self._con, steps, "_tcq_steps") as steps_name,
            ):
                slots = {
                    "cores": cores_name,
                    "steps": steps_name,
                    "span": stored_span_sql(self._clock),
                    "labels": "c.label = s.label" if sliced.search.connected else "true",
                    "having": self._having,
                }
                with measures.blaming("--having"):
                    found = fetch_table(self._con, "watch/cores", slots)
            if len(found):
                yield found


def _by_ends(plan: Plan, search: Search, first: int, last: int) -> Iterator[Plan]:
    """A plan whose cores end from `first` to `last`, in parts of bounded size."""
    if plan.n_cores > CORES_AT_ONCE and first < last:
        middle = (first + last) // 2
        for ends in ((first, middle), (middle + 1, last)):
            yield from _by_ends(between(plan, search, *ends), search, *ends)
    elif plan.n_cores:
        yield plan
