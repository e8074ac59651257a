"""Drop the edges that can be in no wanted core.

A core lies inside the core of every window around it. So cover the wanted intervals with windows,
each about twice as long as the intervals that start in it, and keep the edges of the windows'
cores. An edge is looked at about twice, and on sparse graphs few remain.
"""

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.paper.tel import (
    Core,
    Tel,
    add_edge,
    add_list,
    decompose,
    empty_core,
    empty_tel,
    is_live,
    reset,
)
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.slices import Slice

EVERYONE = ints(0)


def reduced(edges: Slice, rule: Rule, reach: Array, contains: Array = EVERYONE) -> Slice:
    """Keep every core `[ts, te]` with `te <= reach[ts]` that holds all of `contains`."""
    watched, k, min_strength = edges.numbers(contains), rule.k, rule.min_strength
    if watched is None or max(k, min_strength) > len(edges):
        return edges.take(slice(0))
    tel = empty_tel(len(edges), len(edges.vertices))
    core = empty_core(tel, k, min_strength)
    keep = np.zeros(len(edges), np.bool_)
    _mark_window_cores(3 * len(edges))(
        edges.src, edges.dst, edges.list_start, reach, watched, tel, core, ints(len(edges)), keep
    )
    del tel, core
    return edges if keep.all() else edges.take(np.flatnonzero(keep))


@helper
def _drop_sparse(src: Array, dst: Array, core: Core, window: Array, size: int) -> int:
    """Thin `window` by counting edges, which is far cheaper than telling links apart."""
    enough, count = core.k * core.min_strength, core.degree
    for i in range(size):
        count[src[window[i]]] = count[dst[window[i]]] = 0
    for i in range(size):
        count[src[window[i]]] += 1
        count[dst[window[i]]] += 1
    while True:
        kept = 0
        for i in range(size):
            edge = window[i]
            is_sparse = int(min(count[src[edge]], count[dst[edge]]) < enough)
            count[src[edge]] -= is_sparse
            count[dst[edge]] -= is_sparse
            window[kept] = edge
            kept += 1 - is_sparse
        if 16 * kept >= 15 * size:
            return kept
        size = kept


@Kernel
def _mark_window_cores(
    src: Array,
    dst: Array,
    list_start: Array,
    reach: Array,
    watched: Array,
    tel: Tel,
    core: Core,
    window: Array,
    keep: Array,
) -> None:
    start = 0
    while start < len(reach):
        if reach[start] < start:
            start += 1
            continue
        first, stop, last = list_start[start], reach[start] + 1, reach[start]
        while start < stop and start < len(reach):
            last = max(last, reach[start])
            start += 1
        size = list_start[last + 1] - first
        for i in range(size):
            window[i] = first + i
        size = _drop_sparse(src, dst, core, window, size)
        reset(tel, size)
        add_list(tel)
        for i in range(size):
            add_edge(tel, src[window[i]], dst[window[i]])
        for i in range(len(watched)):
            core.degree[watched[i]] = 0
        decompose(tel, core, 0)
        for i in range(len(watched)):
            if core.degree[watched[i]] == 0:
                size = 0
        for i in range(size):
            if is_live(tel, core, i):
                keep[window[i]] = True
