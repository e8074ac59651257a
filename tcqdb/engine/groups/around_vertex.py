"""Groups: the connected component around one vertex in the core of a window, for many windows.

Each window is peeled by itself, so the cost is the sum of the windows' edges.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.paper.tel import (
    Core,
    Tel,
    add_edge,
    add_list,
    decompose,
    empty_core,
    empty_tel,
    reset,
)
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice

EDGES_AT_ONCE = 1 << 22


class Groups(NamedTuple):
    """Group i is `members[at[i]:at[i + 1]]`, in the slice's vertex numbers."""

    at: Array
    members: Array


def groups(
    edges: Slice, search: Search, ts: Array, te: Array, anchor: Array, meter: Meter
) -> Iterator[Groups]:
    """Yield the group around each `anchor` in the core of its ranks `[ts, te]`, in batches.

    Each anchor must be in that core. `meter` advances by 1.
    """
    first, stop, n = edges.list_start[ts], edges.list_start[te + 1], len(edges.vertices)
    before = offsets(stop - first)

    def work(batch: slice) -> Iterator[Groups]:
        """Find the groups of one batch of windows."""
        sizes = stop[batch] - first[batch]
        tel = empty_tel(int(sizes.max()), n, search.rule)
        core = empty_core(tel, search.rule)
        out = Groups(np.zeros(len(sizes) + 1, np.int64), ints(np.minimum(2 * sizes, n).sum()))
        windows = first[batch], stop[batch], anchor[batch]
        _gather_all(3 * sizes.sum())(edges.src, edges.dst, *windows, tel, core, ints(n, NONE), out)
        meter.advance(sizes.sum() / before[-1])
        yield Groups(out.at, out.members[: out.at[-1]].copy())

    cuts = np.flatnonzero(np.diff(before[:-1] // EDGES_AT_ONCE, prepend=-1))
    return in_order(work, map(slice, cuts, [*cuts[1:], len(ts)]), search.threads)


def joined(batches: Iterator[Groups]) -> Groups:
    """All batches as one."""
    every = [Groups(np.zeros(1, np.int64), ints(0)), *batches]
    sizes = np.concatenate([np.diff(batch.at) for batch in every])
    return Groups(offsets(sizes), np.concatenate([batch.members for batch in every]))


@helper
def _gather(tel: Tel, core: Core, anchor: Int, group: int, seen: Array, out: Groups) -> None:
    """Write the anchor's component as group number `group`. The output serves as the queue."""
    done = size = out.at[group]
    out.members[size], seen[anchor] = anchor, group
    size += 1
    while done < size:
        half = tel.first_half[out.members[done]]
        while half != NONE:
            other = tel.ends[half ^ 1]
            if core.strength[half >> 1] > 0 and seen[other] != group:
                out.members[size], seen[other] = other, group
                size += 1
            half = tel.next_half[half]
        done += 1
    out.at[group + 1] = size


@Kernel
def _gather_all(
    src: Array,
    dst: Array,
    first: Array,
    stop: Array,
    anchor: Array,
    tel: Tel,
    core: Core,
    seen: Array,
    out: Groups,
) -> None:
    """Peel each window of edges `[first, stop)`, and write the group around its anchor."""
    for i in range(len(anchor)):
        if i == 0 or first[i] != first[i - 1] or stop[i] != stop[i - 1]:
            reset(tel, stop[i] - first[i])
            add_list(tel)
            for edge in range(first[i], stop[i]):
                add_edge(tel, src[edge], dst[edge])
            decompose(tel, core, 0)
        _gather(tel, core, anchor[i], i, seen, out)
