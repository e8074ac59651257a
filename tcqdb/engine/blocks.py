"""Blocks: runs of start times, each with the edges that its cores can reach.

Blocks are independent, so they are the unit of threads, progress and bounded memory.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from tcqdb.base.arrays import Array, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice

Item = TypeVar("Item")

# A block's starts cover one window's worth of edges, or this many if that is more.
SWEEP_BLOCK_EDGES = 1 << 16
ROW_BLOCK_EDGES = 512  # for methods in which every row costs as much as its block
LEAST_COST = 12_000  # in edges swept; less is not worth a block of its own, or a thread


@dataclass(frozen=True, eq=False)
class Block:
    """A run of start times, with the edges that its cores can reach."""

    edges: Slice
    tel: Tel
    ranks: Array  # for each of the block's times, its rank in the whole slice
    n_starts: int
    _cost: Array  # running cost of the block's starts
    _meter: Meter

    @property
    def starts(self) -> Array:
        """The ranks of the block's starts in the whole slice."""
        return self.ranks[: self.n_starts]

    def at_least(self, ranks: Array) -> Array:
        """The block's first time at or after each rank of the whole slice."""
        return np.searchsorted(self.ranks, ranks).astype(np.int32)

    def at_most(self, ranks: Array) -> Array:
        """The block's last time at or before each rank of the whole slice."""
        return (np.searchsorted(self.ranks, ranks, side="right") - 1).astype(np.int32)

    def done(self, first: int, stop: int) -> None:
        """Report the block's starts from `first` to `stop - 1` as done."""
        self._meter.advance(self._cost[stop] - self._cost[first])


def over_blocks(
    work: Callable[[Block], Iterable[Item | None]],
    edges: Slice,
    search: Search,
    reach: Array,
    meter: Meter,
    cost: Array | None = None,
    per_thread: int = 1,
    by_rows: bool = False,
) -> Iterator[Item]:
    """Run `work` on blocks that cover the cores with `te <= reach[ts]`, in order of time.

    `cost` is the work of each start, by default its number of edges. `meter` advances by 1 in all.
    """
    least_edges = ROW_BLOCK_EDGES if by_rows else SWEEP_BLOCK_EDGES
    wanted = reach >= np.arange(len(reach))
    total = offsets(np.diff(edges.list_start) if cost is None else cost)
    n_blocks = search.threads * per_thread if search.threads > 1 else per_thread
    share = max(total[-1] / n_blocks, LEAST_COST)

    def cuts() -> Iterator[tuple[int, int]]:
        """Yield the first start of each block, and the start after its last."""
        starts, list_start, i = np.flatnonzero(wanted), edges.list_start, 0
        while i < len(starts):
            first = starts[i]
            window = max(list_start[reach[first] + 1] - list_start[first], least_edges)
            by_edges = np.searchsorted(list_start, list_start[first] + window)
            by_cost = np.searchsorted(total, total[first] + int(np.ceil(share)))
            i = max(int(np.searchsorted(starts, min(by_edges, by_cost))), i + 1)
            yield int(first), int(starts[i - 1]) + 1

    def run(cut: tuple[int, int]) -> Iterable[Item | None]:
        """Build one block, and do the work on it."""
        first, stop = cut
        horizon = int(reach[first:stop].max()) + 1
        # The edges are as reduced as they get, for a first start that reaches the end.
        part, ranks = edges, np.arange(horizon - first, dtype=np.int32)
        if first > 0 or reach[0] < edges.n_times - 1:
            part = edges.take(slice(edges.list_start[first], edges.list_start[horizon]))
            part = reduced(part, search.rule, reach[first:stop] - first)
            ranks = np.searchsorted(edges.times[first:horizon], part.times).astype(np.int32) + first
        n_starts = int(np.searchsorted(ranks, stop))
        if n_starts == 0:
            return ()
        running = total[np.append(ranks[:n_starts], stop)] / max(total[-1], 1)
        return work(Block(part, part.tel(search.rule), ranks, n_starts, running, meter))

    if total[-1] < LEAST_COST:
        return (item for cut in cuts() for item in run(cut) if item is not None)
    return in_order(run, cuts(), search.threads)
