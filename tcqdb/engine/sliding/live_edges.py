"""Which edges are in the core of some window, from when on, and which of them are joined.

A link is *live* while it stays and both its ends are in the core. Such pieces of time are taken in
order of their first window. At each vertex a piece is joined to the longest-lasting earlier one, if
that is still live, and pieces of one pair are joined by the edges that they share.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.runtime.threads import off_thread
from tcqdb.engine.sliding.link_runs import FIRST, LAST, PAIR, LinkRuns
from tcqdb.engine.sliding.vertex_runs import vertex_runs
from tcqdb.engine.union_find import unite


class Live(NamedTuple):
    entered: Array  # per edge, the first window whose core holds it, or NONE
    root: Array  # per edge, the first edge of its episode, or NONE
    joins: Array  # rows `window, edge, edge`: a forest that connects each episode as time goes on
    first: Array  # per stay, the first window in which it is live, or NONE
    last: Array


def live_edges(stays: LinkRuns, rule: Rule, threads: int, meter: Meter, join: bool = True) -> Live:
    """Without `join`, `root` and `joins` are empty. `meter` advances by 1."""
    edges, n_stays = stays.edges, len(stays)
    runs, n_joined = vertex_runs(stays, rule, threads, meter), len(edges) if join else 0
    live = Live(
        ints(len(edges), NONE),
        np.arange(n_joined, dtype=np.int32),
        np.empty((n_joined, 3), np.int32),
        ints(n_stays, NONE),
        ints(n_stays),
    )
    scratch = (
        ints(stays.windows.size, NONE),
        np.empty((n_stays, 4), np.int32),
        np.full((len(edges), 2), NONE, np.int32),
        np.full((len(edges.vertices), 2), NONE, np.int32),
    )
    arguments = stays.rows, edges.rank, *stays.windows, stays.pairs.following, *runs, *scratch
    n_joins = off_thread(lambda: _follow(3 * n_stays)(*arguments, *live), n_stays)
    live.root[live.entered[:n_joined] == NONE] = NONE
    return live._replace(joins=live.joins[:n_joins])


def levels(stays: LinkRuns, rule: Rule, threads: int) -> Iterator[tuple[int, Array]]:
    """For `rule.k` and each larger k that has a core: k, and `Live.entered`."""
    for k in range(rule.k, len(stays) + 1):
        live = live_edges(stays, rule.at(k), threads, Meter(), join=False)
        if not len(stays := stays.clipped(live.first, live.last)):
            return
        yield k, live.entered


@helper
def _join(parent: Array, joins: Array, n_joins: Int, window: Int, edge: Int, other: Int) -> Int:
    if not unite(parent, edge, other):
        return n_joins
    joins[n_joins, 0], joins[n_joins, 1], joins[n_joins, 2] = window, edge, other
    return n_joins + 1


@Kernel
def _follow(
    stays: Array,
    rank: Array,
    first_window: Array,
    last_window: Array,
    following: Array,
    at: Array,
    run_first: Array,
    run_last: Array,
    waiting: Array,
    places: Array,
    pairs: Array,
    vertices: Array,
    entered: Array,
    parent: Array,
    joins: Array,
    first_live: Array,
    last_live: Array,
) -> int:
    """Returns the number of joins.

    `waiting` lists, for each window, the stays whose next piece begins there. A stay's `places`
    are a run of each end, that piece's last window, and the next stay in its list. For each pair,
    `pairs` holds the latest edge that entered, and the latest that was looked at. For each vertex,
    `vertices` holds the last window of its longest-lasting piece, and an edge of that.
    """
    n_joins, window, unread = 0, 0, 0
    while window < len(waiting):
        if unread < len(stays) and stays[unread, FIRST] == window:
            stay, start = unread, window
            unread += 1
            for side in range(2):
                low, high = at[stays[stay, side]], at[stays[stay, side] + 1]
                while low < high:
                    middle = (low + high) // 2
                    low, high = (middle + 1, high) if run_last[middle] < start else (low, middle)
                places[stay, side] = low
        elif waiting[window] != NONE:
            stay = waiting[window]
            waiting[window], stop, pair = places[stay, 3], places[stay, 2], stays[stay, PAIR]
            start, last_live[stay] = stop + 1, stop
            if first_live[stay] == NONE:
                first_live[stay] = window
            own = pairs[pair, 0]  # an edge of the piece's first window
            if own != NONE and last_window[rank[own]] < window:
                own = NONE
            edge = pair if pairs[pair, 1] == NONE else following[pairs[pair, 1]]
            while edge != NONE and first_window[rank[edge]] <= stop:
                if last_window[rank[edge]] >= window:
                    entered[edge], pairs[pair, 0] = max(window, first_window[rank[edge]]), edge
                    own = edge if own == NONE else own
                    if len(parent):
                        n_joins = _join(parent, joins, n_joins, entered[edge], edge, own)
                pairs[pair, 1], edge = edge, following[edge]
            for side in range(2 if len(parent) else 0):
                vertex = stays[stay, side]
                if vertices[vertex, 0] >= window:
                    n_joins = _join(parent, joins, n_joins, window, own, vertices[vertex, 1])
                if vertices[vertex, 0] < stop:
                    vertices[vertex, 0], vertices[vertex, 1] = stop, own
        else:
            window += 1
            continue

        i, j = places[stay, 0], places[stay, 1]
        while i < at[stays[stay, 0] + 1] and j < at[stays[stay, 1] + 1]:
            start = max(start, run_first[i], run_first[j])
            if start > stays[stay, LAST]:
                break
            if run_last[i] < start:
                i += 1
            elif run_last[j] < start:
                j += 1
            else:
                places[stay, 0], places[stay, 1] = i, j
                places[stay, 2] = min(stays[stay, LAST], run_last[i], run_last[j])
                places[stay, 3], waiting[start] = waiting[start], stay
                break
    for edge in range(len(parent)):
        parent[edge] = parent[parent[edge]]  # a parent is an earlier edge, so it is done
    return n_joins
