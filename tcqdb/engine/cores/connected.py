"""Plans of connected cores. These are counted only by listing them."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.cores.buffers import Run
from tcqdb.engine.cores.plan import Plan, asked_part, matching, survey
from tcqdb.engine.request import NO_WEIGHTS, Search
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.connected_cores import Wanted, connected_rows

CORES_KEPT = 1 << 21  # so many are kept from counting, and need not be found again
_SCANS_PER_SWEPT_EDGE = 64  # looking at so many edges costs about as much as sweeping one
_BLOCKS_PER_THREAD, _EVEN_OUT = 2, 8  # more blocks even out costs of so many times that of a sweep


def planned(edges: Slice, search: Search, meter: Meter, most: float = inf) -> Plan:
    """The cores, whole or connected, that match every option but `top`.

    Of connected cores, it may leave out long ones that cannot be in a `top` of the shortest. It
    gives up once it has counted more than `most`.
    """
    if not search.connected:
        return matching(survey(edges, search, meter), search)
    n, times = edges.n_times, edges.times
    low, high = np.arange(n, dtype=np.int32), edges.last_ends(search.max_span)
    if len(search.contains):  # this rules out most starts
        low = survey(edges, search, Meter()).low
    plan = Plan(edges, ints(0), low, high, counts=ints(n, 1))
    if search.minimal and len(search.contains):
        # These all overlap, so one holds another exactly if its interval does.
        first_ends = ints(n, n)
        for run in _scanned(plan, replace(search, weights=NO_WEIGHTS), Meter(), only_first=True):
            first_ends[run.cores.ts] = run.cores.te
        plan = replace(plan, low=first_ends).minimal()
    plan = asked_part(plan, search)
    if search.top is not None and search.by == "span" and n > 1:
        # Each has the interval of a whole core, so the shortest of those give a first guess.
        ends = survey(edges, search, Meter()).shortest(search.top).reach
        span = (times[ends] - times)[ends >= 0].max(initial=0).item()
        while span < (times[-1] - times[0]).item() / 2 and (edges.last_ends(span) < high).any():
            if (short := _counted(plan.within(span), search, Meter())).n_cores >= search.top:
                return short
            span = 2 * span or np.diff(times).min().item()
    return _counted(plan, search, meter, most)


def between(plan: Plan, search: Search, first: int, last: int) -> Plan:
    """A plan's cores, whole or connected, that end from `first` to `last`."""
    part = replace(plan, low=np.maximum(plan.low, first), high=np.minimum(plan.high, last))
    return _counted(part, search, Meter()) if search.connected else part


def _counted(plan: Plan, search: Search, meter: Meter, most: float = inf) -> Plan:
    """With its number of cores for each start, and no end beyond the last of them."""
    counts, high = ints(len(plan.low), 0), ints(len(plan.low), NONE)
    runs: list[Run] = []
    n_cores = 0
    for run in _scanned(plan, search, meter):
        ts, te = run.cores.ts, run.cores.te
        lasts = np.flatnonzero(np.diff(ts, append=NONE))
        counts[ts[lasts]], high[ts[lasts]] = np.diff(lasts, prepend=NONE), te[lasts]
        n_cores += len(ts)
        runs += [run] if n_cores <= CORES_KEPT else []
        if n_cores > most:
            break
    return replace(plan, high=high, counts=counts, runs=runs if n_cores <= CORES_KEPT else None)


def runs_of(plan: Plan, search: Search, meter: Meter) -> Iterator[Run]:
    """Whole rows of a plan, which may have more than its `chosen`. See `_scanned`."""
    if plan.runs is None:
        return _scanned(plan, search, meter)
    return (run._replace(totals=np.array(run.totals)) for run in plan.runs)


def _scanned(plan: Plan, search: Search, meter: Meter, only_first: bool = False) -> Iterator[Run]:
    """Runs with the ranks of the whole slice, and with the caller's numbers of edges."""
    reach = plan.reach

    def work(block: Block) -> Iterator[Run | None]:
        """Yield one block's runs."""
        wanted = wanted_in(block, plan, reach, search)._replace(only_first=only_first)
        for run in connected_rows(block.tel, search.rule, wanted):
            block.done(run.first, run.stop)
            ts, te = block.ranks.take(run.cores.ts), block.ranks.take(run.cores.te)
            if not len(ts):
                yield None
                continue
            cores, first_edges = (
                run.cores._replace(ts=ts, te=te),
                block.edges.edges[run.first_edges],
            )
            yield Run(int(ts[0]), int(ts[-1]) + 1, cores, run.totals, run.labels, first_edges)

    cost = scan_cost(plan, reach)
    per_thread = 1 if cost.sum() < _EVEN_OUT * len(plan.edges) else _BLOCKS_PER_THREAD
    return over_blocks(work, plan.edges, search, reach, meter, cost, per_thread)


def scan_cost(plan: Plan, reach: Array) -> Array:
    """The work of each start, in edges swept."""
    starts = plan.edges.list_start
    return np.diff(starts) + np.maximum(starts[reach + 1] - starts[:-1], 0) // _SCANS_PER_SWEPT_EDGE


def wanted_in(block: Block, plan: Plan, reach: Array, search: Search) -> Wanted:
    """What a plan wants of one block, in the block's own numbers."""
    edges, starts = block.edges, block.starts
    low, high = block.at_least(plan.low[starts]), block.at_most(reach[starts])
    if (watched := edges.numbers(np.unique(search.contains))) is None:
        watched, low = ints(0), high + 1
    label = plan.labels[np.searchsorted(plan.edges.vertices, edges.vertices)]
    weights = search.weights.take(edges.edges, edges.vertices)
    return Wanted(low, high, watched, label, weights, search.minimal and not len(watched), False)
