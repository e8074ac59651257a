"""One run of `query`: plan, guard, list and store the cores, or bring stored ones up to date."""

import logging
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from math import inf, isqrt
from types import GeneratorType
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.progress import Meter
from tcqdb.base.times import Clock
from tcqdb.cores import index, measuring
from tcqdb.cores.writing import Writer
from tcqdb.engine.cores import ranking
from tcqdb.engine.cores.connected import planned
from tcqdb.engine.cores.listing import LONG_SECONDS, chosen_algorithm, warn_if_slow
from tcqdb.engine.cores.plan import Plan, matching, survey
from tcqdb.engine.paper.phc import Windows
from tcqdb.engine.paper.pruning import pruning_counts
from tcqdb.engine.request import Search
from tcqdb.errors import TooManyCoresError
from tcqdb.query import CoreQuery
from tcqdb.running.run import Run
from tcqdb.running.slicing import Sliced, Slicer
from tcqdb.store import projection, queries
from tcqdb.store.measures import Measured
from tcqdb.store.queries import Stored

Item = TypeVar("Item")

_READABLE = 1_000_000  # a suggestion stays below this where it can
_SECONDS_TO_MEASURE = 2e-8  # for each core; used only to warn of long runs


class Written(NamedTuple):
    n_cores: int
    algorithm: str  # the one that ran


def count(run: Run[CoreQuery]) -> int:
    measured, sliced = measuring.checked(run), run.slice()
    sliced = sliced if measured.having is None else measuring.weighed(run, measured, sliced)
    _, plan = _plans(run, sliced)
    n_cores = plan.n_cores
    if measured.having is not None:
        with (
            run.meter.phase("filter cores", 1),
            _candidates(run, measured, sliced, plan) as batches,
        ):
            n_cores = measuring.count_kept(run, measured, batches)
    return min(n_cores, run.query.top or n_cores)


def room_of(query: CoreQuery) -> float:
    """How many cores may match before the guard refuses."""
    is_guarded = query.max_cores and (query.top is None or query.top > query.max_cores)
    return query.max_cores if is_guarded else inf


def plan_of(
    run: Run[CoreQuery], sliced: Sliced, measured: Measured | None = None, already_stored: int = 0
) -> Plan:
    """The cores to store, if the guard allows so many. `sliced` has its weights."""
    query, measured = run.query, measured or Measured()
    room = room_of(query) - already_stored
    surveyed, plan = _plans(run, sliced, inf if measured.having else room)
    if measuring.is_chosen_in_sql(query) and (measured.having or plan.n_cores <= room):
        most = None if room == inf else max(int(room) + 1, 0)
        phase = "filter cores" if query.top is None else "rank cores"
        with run.meter.phase(phase, 1), _candidates(run, measured, sliced, plan) as batches:
            found = measuring.kept(run, measured, batches, most)
        plan = plan.numbered(found)
    if plan.n_cores > room:
        n_cores = min(already_stored + plan.n_cores, query.top or inf)
        surveyed = surveyed or survey(sliced.edges, sliced.search, Meter())
        raise too_many(int(n_cores), query, run.graph.clock, surveyed, sliced.search)
    if query.top is None or plan.chosen is not None:
        return plan
    with run.meter.phase("rank cores", 1):
        return ranking.top(plan, sliced.search, run.meter)


def _candidates(
    run: Run[CoreQuery], measured: Measured, sliced: Sliced, plan: Plan
) -> AbstractContextManager[Iterator[pa.RecordBatch]]:
    """Every core of the plan, for DuckDB to choose among."""
    warn_if_slow(plan, sliced.search)
    if (seconds := plan.n_cores * _SECONDS_TO_MEASURE) > LONG_SECONDS:
        logging.getLogger("tcqdb").warning(
            f"Measuring {plan.n_cores:,} cores may take {seconds / 60:,.0f} minutes or more. "
            "--max-span or --minimal leaves fewer to measure."
        )
    return _stopping(
        sliced.cores(plan, run.meter, _stored_index(run, sliced), measuring.unread(measured))
    )


@contextmanager
def _stopping(batches: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """End the workers if DuckDB stops reading. They would keep the process from exiting."""
    try:
        yield batches
    finally:
        if isinstance(batches, GeneratorType) and not batches.gi_running:
            batches.close()


def write(writer: Writer, sliced: Sliced, already_stored: int = 0) -> Written:
    """Find the cores of a slice, and add them to a query."""
    run, meter = writer.asked, writer.asked.meter
    sliced = measuring.weighed(run, writer.measured, sliced)
    plan = plan_of(run, sliced, writer.measured, already_stored)
    warn_if_slow(plan, sliced.search)
    with (
        meter.phase("list and store cores", 1),
        _stopping(sliced.cores(plan, meter, _stored_index(run, sliced))) as batches,
    ):
        n_cores = writer.cores(batches)
    if n_cores != plan.n_cores:
        raise AssertionError(f"stored {n_cores} cores where the plan has {plan.n_cores}")
    with meter.phase("store members", 1), _stopping(sliced.steps(plan, meter)) as steps:
        writer.members(steps)
    return Written(n_cores, chosen_algorithm(plan, sliced.search))


def store(run: Run[CoreQuery], stats: bool) -> tuple[Stored[CoreQuery], dict[str, int]]:
    """The new row of `queries`, and with `stats` OTCD's pruning counts."""
    writer = Writer.for_new(run)
    run.slicer = replace(run.slicer, keep_all_vertices=stats)
    written = write(writer, sliced := run.slice())
    ran = replace(run.query, algorithm=written.algorithm)
    stored = queries.record(run.con, run.graph, ran, written.n_cores, run.seconds())
    if not stats or ran.algorithm != "otcd":
        return stored, {}
    with run.meter.phase("count cells"):
        ticks = to_numpy(projection.distinct_times(run.con, run.selection))
        times = np.unique(run.graph.clock.floor(ticks, run.selection.step))
        return stored, pruning_counts(sliced.edges, times, sliced.search)


def largest_k(run: Run[CoreQuery], below: int | None) -> int:
    """The largest k that has a matching core; 0 if none has."""
    low, high = 0, isqrt(2 * projection.count(run.con, run.selection))
    high = high if below is None else min(high, below - 1)
    found: Sliced | None = None
    while low < high:
        k = (low + high + 1) // 2
        run.slicer = Slicer(replace(run.resolved, rule=run.resolved.rule.at(k)))
        sliced = run.slice() if found is None else run.slicer.whole(found.table())
        # Without a limit on the span, whatever is left of the slice is itself a core.
        if len(sliced.edges) and (run.query.max_span is None or _plans(run, sliced)[1].n_cores):
            low, found = k, sliced
        else:
            high = k - 1
    return low


def _plans(run: Run[CoreQuery], sliced: Sliced, most: float = inf) -> tuple[Plan | None, Plan]:
    """The survey if there was one, and what matches. See `planned` for `most`."""
    edges, search = sliced.edges, sliced.search
    with run.meter.phase("count cores", 1):
        if search.connected:
            return None, planned(edges, search, run.meter, most)
        surveyed = survey(edges, search, run.meter)
        plan = matching(surveyed, search)
        _ = plan.n_cores
    return surveyed, plan


def _stored_index(run: Run[CoreQuery], sliced: Sliced) -> Windows | None:
    if run.query.algorithm != "iphc" or not index.applies(run.con, run.graph, run.resolved):
        return None
    table = index.windows(run.con, run.selection, run.resolved.rule.k)
    return Windows(sliced.names.numbers(table["vertex"]), *map(to_numpy, table.columns[1:]))


def too_many(
    n_cores: int,
    query: CoreQuery,
    clock: Clock,
    surveyed: Plan | None = None,
    search: Search | None = None,
) -> TooManyCoresError:
    """The refusal of a query, with narrower ones that are known to fit."""
    own, narrower = query.measures, []
    if surveyed is not None and search is not None and own.having is None:
        narrower = _narrower(query, clock, surveyed, search)
    n_top = min(100, query.max_cores)
    narrower.append((replace(query, measures=replace(own, top=n_top)), n_top))
    size = f"at least {n_cores:,}" if query.connected or own.having else f"{n_cores:,}"
    advice = "A stricter --having keeps fewer."
    if own.having is None:
        advice = "--having keeps only those that meet a condition, and --top N --by the best."
    return TooManyCoresError(
        f"This query has {size} cores, more than --max-cores ({query.max_cores:,}; 0 lifts it). "
        f"Nothing was stored. {advice}",
        n_cores,
        [(one.flags(), n) for one, n in narrower if 0 < n <= query.max_cores],
    )


def _narrower(
    query: CoreQuery, clock: Clock, surveyed: Plan, search: Search
) -> list[tuple[CoreQuery, int]]:
    def of_whole_cores(max_span: float | None, minimal: bool = query.minimal) -> int:
        plan = surveyed.within(max_span)
        return (plan.minimal() if minimal else plan).n_cores

    def count(max_span: float | None, minimal: bool = query.minimal) -> int:
        if not query.connected:
            return of_whole_cores(max_span, minimal)
        narrower = Search(search.rule, max_span, search.contains, minimal, connected=True)
        return planned(surveyed.edges, narrower, Meter(), query.max_cores).n_cores

    query = replace(query, measures=replace(query.measures, top=None, by=None))
    found, times = (
        [(replace(query, minimal=True), count(search.max_span, True))],
        surveyed.edges.times,
    )
    spans = [0, *clock.round_durations((times[-1] - times[0]).item() if len(times) else 0)]
    for most in (min(_READABLE, query.max_cores), query.max_cores):
        span = spans[max(bisect_right(spans, most, key=of_whole_cores) - 1, 0)]
        if n_cores := count(span if search.max_span is None else min(span, search.max_span)):
            return [(replace(query, max_span=clock.duration_text(span)), n_cores), *found]
    return found
