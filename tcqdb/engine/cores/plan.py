"""Which cores exist and which are wanted, worked out without listing any.

The cores of one start form a *row*. Two arrays from the sweep describe all rows, and every option
but a ranking by size keeps one stretch of each row. So a plan takes O(times) space.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, ints, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.cores.buffers import Run
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.runtime.threads import off_thread
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.core_times import Sweep

_WORK_PER_HEAP_STEP = 10
_LARGE_PRIME = 2_654_435_761


@dataclass(frozen=True, eq=False)
class Plan:
    """The wanted cores: `[ts, te]` with `low[ts] <= te <= high[ts]` and `ts <= last_start[te]`.

    A core's *key* is `ts << 32 | te`. A connected one has its place in the row instead of `te`.
    """

    edges: Slice
    last_start: Array
    low: Array
    high: Array
    chosen: Array | None = None  # if set, only those with these keys, which ascend
    counts: Array | None = None  # if set, its cores are connected, and each start has so many
    runs: list[Run] | None = None  # of connected cores, if they were few enough to keep

    @cached_property
    def listed(self) -> Array:
        """For each start, the number of cores in its stretch."""
        if self.counts is not None:
            return np.where(self.low <= self.high, self.counts, 0)
        n = len(self.low)
        counts = ints(n, 0)
        scratch = ints(n + 1, 0), ints(n, NONE), ints(n)
        off_thread(
            lambda: _count_rows(3 * n)(self.last_start, self.low, self.high, *scratch, counts), n
        )
        return counts

    @cached_property
    def before(self) -> Array:
        """Per start, how many wanted cores start earlier; then their total."""
        if self.chosen is None:
            return offsets(self.listed)
        return offsets(np.bincount(self.chosen >> 32, minlength=len(self.low)))

    @cached_property
    def labels(self) -> Array:
        """A number for each vertex. A connected core goes by the least of its members'.

        Busy vertices come first, as they stay longest in a component. Among those of a like rank
        the order is scattered, so that a growing component seldom gets a new label.
        """
        n = len(self.edges.vertices)
        n_edges = np.bincount(self.edges.src, minlength=n) + np.bincount(
            self.edges.dst, minlength=n
        )
        keys = np.arange(n) * _LARGE_PRIME % 2**32 - np.frexp(n_edges)[1] * np.int64(2**32)
        labels = ints(n)
        labels[np.argsort(keys)] = np.arange(n)
        return labels

    @property
    def n_cores(self) -> int:
        """The number of wanted cores."""
        return int(self.before[-1])

    @property
    def reach(self) -> Array:
        """For each start its last end to look at: `high`, or NONE if it has no wanted core."""
        return np.where(self.listed > 0, self.high, NONE).astype(np.int32)

    def within(self, max_span: float | None) -> "Plan":
        """Keep the cores of at most this span."""
        return replace(self, high=np.minimum(self.high, self.edges.last_ends(max_span)))

    def only(self, starts: Array | slice) -> "Plan":
        """Keep the cores of these starts."""
        high = ints(len(self.high), NONE)
        high[starts] = self.high[starts]
        return replace(self, high=high)

    def keeping(self, keys: Array) -> "Plan":
        """Keep the cores with these ascending keys."""
        starts, low, high = keys >> 32, self.low.copy(), ints(len(self.high), NONE)
        if self.counts is None:
            is_first = np.diff(starts, prepend=NONE) > 0
            is_last = np.roll(is_first, -1)
            low[starts[is_first]], high[starts[is_last]] = (
                keys[is_first] % 2**32,
                keys[is_last] % 2**32,
            )
        else:
            high[starts] = self.high[starts]
        return replace(self, low=low, high=high, chosen=keys)

    def numbered(self, numbers: Array) -> "Plan":
        """The same for the cores with these ascending numbers, which count from 0."""
        starts = np.searchsorted(self.before, numbers, side="right") - 1
        places = numbers - self.before[starts]
        if self.counts is None:
            work = len(numbers) * len(self.low)
            off_thread(lambda: _to_ends(work)(self.last_start, self.low, starts, places), work)
        return self.keeping(starts << 32 | places)

    def minimal(self) -> "Plan":
        """Keep the minimal cores: each row's first, unless a later row's ends as early."""
        never = len(self.low)
        first = np.where(self.low <= self.high, self.low, never)
        later = np.append(np.minimum.accumulate(first[::-1])[::-1][1:], never)
        return replace(self, high=np.where(first < later, first, NONE).astype(np.int32))

    def last_cores(self) -> "Plan":
        """Keep each row's longest core."""
        ends = self.high.copy()
        _nearest_ends(len(ends))(self.last_start, np.flatnonzero(self.listed), ends, -1)
        return replace(self, low=np.maximum(ends, self.low), high=self.reach)

    def shortest(self, n: int) -> "Plan":
        """Keep the n shortest cores, by merging the rows through a heap."""
        if n >= self.n_cores:
            return self
        starts = np.flatnonzero(self.listed)
        ends = self.low.copy()
        _nearest_ends(len(starts))(self.last_start, starts, ends, 1)
        spans = self.edges.times[ends[starts]] - self.edges.times[starts]
        if n < len(starts):  # only the rows with the n shortest first cores can matter
            near = spans <= np.partition(spans, n - 1)[n - 1]
            starts, spans = starts[near], spans[near]
        heap = starts[np.argsort(spans, kind="stable")[:n]]
        taken = ints(len(ends), NONE)
        arguments = self.edges.times, self.last_start, self.high, heap, ends, taken, n
        off_thread(lambda: _take_shortest(_WORK_PER_HEAP_STEP * n)(*arguments), n)
        return replace(self, high=taken)


def survey(edges: Slice, search: Search, meter: Meter) -> Plan:
    """Plan every core that matches `max_span` and `contains`."""
    n = edges.n_times
    high = edges.last_ends(search.max_span)
    first_end, last_start = ints(n, n), ints(n, NONE)

    def sweep_block(block: Block) -> Iterator[tuple[Array, Array, Array] | None]:
        """Yield one block's ranks, first ends and last starts, in ranks of the whole slice."""
        watched = block.edges.numbers(search.contains)
        if watched is None:
            return
        sweep = Sweep(block.tel, search.rule, block.n_starts, watched)
        for changes in sweep:
            block.done(changes.first, changes.stop)
            yield None
        whole_rank = np.append(block.ranks, n)
        yield (
            block.ranks,
            whole_rank[sweep.first_end],
            np.append(block.ranks, NONE)[sweep.last_start],
        )

    if search.starts_before is not None and not search.minimal:
        high = np.where(edges.times < search.starts_before, high, NONE).astype(np.int32)
    for ranks, ends, starts in over_blocks(sweep_block, edges, search, high, meter):
        first_end[ranks[: len(ends)]] = ends
        last_start[ranks] = np.maximum(last_start[ranks], starts)
    return Plan(edges, last_start, first_end, high)


def matching(surveyed: Plan, search: Search) -> Plan:
    """What is left of a survey after every option but `top` and `connected`."""
    return asked_part(surveyed.minimal() if search.minimal else surveyed, search)


def asked_part(plan: Plan, search: Search) -> Plan:
    """What is left after `starts_before` and `ends_from`."""
    times = plan.edges.times
    if search.starts_before is not None:
        plan = plan.only(times < search.starts_before)
    if search.ends_from is not None:
        plan = replace(
            plan, low=np.maximum(plan.low, int(np.searchsorted(times, search.ends_from)))
        )
    return plan


@helper
def _ends_up_to(tree: Array, te: Int) -> Int:
    """How many of the ends in the Fenwick tree are at most `te`."""
    total, i = 0, np.int64(te) + 1
    while i > 0:
        total += tree[i]
        i &= i - 1
    return total


@Kernel
def _count_rows(
    last_start: Array,
    low: Array,
    high: Array,
    tree: Array,
    first_of: Array,
    next_of: Array,
    counts: Array,
) -> None:
    """Count the cores in each start's stretch.

    Go back through the starts with a Fenwick tree of the times at which their cores may end.
    """
    n = len(low)
    for te in range(n):
        if last_start[te] != NONE:
            next_of[te], first_of[last_start[te]] = first_of[last_start[te]], te
    for ts in range(n - 1, -1, -1):
        end = first_of[ts]
        while end != NONE:
            i = np.int64(end) + 1
            while i <= n:
                tree[i] += 1
                i += i & -i
            end = next_of[end]
        if low[ts] <= high[ts]:
            counts[ts] = _ends_up_to(tree, high[ts]) - _ends_up_to(tree, low[ts] - 1)


@Kernel
def _nearest_ends(last_start: Array, starts: Array, ends: Array, step: int) -> None:
    """Move the ends of rows that have a core until a core ends there."""
    for i in range(len(starts)):
        while last_start[ends[starts[i]]] < starts[i]:
            ends[starts[i]] += step


@Kernel
def _to_ends(last_start: Array, low: Array, starts: Array, places: Array) -> None:
    """Turn the places of cores in their rows into their ends. Both come in order."""
    te, place = np.int64(0), 0
    for i in range(len(starts)):
        if i == 0 or starts[i] != starts[i - 1]:
            te, place = np.int64(low[starts[i]]) - 1, -1
        while place < places[i]:
            te += 1
            place += int(last_start[te] >= starts[i])
        places[i] = te


@helper
def _is_shorter(times: Array, ends: Array, ts: Int, other: Int) -> Bool:
    """Whether the next core of `ts` comes before that of `other`: by span, then by start."""
    span, other_span = times[ends[ts]] - times[ts], times[ends[other]] - times[other]
    return span < other_span or (span == other_span and ts < other)


@Kernel
def _take_shortest(
    times: Array, last_start: Array, high: Array, heap: Array, ends: Array, taken: Array, n: int
) -> None:
    """Take the n shortest cores, and note in `taken` the last end taken from each row.

    `heap` holds starts, by the span of their next core, which ends at `ends`.
    """
    size = len(heap)
    for _ in range(n):
        ts = heap[0]
        taken[ts] = ends[ts]
        ends[ts] += 1
        while ends[ts] <= high[ts] and last_start[ends[ts]] < ts:
            ends[ts] += 1
        if ends[ts] > high[ts]:
            size -= 1
            ts = heap[size]
        place = 0
        while 2 * place + 1 < size:
            child = 2 * place + 1
            if child + 1 < size and _is_shorter(times, ends, heap[child + 1], heap[child]):
                child += 1
            if _is_shorter(times, ends, ts, heap[child]):
                break
            heap[place], place = heap[child], child
        heap[place] = ts
