"""For each vertex, the runs of windows in whose core it is.

For a range of windows, peel the links of any of them: what falls is out for all. Then peel the
links of all of them: what stands is in for all. Each half of the range goes on with the links of
the undecided vertices alone. A link that lasts through the range to a vertex that is in is dropped,
and its other end needs one link less.

A half's links are some of the whole's, so they are moved to the front of one array, in place.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, ints, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.sliding.link_runs import DST, FIRST, LAST, SRC, LinkRuns

LINK_RUNS_PER_THREAD = 10_000  # fewer are not worth one
WORK_AT_ONCE = 1 << 22
_WORK_PER_LINK = 30
_RUNS_PER_VERTEX = 3  # the room for one call's output
# Passes over all links end once one of them drops less than one link in this many.
_FEW_DROPPED = 16

_LINK_COLUMNS = 4  # SRC, DST, FIRST and LAST
_VERTEX, _RUN_FIRST, _RUN_LAST = _RUN_COLUMNS = range(3)

# A vertex has eight cells in one array. An end of a link is the cell of the counter that it feeds.
# The first two cells hold each counter's surplus, and the others these:
_NEED = 2  # and the next: the links that each counter needs
_IN_UNTIL = 4  # the last window in whose core the vertex is known to be
_HEAD = 5  # the first of its links, while they are chained
_RUN = 6  # its latest row of the output
_CELLS = 8
_PLENTY = 1 << 30  # more links than any vertex has

# A frame of the stack: a range of windows, its undecided links, where the dropped links behind
# those end, and how many of its halves were begun.
_FROM, _TO, _SIZE, _DROPPED, _HALVES = _FRAME_COLUMNS = range(5)
_MOST_FRAMES = 34  # enough to halve any range of 32-bit numbers
# What a paused search keeps: its top frame, how many links the block has, the first link not yet
# read, the first window of the next block, and the window at which to stop.
_DEPTH, _ACTIVE, _UNREAD, _NEXT, _END = range(5)


class Runs(NamedTuple):
    """The runs of windows of all vertices. Those of v are from `at[v]` to `at[v + 1] - 1`."""

    at: Array
    first: Array
    last: Array


def vertex_runs(link_runs: LinkRuns, rule: Rule, threads: int, meter: Meter) -> Runs:
    """Find the windows in whose core each vertex is. `meter` advances by 1."""
    windows, n_vertices = link_runs.windows, len(link_runs.edges.vertices)
    # A block of windows reaches as far as the newest time of its first one.
    block_end = windows.last[np.cumsum(np.bincount(windows.first, minlength=windows.size)) - 1]
    starts = np.ascontiguousarray(link_runs.rows[:, FIRST])
    n_parts = max(min(threads, len(link_runs) // LINK_RUNS_PER_THREAD), 1)
    cuts = np.unique([0, *starts[np.arange(1, n_parts) * len(starts) // n_parts], windows.size])

    def search(part: int) -> Iterator[Array]:
        """Yield the runs within one thread's share of the windows, in batches."""
        first, stop = cuts[part], cuts[part + 1]
        rows = link_runs.rows[: np.searchsorted(starts, stop), :_LINK_COLUMNS]
        links = rows[rows[:, LAST] >= first] if first else rows.copy()
        cells = _cells(links, rule, n_vertices)
        stack = np.empty((_MOST_FRAMES, len(_FRAME_COLUMNS)), np.int64)
        scratch = ints(2 * len(links)), ints(n_vertices), stack
        state = np.array([NONE, 0, 0, first, stop], np.int64)
        runs = np.empty((_RUNS_PER_VERTEX * n_vertices, len(_RUN_COLUMNS)), np.int32)
        while state[_DEPTH] != NONE or state[_NEXT] < stop:
            unread = state[_UNREAD]
            size = _halve(_WORK_PER_LINK * len(links))(
                links, block_end, cells, *scratch, state, runs, WORK_AT_ONCE
            )
            meter.advance((state[_UNREAD] - unread) / max(len(links), 1) / (len(cuts) - 1))
            yield runs[:size].copy()

    parts = range(len(cuts) - 1 if len(link_runs) else 0)
    if len(parts) > 1:
        found = in_order(lambda part: [np.concatenate(list(search(part)))], parts, threads)
    else:
        found = (some for part in parts for some in search(part))
    runs = np.concatenate([np.empty((0, len(_RUN_COLUMNS)), np.int32), *found])
    order = np.argsort(runs[:, _VERTEX].astype(np.int64) << 32 | runs[:, _RUN_FIRST])
    at = offsets(np.bincount(runs[:, _VERTEX], minlength=n_vertices))
    return Runs(at, runs[order, _RUN_FIRST], runs[order, _RUN_LAST])


def _cells(links: Array, rule: Rule, n_vertices: int) -> Array:
    """Make the cells of all vertices, and turn the ends of `links` from vertices into cells."""
    cells = np.zeros((n_vertices, _CELLS), np.int32)
    cells[:, _IN_UNTIL] = NONE
    needs = (rule.k_out, rule.k_in) if rule.is_directed else (rule.k, 0)
    for end in (SRC, DST):
        bound = links[:, end] if rule.is_directed and rule.two_sided else slice(None)
        cells[bound, _NEED + end] = min(needs[end], _PLENTY)
        links[:, end] = links[:, end] * _CELLS + (end if rule.is_directed else 0)
    return cells.ravel()


@helper
def _swap(links: Array, i: Int, j: Int) -> None:
    """Exchange two links."""
    for column in range(_LINK_COLUMNS):
        links[i, column], links[j, column] = links[j, column], links[i, column]


@helper
def _is_short(cells: Array, end: Int) -> Bool:
    """Whether the vertex at this end of a link has too few links for the core."""
    return (cells[end] | cells[end ^ 1]) < 0


@helper
def _peel(links: Array, size: Int, start: Int, cells: Array, chain: Array, queue: Array) -> Int:
    """Move the links of the core to the front, and return how many they are.

    Plain passes are quickest while they drop much. Lists of each vertex's links then finish it.
    """
    for i in range(size):
        for side in range(2):
            base = links[i, side] & -_CELLS
            is_in = cells[base + _IN_UNTIL] >= start
            cells[base] = 0 if is_in else -cells[base + _NEED]
            cells[base + 1] = 0 if is_in else -cells[base + _NEED + 1]
            cells[base + _HEAD] = NONE
    for i in range(size):
        cells[links[i, SRC]] += 1
        cells[links[i, DST]] += 1
    loss = 1  # what a dropped link takes from its ends: 0 once the lists have counted it
    while True:
        kept = 0
        for i in range(size):
            u, v = links[i, SRC], links[i, DST]
            if _is_short(cells, u) | _is_short(cells, v):
                cells[u] -= loss
                cells[v] -= loss
            else:
                _swap(links, i, kept)
                kept += 1
        if kept == size or loss == 0:
            return kept
        if _FEW_DROPPED * (size - kept) < size:
            loss = n_queued = 0
            for half in range(2 * kept):
                end = links[half >> 1, half & 1]
                head = (end & -_CELLS) + _HEAD
                if cells[head] == NONE and _is_short(cells, end):
                    queue[n_queued] = head
                    n_queued += 1
                chain[half], cells[head] = cells[head], half
            while n_queued:
                n_queued -= 1
                half = cells[queue[n_queued]]
                while half != NONE:
                    other = links[half >> 1, 1 - (half & 1)]
                    if cells[other] == 0 and cells[other ^ 1] >= 0:
                        queue[n_queued] = (other & -_CELLS) + _HEAD
                        n_queued += 1
                    cells[other] -= 1
                    half = chain[half]
        size = kept


@Kernel
def _halve(
    links: Array,
    block_end: Array,
    cells: Array,
    chain: Array,
    queue: Array,
    stack: Array,
    state: Array,
    runs: Array,
    budget: int,
) -> int:
    """Write runs by halving ranges of windows, and return how many were written.

    It pauses when `budget` is spent or `runs` may overflow, and the next call goes on from `state`.
    """
    depth, n_runs = state[_DEPTH], 0
    while budget > 0 and n_runs + len(queue) <= len(runs):
        if depth == NONE:  # take the next block, with the links that last into it or begin in it
            start = state[_NEXT]
            if start == state[_END]:
                break
            stop, size = min(block_end[start], state[_END] - 1), 0
            for i in range(state[_ACTIVE]):
                if links[i, LAST] >= start:
                    _swap(links, i, size)
                    size += 1
            while state[_UNREAD] < len(links) and links[state[_UNREAD], FIRST] <= stop:
                _swap(links, state[_UNREAD], size)
                state[_UNREAD] += 1
                size += 1
            state[_ACTIVE], state[_NEXT] = size, stop + 1
        elif stack[depth, _HALVES] == 2 or stack[depth, _SIZE] == 0:
            for i in range(stack[depth, _SIZE], stack[depth, _DROPPED]):
                cells[links[i, SRC] + _NEED] += 1
                cells[links[i, DST] + _NEED] += 1
            depth -= 1
            continue
        else:
            start, stop, size = stack[depth, _FROM], stack[depth, _TO], stack[depth, _SIZE]
            middle = (start + stop) // 2
            start, stop = (middle + 1, stop) if stack[depth, _HALVES] else (start, middle)
            stack[depth, _HALVES] += 1
        budget -= size + 1

        n_possible = 0
        # Peel the links of any of the windows, and then those of all. For one window that is one.
        for of_all in range(2 if start < stop else 1):
            begins, ends = (start, stop) if of_all else (stop, start)
            kept = 0
            for i in range(size):
                if (links[i, FIRST] <= begins) & (links[i, LAST] >= ends):
                    _swap(links, i, kept)
                    kept += 1
            size = _peel(links, kept, start, cells, chain, queue)
            n_possible = max(n_possible, size)
        for half in range(2 * size):
            base = links[half >> 1, half & 1] & -_CELLS
            if cells[base + _IN_UNTIL] < start:
                run, vertex = cells[base + _RUN], base // _CELLS
                is_its_run = run < n_runs and runs[run, _VERTEX] == vertex
                if not is_its_run or runs[run, _RUN_LAST] != start - 1:
                    run = cells[base + _RUN] = n_runs
                    runs[run, _VERTEX], runs[run, _RUN_FIRST] = vertex, start
                    n_runs += 1
                runs[run, _RUN_LAST] = cells[base + _IN_UNTIL] = stop
        if start == stop or n_possible == 0:
            continue

        # Drop a link if two of these hold: it lasts, its one end is in, its other end is in.
        kept = 0
        for i in range(n_possible):
            u, v = links[i, SRC], links[i, DST]
            n_sure = int(links[i, FIRST] <= start and links[i, LAST] >= stop)
            n_sure += int(cells[(u & -_CELLS) + _IN_UNTIL] >= start)
            n_sure += int(cells[(v & -_CELLS) + _IN_UNTIL] >= start)
            if n_sure >= 2:
                cells[u + _NEED] -= 1
                cells[v + _NEED] -= 1
            else:
                _swap(links, i, kept)
                kept += 1
        depth += 1
        stack[depth, _FROM], stack[depth, _TO], stack[depth, _HALVES] = start, stop, 0
        stack[depth, _SIZE], stack[depth, _DROPPED] = kept, n_possible
    state[_DEPTH] = depth
    return n_runs
