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
    clear_vertex,
    counter_at,
    decompose,
    empty_core,
    empty_tel,
    is_live,
    n_links_at,
    reset,
)
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.slices import Slice

EVERYONE = ints(0)
# Thinning ends once a pass drops at most one edge in this many.
_FEW_DROPPED = 16


def reduced(edges: Slice, rule: Rule, reach: Array, contains: Array = EVERYONE) -> Slice:
    """Keep every core `[ts, te]` with `te <= reach[ts]` that holds all of `contains`."""
    watched = edges.numbers(contains)
    if watched is None or max(rule.k, rule.k_out, rule.k_in, rule.min_strength) > len(edges):
        return edges.take(slice(0))
    tel = empty_tel(len(edges), len(edges.vertices), rule)
    core = empty_core(tel, rule)
    keep = np.zeros(len(edges), np.bool_)
    _mark_window_cores(3 * len(edges))(
        edges.src, edges.dst, edges.list_start, reach, watched, tel, core, ints(len(edges)), keep
    )
    del tel, core
    return edges if keep.all() else edges.take(np.flatnonzero(keep))


@helper
def _drop_sparse(src: Array, dst: Array, core: Core, window: Array, size: int) -> int:
    """Thin the edges in `window`, and return how many are left.

    It counts the edges at each vertex, which is far cheaper than telling links apart.
    """
    count = core.degree
    enough_out, enough_in = core.need[0] * core.min_strength, core.need[1] * core.min_strength
    for i in range(size):
        clear_vertex(core, src[window[i]])
        clear_vertex(core, dst[window[i]])
    for i in range(size):
        count[counter_at(core, src[window[i]], 0)] += 1
        count[counter_at(core, dst[window[i]], 1)] += 1
    while True:
        kept = 0
        for i in range(size):
            edge = window[i]
            out, into = counter_at(core, src[edge], 0), counter_at(core, dst[edge], 1)
            spare = min(count[out] - enough_out, count[into] - enough_in)
            if core.split:
                spare = min(spare, count[out ^ 1] - enough_in, count[into ^ 1] - enough_out)
            is_sparse = int(spare < 0)  # a number, as a branch here would often be mispredicted
            count[out] -= is_sparse
            count[into] -= is_sparse
            window[kept] = edge
            kept += 1 - is_sparse
        if _FEW_DROPPED * (size - kept) <= size:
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
    """Set `keep` for the edges of each window's core, if that holds all of `watched`."""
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
            clear_vertex(core, watched[i])
        decompose(tel, core, 0)
        for i in range(len(watched)):
            if n_links_at(core, watched[i]) == 0:
                size = 0
        for i in range(size):
            if is_live(tel, core, i):
                keep[window[i]] = True
