"""One run of a query: project, plan, guard, list and store."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import isqrt
from typing import Generic

import numpy as np
import pyarrow as pa

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.progress import Meter
from tcqdb.engine.cores import ranking
from tcqdb.engine.cores.listing import chosen_algorithm, warn_if_slow
from tcqdb.engine.cores.plan import Plan, matching, survey
from tcqdb.engine.paper.phc import Windows
from tcqdb.engine.paper.pruning import pruning_counts
from tcqdb.pipeline.advice import too_many
from tcqdb.pipeline.slicing import BYTES_TO_SLICE, Sliced, Slicer, check_room
from tcqdb.query import CoreQuery
from tcqdb.store import index, projection, results, writing
from tcqdb.store.connection import Connection, threads_limited, translated
from tcqdb.store.results import AnyQuery, OneQuery, Stored
from tcqdb.store.schema import Graph
from tcqdb.store.selection import blaming_where, resolved_on
from tcqdb.store.session import Session


class Run(Generic[AnyQuery]):
    """A query at work on the stored graph. Some methods are only for a query of cores."""

    def __init__(self, con: Connection, graph: Graph, query: AnyQuery, meter: Meter) -> None:
        self.con, self.graph, self.query, self.meter = con, graph, query, meter
        self.started = time.perf_counter()
        self.resolved = resolved_on(con, graph, query)
        self.selection = self.resolved.selection
        self.slicer = Slicer(self.resolved)
        self._all_edges: pa.Table | None = None  # as `slice` last read them, if they are few

    def slice(self) -> Sliced:
        con, selection, slicer = self.con, self.selection, self.slicer
        is_bounded = slicer.asked.max_span is not None
        with self.meter.phase("read edges"):
            self._all_edges = projection.if_small(con, selection)
            if self._all_edges is not None:
                return slicer.whole(self._all_edges)
            n_edges = projection.count(con, selection)
            if not is_bounded:
                check_room(n_edges, BYTES_TO_SLICE)
                return slicer.whole(projection.whole(con, selection))
        with self.meter.phase("read edges", n_edges):
            return slicer.in_parts(projection.parts(con, selection), self.meter)

    def parts(self) -> Iterable[pa.Table]:
        """The chosen edges once more, a stretch of time at a time."""
        if self._all_edges is not None:
            return [self._all_edges]
        return projection.parts(self.con, self.selection)

    def count(self: "Run[CoreQuery]") -> int:
        _, plan = self._plans(self.slice())
        return min(plan.n_cores, self.query.top or plan.n_cores)

    def plan(self: "Run[CoreQuery]", sliced: Sliced, already_stored: int = 0) -> Plan:
        """The cores to store, if the guard allows so many."""
        query = self.query
        surveyed, plan = self._plans(sliced)
        n_cores = min(already_stored + plan.n_cores, query.top or already_stored + plan.n_cores)
        if 0 < query.max_cores < n_cores:
            raise too_many(n_cores, query, self.graph.clock, surveyed)
        if query.top is None:
            return plan
        with self.meter.phase("rank cores", 1):
            return ranking.top(plan, sliced.search, self.meter)

    def write(self: "Run[CoreQuery]", sliced: Sliced, plan: Plan, query_id: int) -> None:
        con, graph, meter = self.con, self.graph, self.meter
        warn_if_slow(plan, sliced.search)
        with meter.phase("list and store cores", 1):
            cores = sliced.cores(plan, meter, self._stored_index(sliced))
            n_cores = writing.write_cores(con, graph, query_id, cores, self.query.components)
        if n_cores != plan.n_cores:
            raise AssertionError(f"stored {n_cores} cores where the plan has {plan.n_cores}")
        with meter.phase("store members", 1):
            writing.write_members(con, graph, query_id, sliced.steps(plan, meter))

    def store(self: "Run[CoreQuery]", stats: bool) -> tuple[Stored[CoreQuery], dict[str, int]]:
        """The new row of `queries`, and with `stats` OTCD's pruning counts."""
        self.slicer = replace(self.slicer, keep_all_vertices=stats)
        sliced = self.slice()
        plan = self.plan(sliced)
        self.write(sliced, plan, self.graph.last_query_id + 1)
        ran = replace(self.query, algorithm=chosen_algorithm(plan, sliced.search))
        stored = results.record(self.con, self.graph, ran, plan.n_cores, self.seconds())
        if not stats or ran.algorithm != "otcd":
            return stored, {}
        with self.meter.phase("count cells"):
            ticks = to_numpy(projection.distinct_times(self.con, self.selection))
            times = np.unique(self.graph.clock.floor(ticks, self.selection.step))
            return stored, pruning_counts(sliced.edges, times, sliced.search)

    def largest_k(self, below: int | None) -> int:
        """The largest k that has a matching core; 0 if none has."""
        low, high = 0, isqrt(2 * projection.count(self.con, self.selection))
        high = high if below is None else min(high, below - 1)
        found: Sliced | None = None
        while low < high:
            k = (low + high + 1) // 2
            self.slicer = Slicer(replace(self.resolved, rule=self.resolved.rule.at(k)))
            sliced = self.slice() if found is None else self.slicer.whole(found.table())
            # Without a limit on the span, whatever is left of the slice is itself a core.
            if len(sliced.edges) and (
                self.query.max_span is None or self._plans(sliced)[1].n_cores
            ):
                low, found = k, sliced
            else:
                high = k - 1
        return low

    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def _plans(self, sliced: Sliced) -> tuple[Plan, Plan]:
        with self.meter.phase("count cores", 1):
            surveyed = survey(sliced.edges, sliced.search, self.meter)
            plan = matching(surveyed, sliced.search)
            _ = plan.n_cores
        return surveyed, plan

    def _stored_index(self: "Run[CoreQuery]", sliced: Sliced) -> Windows | None:
        if self.query.algorithm != "iphc" or not index.applies(self.con, self.graph, self.resolved):
            return None
        table = index.windows(self.con, self.selection, self.resolved.rule.k)
        return Windows(sliced.names.numbers(table["vertex"]), *map(to_numpy, table.columns[1:]))


@contextmanager
def running(session: Session, query: OneQuery, write: bool = False) -> Iterator[Run[OneQuery]]:
    """A run in a transaction of its own."""
    with (
        translated(session.path),
        threads_limited(session.con, query.threads),
        session.transaction(write) as graph,
        blaming_where(query.edges.where),
    ):
        yield Run(session.con, graph, query, session.meter())
