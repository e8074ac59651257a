"""Answer windows from the PHC-Index, which the sweep builds for just the times that they cover.

The windows are sorted, and so are the entries of the index. One pass over both answers them all,
in place of a binary search for each.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.historical.peeling import WHOLE, Lookups
from tcqdb.engine.paper.phc import Windows
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.core_times import Sweep
from tcqdb.engine.sweep.member_steps import Steps, member_steps, vertex_steps

IndexOfK = Callable[[int, Lookups], Windows]
"""Gives the entries for a k. It may leave out those that lie in none of these windows."""


def core_numbers(index: IndexOfK, lookups: Lookups, n_vertices: int) -> Array:
    """The largest k for which the index has an entry inside each window, of its vertex if any."""
    found, places, k = ints(len(lookups.ts), 0), np.arange(len(lookups.ts)), 1
    while len(places):
        kept = np.flatnonzero(_has_entry(index(k, lookups), lookups, n_vertices))
        places, lookups = places[kept], lookups.take(kept)
        found[places], k = k, k + 1
    return found


def built_on_the_spot(edges: Slice, search: Search, meter: Meter, largest_k: int) -> IndexOfK:
    """An index to be asked for rising k and ever fewer windows. `meter` advances by up to 1."""

    def index(k: int, lookups: Lookups) -> Windows:
        nonlocal edges
        rule, is_whole = search.rule.at(k), (lookups.vertex == WHOLE).all()
        if k > 1 and k.bit_count() == 1:  # each block drops what it can, so this is not urgent
            edges = reduced(edges, rule, _reach(edges, lookups))
        reach, none = _reach(edges, lookups), Windows(ints(0), edges.times[:0], edges.times[:0])

        def sweep(block: Block) -> Iterator[Windows | None]:
            if is_whole:
                return _shortest_cores(block, rule)
            return _entries(block, rule, block.at_most(reach[block.starts]))

        found = list(over_blocks(sweep, edges, replace(search, rule=rule), reach, Meter()))
        meter.advance((k <= largest_k) / max(largest_k, 1))
        return Windows(*map(np.concatenate, zip(none, *found, strict=True)))

    return index


def _entries(block: Block, rule: Rule, reach: Array) -> Iterator[Windows]:
    """Yield the entries of one block's starts."""
    vertices, times = block.edges.vertices, block.edges.times
    for steps in vertex_steps(block.tel, rule, reach, np.arange(block.n_starts + 1)):
        yield Windows(vertices[steps.member], times[steps.last], times[steps.time])


def _shortest_cores(block: Block, rule: Rule) -> Iterator[Windows | None]:
    """Yield an entry for the first core of each start, which is all that a whole window asks."""
    sweep, times = Sweep(block.tel, rule, block.n_starts), block.edges.times
    yield from (None for _ in sweep)
    ts = np.flatnonzero(sweep.first_end < len(times))
    yield Windows(ints(len(ts), WHOLE), times[ts], times[sweep.first_end[ts]])


def core_sizes(edges: Slice, search: Search, lookups: Lookups, meter: Meter) -> tuple[Array, Array]:
    """The vertices and edges of each window's whole core. `meter` advances by 1."""
    edges = reduced(edges, search.rule, _reach(edges, lookups))
    reach, (first, stop) = _reach(edges, lookups), lookups.ranks(edges)
    furthest = np.maximum.accumulate(stop)

    def sweep(block: Block) -> Iterator[tuple[slice, Array] | None]:
        """Yield the windows that hold one of the block's starts, and their cores from there on."""
        low = np.searchsorted(furthest, block.starts[0], side="right")
        run = slice(low, max(np.searchsorted(first, block.starts[-1], side="right"), low))
        ts, te = block.at_least(first[run]), block.at_most(stop[run] - 1)
        sizes, done = np.zeros((2, len(ts)), np.int32), 0
        wanted, before = block.at_most(reach[block.starts]), np.arange(block.n_starts + 1)
        for n_done, *batches in member_steps(block.tel, search.rule, wanted, before, True):
            for steps, counts in zip(batches, sizes, strict=True):
                _count_members(steps, ts, te, block.edges.n_times, counts)
            block.done(done, n_done)
            done = n_done
            yield None
        yield run, sizes

    # Of the blocks that a window meets, the first has its whole core, and later ones a part.
    found = np.zeros((2, len(first)), np.int32)
    for run, sizes in over_blocks(sweep, edges, search, reach, meter):
        found[:, run] = np.maximum(found[:, run], sizes)
    return found[0], found[1]


def _reach(edges: Slice, lookups: Lookups) -> Array:
    """For each start, the last end that lies with it in one of the windows."""
    first, stop = lookups.ranks(edges)
    furthest = np.append(NONE, np.maximum.accumulate(stop) - 1).astype(np.int32)
    return furthest[np.cumsum(np.bincount(first, minlength=edges.n_times)[: edges.n_times])]


def _has_entry(entries: Windows, lookups: Lookups, n_vertices: int) -> Array:
    """Whether an entry lies inside each window."""
    if (entries.ts[1:] < entries.ts[:-1]).any():
        order = np.argsort(entries.ts, kind="stable")
        entries = Windows(*(column[order] for column in entries))
    first = np.searchsorted(entries.ts, lookups.ts)
    soonest = ints(n_vertices + 2, NONE)
    has_entry = np.empty(len(first), np.bool_)
    _find_entries(len(first) + len(entries.ts))(
        entries.vertex, entries.te, first, lookups.te, lookups.vertex, soonest, has_entry
    )
    return has_entry


@Kernel
def _find_entries(
    member: Array, end: Array, first: Array, te: Array, vertex: Array, soonest: Array, found: Array
) -> None:
    """Go back in time. `soonest` is the entry that ends first, of each vertex and then of all."""
    entry = len(member)
    for i in range(len(first) - 1, -1, -1):
        while entry > first[i]:
            entry -= 1
            for whose in (np.int64(member[entry]), np.int64(WHOLE)):
                if soonest[whose] == NONE or end[entry] < end[soonest[whose]]:
                    soonest[whose] = entry
        found[i] = soonest[vertex[i]] != NONE and end[soonest[vertex[i]]] <= te[i]


def _count_members(steps: Steps, ts: Array, te: Array, n_times: int, counts: Array) -> None:
    """Add the steps that cover each window's start, and whose time is no later than its end."""
    for since, sign in ((steps.first, 1), (steps.last + 1, -1)):
        scratch = ints(n_times + 1, NONE), ints(len(since)), ints(n_times + 1, 0)
        _add_steps(len(since) + len(ts))(since, steps.time, sign, ts, te, *scratch, counts)


@Kernel
def _add_steps(
    since: Array,
    time: Array,
    sign: int,
    ts: Array,
    te: Array,
    first_at: Array,
    next_at: Array,
    tree: Array,
    counts: Array,
) -> None:
    """Add `sign` for each step with `since <= ts` and `time <= te`, by a Fenwick tree of times."""
    for step in range(len(since)):
        next_at[step], first_at[since[step]] = first_at[since[step]], step
    start = 0
    for i in range(len(ts)):
        while start <= ts[i]:
            step = first_at[start]
            while step != NONE:
                node = np.int64(time[step]) + 1
                while node < len(tree):
                    tree[node] += sign
                    node += node & -node
                step = next_at[step]
            start += 1
        node = np.int64(te[i]) + 1
        while node > 0:
            counts[i] += tree[node]
            node &= node - 1
