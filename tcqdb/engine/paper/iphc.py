"""iPHC-Query, the paper's baseline: grow each row from the left, reading core times from an index.

For a start, vertices wait in a heap by core time and edges in a heap by time. At each end, the
vertices that are due join the core. An edge that is due joins it if both its ends have, and goes
back into the heap otherwise, which is what makes this slow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, Int, ints, offsets
from tcqdb.engine.blocks import Block
from tcqdb.engine.cores.buffers import Cores, Rows, Run, Runs, checked, put
from tcqdb.engine.paper.phc import Windows
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.runtime.heap import ITEM, sift_down, sift_up
from tcqdb.engine.runtime.jit import Kernel, helper

_MOST_ROW_WORK = 1 << 32  # a cap that keeps sums of work from overflowing


class _State(NamedTuple):
    """The index in a block's own ranks, and room to grow one row."""

    min_strength: int
    window_at: Array  # per vertex, its windows in order of time
    current: Array  # per vertex, its first window that does not start too early
    window_start: Array
    window_end: Array
    vertex_heap: Array
    edge_heap: Array
    put_back: Array
    joined: Array
    strength: Array
    linked: Array


def iphc(block: Block, min_strength: int, rows: Rows, index: Windows) -> Iterator[Run]:
    """List the cores of `rows` with iPHC-Query."""
    tel, edges = block.tel, block.edges
    n, n_edges, n_pairs = tel.n_vertices, tel.n_edges, tel.n_pairs
    here = (index.ts >= edges.times[0]) & (index.te <= edges.times[-1])
    here[here] = np.isin(index.vertex[here], edges.vertices)
    vertex = np.searchsorted(edges.vertices, index.vertex[here])
    order = np.lexsort((index.te[here], vertex))
    window_at = offsets(np.bincount(vertex, minlength=n))
    state = _State(
        min_strength,
        window_at,
        window_at.copy(),
        np.searchsorted(edges.times, index.ts[here][order], side="right") - 1,
        np.searchsorted(edges.times, index.te[here][order]),
        *(np.empty(size, np.int64) for size in (n, n_edges, n_edges)),
        *(ints(size) for size in (n, n_pairs, n_pairs)),
    )
    work = np.where(rows.high >= 0, n_edges * tel.n_times, 0)
    list_rows = _iphc_rows(work.sum(dtype=float))
    for run in Runs(rows, np.minimum(work, _MOST_ROW_WORK)).between(0, len(rows.low)):
        yield checked(run, list_rows(tel, state, rows, run.first, run.stop, run.cores))


@helper
def _pop(heap: Array, size: Int) -> Int:
    """Take the least entry from a heap of `size` entries."""
    top = heap[0]
    sift_down(heap, 0, size - 1, heap[size - 1])
    return top


@helper
def _queue_vertices(state: _State, ts: int) -> int:
    """Fill the vertex heap with the core times for the start `ts`, and return its size."""
    size = 0
    for vertex in range(len(state.joined)):
        state.joined[vertex] = 0
        i = state.current[vertex]
        while i < state.window_at[vertex + 1] and state.window_start[i] < ts:
            i += 1
        state.current[vertex] = i
        if i < state.window_at[vertex + 1]:
            sift_up(state.vertex_heap, 0, size, state.window_end[i] << 32 | vertex)
            size += 1
    return size


@Kernel
def _iphc_rows(tel: Tel, state: _State, rows: Rows, first: int, stop: int, out: Cores) -> int:
    """Write the cores of the starts from `first` to `stop - 1`, and return their number."""
    found = 0
    for ts in range(first, stop):
        if rows.high[ts] < ts:
            continue
        vertices_due, edges_due = _queue_vertices(state, ts), 0
        for edge in range(tel.list_start[ts], tel.list_start[rows.high[ts] + 1]):
            state.strength[tel.edge_pair[edge]] = state.linked[tel.edge_pair[edge]] = 0
            sift_up(state.edge_heap, 0, edges_due, np.int64(tel.edge_time[edge]) << 32 | edge)
            edges_due += 1
        vertices = links = edges = 0
        starts_here = False
        for te in range(ts, rows.high[ts] + 1):
            for edge in range(tel.list_start[te], tel.list_start[te + 1]):
                state.strength[tel.edge_pair[edge]] += 1
            while vertices_due > 0 and state.vertex_heap[0] >> 32 <= te:
                state.joined[_pop(state.vertex_heap, vertices_due) & ITEM] = 1
                vertices, vertices_due = vertices + 1, vertices_due - 1
            n_back, ends_here = 0, False
            while edges_due > 0 and state.edge_heap[0] >> 32 <= te:
                entry = _pop(state.edge_heap, edges_due)
                edges_due -= 1
                pair = tel.edge_pair[entry & ITEM]
                joined = state.joined[tel.ends[2 * pair]] + state.joined[tel.ends[2 * pair + 1]]
                if joined == 2 and state.strength[pair] >= state.min_strength:
                    edges += 1
                    if not state.linked[pair]:
                        state.linked[pair] = 1
                        links += 1
                    starts_here |= entry >> 32 == ts
                    ends_here |= entry >> 32 == te
                else:
                    state.put_back[n_back] = entry
                    n_back += 1
            for i in range(n_back):
                sift_up(state.edge_heap, 0, edges_due, state.put_back[i])
                edges_due += 1
            if starts_here and ends_here and te >= rows.low[ts]:
                put(out, found, ts, te, vertices, links, edges)
                found += 1
    return found
