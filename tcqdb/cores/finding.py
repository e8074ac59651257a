"""One run of `query`: plan, guard, list and store the cores, or bring stored ones up to date."""

from bisect import bisect_right
from dataclasses import replace
from math import isqrt
from typing import Any

import numpy as np

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.base.times import Clock
from tcqdb.cores import index, tables
from tcqdb.engine.cores import ranking
from tcqdb.engine.cores.listing import chosen_algorithm, warn_if_slow
from tcqdb.engine.cores.plan import Plan, matching, survey
from tcqdb.engine.paper.phc import Windows
from tcqdb.engine.paper.pruning import pruning_counts
from tcqdb.errors import TooManyCoresError
from tcqdb.query import CoreQuery
from tcqdb.running.run import Run
from tcqdb.running.slicing import Sliced, Slicer
from tcqdb.store import projection, queries
from tcqdb.store.queries import Stored
from tcqdb.store.selection import earliest_new

_READABLE = 1_000_000  # a suggestion stays below this where it can


def count(run: Run[CoreQuery]) -> int:
    _, plan = _plans(run, run.slice())
    return min(plan.n_cores, run.query.top or plan.n_cores)


def plan_of(run: Run[CoreQuery], sliced: Sliced, already_stored: int = 0) -> Plan:
    """The cores to store, if the guard allows so many."""
    query = run.query
    surveyed, plan = _plans(run, sliced)
    n_cores = min(already_stored + plan.n_cores, query.top or already_stored + plan.n_cores)
    if 0 < query.max_cores < n_cores:
        raise too_many(n_cores, query, run.graph.clock, surveyed)
    if query.top is None:
        return plan
    with run.meter.phase("rank cores", 1):
        return ranking.top(plan, sliced.search, run.meter)


def write(run: Run[CoreQuery], sliced: Sliced, plan: Plan, query_id: int) -> None:
    con, graph, meter = run.con, run.graph, run.meter
    warn_if_slow(plan, sliced.search)
    with meter.phase("list and store cores", 1):
        cores = sliced.cores(plan, meter, _stored_index(run, sliced))
        n_cores = tables.write_cores(con, graph, query_id, cores, run.query.components)
    if n_cores != plan.n_cores:
        raise AssertionError(f"stored {n_cores} cores where the plan has {plan.n_cores}")
    with meter.phase("store members", 1):
        tables.write_members(con, graph, query_id, sliced.steps(plan, meter))


def store(run: Run[CoreQuery], stats: bool) -> tuple[Stored[CoreQuery], dict[str, int]]:
    """The new row of `queries`, and with `stats` OTCD's pruning counts."""
    run.slicer = replace(run.slicer, keep_all_vertices=stats)
    sliced = run.slice()
    plan = plan_of(run, sliced)
    write(run, sliced, plan, run.graph.last_query_id + 1)
    ran = replace(run.query, algorithm=chosen_algorithm(plan, sliced.search))
    stored = queries.record(run.con, run.graph, ran, plan.n_cores, run.seconds())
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


def _plans(run: Run[CoreQuery], sliced: Sliced) -> tuple[Plan, Plan]:
    with run.meter.phase("count cores", 1):
        surveyed = survey(sliced.edges, sliced.search, run.meter)
        plan = matching(surveyed, sliced.search)
        _ = plan.n_cores
    return surveyed, plan


def _stored_index(run: Run[CoreQuery], sliced: Sliced) -> Windows | None:
    if run.query.algorithm != "iphc" or not index.applies(run.con, run.graph, run.resolved):
        return None
    table = index.windows(run.con, run.selection, run.resolved.rule.k)
    return Windows(sliced.names.numbers(table["vertex"]), *map(to_numpy, table.columns[1:]))


def refresh(run: Run[CoreQuery], stored: Stored[Any]) -> tuple[int, int]:
    """Returns how many cores were kept as they were, and how many are new.

    A core depends only on the edges in its window, so the cores that end before the earliest new
    edge stand. That holds for minimal ones too, as whatever lies inside them also ends before it.
    """
    con, clock, query = run.con, run.graph.clock, run.query
    n_kept, n_new = stored.size, 0
    if stored.is_unsettled:
        tables.drop_cores(con, stored.query_id)
        sliced = run.slice()
        write(run, sliced, plan := plan_of(run, sliced), stored.query_id)
        n_kept, n_new = 0, plan.n_cores
    elif (earliest := earliest_new(con, run.selection, stored.last_edge_id)) is not None:
        since = clock.floor(np.array([earliest]), run.selection.step).item()
        n_kept -= tables.drop_from(con, clock, stored.query_id, since)
        # A top that was full and has lost a core may now take an old core that it had left out.
        from_scratch = query.top == stored.size > n_kept
        if not from_scratch and (span := run.resolved.max_span) is not None:
            run.selection = run.selection.starting(clock.reaching_back(since, span))
        sliced = run.slice()
        if not from_scratch:
            sliced = replace(sliced, search=replace(sliced.search, ends_from=since))
        plan = plan_of(run, sliced, 0 if from_scratch else n_kept)
        write(run, sliced, plan, stored.query_id)
        n_new = plan.n_cores
        if query.top is not None:
            n_kept, n_new = tables.keep_top(con, run.graph, stored)
    queries.update(
        con,
        replace(
            stored,
            size=n_kept + n_new,
            seconds=round(run.seconds(), 4),
            last_edge_id=run.graph.last_edge_id,
        ),
    )
    return n_kept, n_new


def too_many(
    n_cores: int, query: CoreQuery, clock: Clock, surveyed: Plan | None
) -> TooManyCoresError:
    """The refusal of a query, with narrower ones that are known to fit."""
    narrower = [] if surveyed is None else _narrower(query, clock, surveyed)
    n_top = min(100, query.max_cores)
    narrower.append((replace(query, measures=replace(query.measures, top=n_top)), n_top))
    return TooManyCoresError(
        f"This query has {n_cores:,} cores, more than --max-cores ({query.max_cores:,}; 0 lifts "
        "it). Nothing was stored.",
        n_cores,
        [(one.flags(), n) for one, n in narrower if 0 < n <= query.max_cores],
    )


def _narrower(query: CoreQuery, clock: Clock, surveyed: Plan) -> list[tuple[CoreQuery, int]]:
    def count(max_span: float) -> int:
        plan = surveyed.within(max_span)
        return (plan.minimal() if query.minimal else plan).n_cores

    query, times = (
        replace(query, measures=replace(query.measures, top=None, by=None)),
        surveyed.edges.times,
    )
    found = [(replace(query, minimal=True), surveyed.minimal().n_cores)]
    spans = [0, *clock.round_durations((times[-1] - times[0]).item() if len(times) else 0)]
    for most in (min(_READABLE, query.max_cores), query.max_cores):
        span = spans[max(bisect_right(spans, most, key=count) - 1, 0)]
        if n_cores := count(span):
            return [(replace(query, max_span=clock.duration_text(span)), n_cores), *found]
    return found
