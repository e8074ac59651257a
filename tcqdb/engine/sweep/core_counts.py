"""How many cores there are and how many vertices they hold in all, without listing them.

A segment tree over end times holds, for the current start, the vertices by core time and the times
at which a core ends. Each node also keeps the sum, over its ends, of its vertices up to that end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, Int, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.cores.plan import Plan
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.core_times import Changes, Sweep

_WORK_PER_EDGE = 40
_VERTICES, _ENDS, _SUM = _NODE_COLUMNS = range(3)
_ROOT, _EMPTY_NODE = 1, 0
# For each start: its number of cores, and the sum of their vertices.
_ROW_CORES, _ROW_VERTICES = _ROW_COLUMNS = range(2)


class Totals(NamedTuple):
    """What is known of all matching cores together."""

    n_cores: int
    n_minimal: int
    sum_vertices: int
    shortest_span: float | None


class _State(NamedTuple):
    """The segment tree of one block, and the core times that it holds."""

    tree: Array
    vertex_time: Array
    gain: Array  # per time, the vertices that it gains at this start
    moved: Array  # the times at which that may not be 0


def totals(edges: Slice, search: Search, meter: Meter) -> Totals:
    """Count the cores that match `max_span` and `contains`. `meter` advances by 1."""
    n, high = edges.n_times, edges.last_ends(search.max_span)

    def work(block: Block) -> Iterator[tuple[Array, Array, Array] | None]:
        """Yield one block's starts, with the first end and the sums of each."""
        watched = block.edges.numbers(search.contains)
        if watched is None:
            return
        tel, reach = block.tel, block.at_most(high[block.starts])
        sweep = Sweep(tel, search.rule, block.n_starts, watched)
        never, size = tel.n_times, tel.n_vertices
        state = _State(_tree(never), ints(size, never), ints(never + 1, 0), ints(2 * size))
        sums = np.zeros((block.n_starts, len(_ROW_COLUMNS)), np.int64)
        for changes in sweep:
            _sum_rows(_WORK_PER_EDGE * tel.n_edges)(changes, state, sweep.first_end, reach, sums)
            block.done(changes.first, changes.stop)
            yield None
        yield block.starts, np.append(block.ranks, n)[sweep.first_end], sums

    low, n_cores, sum_vertices = ints(n, n), 0, 0
    for starts, first_ends, sums in over_blocks(work, edges, search, high, meter):
        low[starts] = first_ends
        n_cores += int(sums[:, _ROW_CORES].sum())
        upper, lower = np.divmod(sums[:, _ROW_VERTICES], 2**32)  # one sum could overflow
        sum_vertices += int(upper.sum()) * 2**32 + int(lower.sum())
    starts = np.flatnonzero(Plan(edges, ints(0), low, high).minimal().high >= 0)
    spans = edges.times[low[starts]] - edges.times[starts]
    return Totals(n_cores, len(starts), sum_vertices, spans.min().item() if len(starts) else None)


def _tree(n_times: int) -> Array:
    """Make a tree in which every time is an end, and no vertex is placed.

    A spare leaf stands for never.
    """
    leaves = 1 << n_times.bit_length()
    tree = np.zeros((2 * leaves, len(_NODE_COLUMNS)), np.int64)
    tree[leaves : leaves + n_times, _ENDS] = 1
    while leaves > 1:
        level = tree[leaves : 2 * leaves, _ENDS]
        tree[leaves // 2 : leaves, _ENDS] = level[::2] + level[1::2]
        leaves //= 2
    return tree


@helper
def _change(tree: Array, time: Int, vertices: Int, ends: int) -> None:
    """Add vertices and ends at one time, and bring the nodes above it up to date."""
    node = len(tree) // 2 + time
    tree[node, _VERTICES] += vertices
    tree[node, _ENDS] += ends
    tree[node, _SUM] = tree[node, _VERTICES] * tree[node, _ENDS]
    while node > _ROOT:
        node >>= 1
        left, right = 2 * node, 2 * node + 1
        tree[node, _VERTICES] += vertices
        tree[node, _ENDS] += ends
        crossing = tree[left, _VERTICES] * tree[right, _ENDS]
        tree[node, _SUM] = tree[left, _SUM] + tree[right, _SUM] + crossing


@helper
def _before(tree: Array, time: Int) -> tuple[Int, Int]:
    """The ends before `time`, and the sum of their cores' vertices."""
    node, ends, total = len(tree) // 2 + time, 0, 0
    while node > _ROOT:
        left = node - 1 if node & 1 else _EMPTY_NODE
        total += tree[left, _SUM] + tree[left, _VERTICES] * ends
        ends += tree[left, _ENDS]
        node >>= 1
    return ends, total


@Kernel
def _sum_rows(changes: Changes, state: _State, low: Array, high: Array, sums: Array) -> None:
    """Replay the changes, and write the sums of each start's cores from `low` to `high`."""
    vertices, ends = changes.vertices, changes.ends
    tree, vertex_time, gain, moved = state
    for ts in range(changes.first, changes.stop):
        n_moved = 0
        for i in range(vertices.at[ts], vertices.at[ts + 1]):
            for time, amount in ((vertex_time[vertices.member[i]], -1), (vertices.time[i], 1)):
                if gain[time] == 0:
                    moved[n_moved] = time
                    n_moved += 1
                gain[time] += amount
            vertex_time[vertices.member[i]] = vertices.time[i]
        for i in range(n_moved):  # many vertices share a core time, and move together
            if gain[moved[i]] != 0:
                _change(tree, moved[i], gain[moved[i]], 0)
                gain[moved[i]] = 0
        for i in range(ends.at[ts], ends.at[ts + 1]):
            _change(tree, ends.member[i], 0, -1)
        if low[ts] <= high[ts]:
            ends_to, total_to = tree[_ROOT, _ENDS], tree[_ROOT, _SUM]
            if high[ts] + 2 < len(gain):  # or else the row reaches the last time
                ends_to, total_to = _before(tree, high[ts] + 1)
            ends_before, total_before = _before(tree, low[ts])
            sums[ts, _ROW_CORES] = ends_to - ends_before
            sums[ts, _ROW_VERTICES] = total_to - total_before
