"""Plans and rows of connected cores.

Each has the interval of a whole core, so a survey tells where to look for them. But they are
counted only by listing them.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.cores.plan import Plan, asked_part, matching
from tcqdb.engine.request import NO_WEIGHTS, Search
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.connected_cores import Wanted, connected_rows

SCANS_PER_SWEPT_EDGE = 64  # looking at so many edges costs about as much as sweeping one
BLOCKS_PER_THREAD = 2
_LARGE_PRIME = 2_654_435_761


def matching_any(surveyed: Plan, search: Search, meter: Meter, most: float = inf) -> Plan:
    """The cores, whole or connected, that match every option but `top`.

    Of connected cores, it may leave out long ones that cannot be in a `top` of the shortest. It
    gives up once it has counted more than `most`.
    """
    if not search.connected:
        return matching(surveyed, search)
    plan = surveyed
    if search.minimal and len(search.contains):
        # These all overlap, so one holds another exactly if its interval does.
        _, first_ends = _first_look(plan, search, meter, only_first=True)
        plan = replace(plan, low=first_ends).minimal()
    plan = asked_part(plan, search)
    times = plan.edges.times
    if search.top is not None and search.by == "span" and search.top < plan.n_cores:
        ends = plan.shortest(search.top).high
        span = (times[ends] - times)[ends >= 0].max().item()
        while span < (times[-1] - times[0]).item() // 2:
            if (short := _counted(plan.within(span), search, Meter())).n_cores >= search.top:
                return short
            if (plan.within(span).high == plan.high).all():
                return short
            span = 2 * span or np.diff(times).min().item()
    return _counted(plan, search, meter, most)


def _counted(plan: Plan, search: Search, meter: Meter, most: float = inf) -> Plan:
    return replace(plan, counts=_first_look(plan, search, meter, most)[0])


def _first_look(
    plan: Plan, search: Search, meter: Meter, most: float = inf, only_first: bool = False
) -> tuple[Array, Array]:
    """For each start, its number of connected cores, and the end of the first."""
    n, labels, reach = plan.edges.n_times, labels_of(plan.edges), plan.reach
    search = replace(search, weights=NO_WEIGHTS)

    def work(block: Block) -> Iterator[tuple[Array, Array, Array]]:
        """Yield the starts that have cores, how many each has, and its first end."""
        wanted = wanted_in(block, plan, reach, search, labels)._replace(only_first=only_first)
        for run in connected_rows(block.tel, search.rule, wanted):
            ts, te = run.cores.ts, run.cores.te
            firsts = np.flatnonzero(np.diff(ts, prepend=-1))
            yield block.ranks[ts[firsts]], np.diff(firsts, append=len(ts)), block.ranks[te[firsts]]
            block.done(run.first, run.stop)

    counts, first_ends, cost = ints(n, 0), ints(n, n), scan_cost(plan, reach)
    for starts, n_cores, ends in over_blocks(
        work, plan.edges, search, reach, meter, cost, BLOCKS_PER_THREAD
    ):
        counts[starts], first_ends[starts] = n_cores, ends
        if (most := most - n_cores.sum()) < 0:
            break
    return counts, first_ends


def scan_cost(plan: Plan, reach: Array) -> Array:
    """The work of each start, in edges swept."""
    starts = plan.edges.list_start
    return np.diff(starts) + np.maximum(starts[reach + 1] - starts[:-1], 0) // SCANS_PER_SWEPT_EDGE


def wanted_in(block: Block, plan: Plan, reach: Array, search: Search, labels: Array) -> Wanted:
    """What a plan wants of one block, in the block's own numbers."""
    edges, starts = block.edges, block.starts
    low, high = block.at_least(plan.low[starts]), block.at_most(reach[starts])
    if (watched := edges.numbers(np.unique(search.contains))) is None:
        watched, low = ints(0), high + 1
    label = labels[np.searchsorted(plan.edges.vertices, edges.vertices)]
    weights = search.weights.take(edges.edges, edges.vertices)
    return Wanted(low, high, watched, label, weights, search.minimal and not len(watched), False)


def labels_of(edges: Slice) -> Array:
    """A number for each vertex. Busy ones come first, as they stay longest in their components.

    Among those of a like rank the order is scattered, so that a growing component seldom gets a
    new root.
    """
    src, dst, n_vertices = edges.src, edges.dst, len(edges.vertices)
    n_edges = np.bincount(src, minlength=n_vertices) + np.bincount(dst, minlength=n_vertices)
    scattered = np.arange(n_vertices) * _LARGE_PRIME % 2**32
    labels = ints(n_vertices)
    labels[np.lexsort((scattered, -np.frexp(n_edges)[1]))] = np.arange(n_vertices)
    return labels
