"""Which edges are in the core of some window, from when on, and which of them are joined.

A link is *live* in the windows of its run in which both its ends are in the core. Such *pieces* of
a run are taken in order of their first window. At each vertex a piece is joined to the
longest-lasting earlier one, if that is still live, and pieces of one pair are joined by the edges
that they share.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.runtime.threads import off_thread
from tcqdb.engine.sliding.link_runs import DST, FIRST, LAST, PAIR, SRC, LinkRuns
from tcqdb.engine.sliding.vertex_runs import vertex_runs
from tcqdb.engine.union_find import unite

JOIN_WINDOW, JOIN_EDGE, JOIN_OTHER = _JOIN_COLUMNS = range(3)
# A link run's next piece: the vertex run of each end in which it lies (in the columns SRC and DST),
# its last window, and the next link run that waits for the same window.
_SRC_RUN, _DST_RUN, _PIECE_LAST, _NEXT_WAITING = _PIECE_COLUMNS = range(4)
# A pair's latest edge that entered a core, and the latest that was looked at.
_ENTERED, _SEEN = _PAIR_COLUMNS = range(2)
# The last window of a vertex's longest-lasting piece, and an edge of that piece.
_LIVE_UNTIL, _LIVE_EDGE = _VERTEX_COLUMNS = range(2)


class Live(NamedTuple):
    """When edges and link runs are in a core, and how the edges are joined into episodes."""

    entered: Array  # per edge, the first window whose core holds it, or NONE
    root: Array  # per edge, the first edge of its episode, or NONE
    joins: Array  # rows `window, edge, edge`: a forest that connects each episode as time goes on
    first: Array  # per link run, the first window in which it is live, or NONE
    last: Array


def live_edges(
    link_runs: LinkRuns, rule: Rule, threads: int, meter: Meter, join: bool = True
) -> Live:
    """Find the edges that are in the core of some window, and join them into episodes.

    Without `join`, `root` and `joins` are empty. `meter` advances by 1.
    """
    edges, n_link_runs = link_runs.edges, len(link_runs)
    runs = vertex_runs(link_runs, rule, threads, meter)
    n_joined = len(edges) if join else 0
    live = Live(
        ints(len(edges), NONE),
        np.arange(n_joined, dtype=np.int32),
        np.empty((n_joined, len(_JOIN_COLUMNS)), np.int32),
        ints(n_link_runs, NONE),
        ints(n_link_runs),
    )
    scratch = (
        ints(link_runs.windows.size, NONE),
        np.empty((n_link_runs, len(_PIECE_COLUMNS)), np.int32),
        np.full((len(edges), len(_PAIR_COLUMNS)), NONE, np.int32),
        np.full((len(edges.vertices), len(_VERTEX_COLUMNS)), NONE, np.int32),
    )
    given = link_runs.rows, edges.rank, *link_runs.windows, link_runs.pairs.following, *runs
    n_joins = off_thread(lambda: _follow(3 * n_link_runs)(*given, *scratch, *live), n_link_runs)
    live.root[live.entered[:n_joined] == NONE] = NONE
    return live._replace(joins=live.joins[:n_joins])


def levels(link_runs: LinkRuns, rule: Rule, threads: int) -> Iterator[tuple[int, Array]]:
    """Yield k and `Live.entered`, for `rule.k` and each larger k that has a core."""
    for k in range(rule.k, len(link_runs) + 1):
        live = live_edges(link_runs, rule.at(k), threads, Meter(), join=False)
        link_runs = link_runs.clipped(live.first, live.last)
        if not len(link_runs):
            return
        yield k, live.entered


@helper
def _join(parent: Array, joins: Array, n_joins: Int, window: Int, edge: Int, other: Int) -> Int:
    """Unite two edges, and note it in `joins` if they were apart. Returns the new `n_joins`."""
    if not unite(parent, edge, other):
        return n_joins
    joins[n_joins, JOIN_WINDOW] = window
    joins[n_joins, JOIN_EDGE], joins[n_joins, JOIN_OTHER] = edge, other
    return n_joins + 1


@Kernel
def _follow(
    links: Array,
    rank: Array,
    first_window: Array,
    last_window: Array,
    following: Array,
    at: Array,
    run_first: Array,
    run_last: Array,
    waiting: Array,
    pieces: Array,
    pairs: Array,
    vertices: Array,
    entered: Array,
    parent: Array,
    joins: Array,
    first_live: Array,
    last_live: Array,
) -> int:
    """Take the live pieces in order of time to fill a `Live`, and return the number of joins.

    `waiting` lists, for each window, the link runs whose next piece begins there. `parent` is
    empty if no joins are wanted.
    """
    n_joins, window, unread, wants_joins = 0, 0, 0, len(parent) > 0
    while window < len(waiting):
        if unread < len(links) and links[unread, FIRST] == window:
            # A link run begins. Find each end's first vertex run that is not over.
            link, start = unread, window
            unread += 1
            for side in range(2):
                low, high = at[links[link, side]], at[links[link, side] + 1]
                while low < high:
                    middle = (low + high) // 2
                    low, high = (middle + 1, high) if run_last[middle] < start else (low, middle)
                pieces[link, side] = low
        elif waiting[window] != NONE:
            # A piece begins. Its edges enter, and it is joined at both ends.
            link = waiting[window]
            waiting[window] = pieces[link, _NEXT_WAITING]
            stop, pair = pieces[link, _PIECE_LAST], links[link, PAIR]
            start, last_live[link] = stop + 1, stop
            if first_live[link] == NONE:
                first_live[link] = window
            own = pairs[pair, _ENTERED]  # an edge of the piece's first window
            if own != NONE and last_window[rank[own]] < window:
                own = NONE
            edge = pair if pairs[pair, _SEEN] == NONE else following[pairs[pair, _SEEN]]
            while edge != NONE and first_window[rank[edge]] <= stop:
                if last_window[rank[edge]] >= window:
                    entered[edge] = max(window, first_window[rank[edge]])
                    pairs[pair, _ENTERED] = edge
                    own = edge if own == NONE else own
                    if wants_joins:
                        n_joins = _join(parent, joins, n_joins, entered[edge], edge, own)
                pairs[pair, _SEEN], edge = edge, following[edge]
            if wants_joins:
                for side in range(2):
                    vertex = links[link, side]
                    if vertices[vertex, _LIVE_UNTIL] >= window:
                        other = vertices[vertex, _LIVE_EDGE]
                        n_joins = _join(parent, joins, n_joins, window, own, other)
                    if vertices[vertex, _LIVE_UNTIL] < stop:
                        vertices[vertex, _LIVE_UNTIL], vertices[vertex, _LIVE_EDGE] = stop, own
        else:
            window += 1
            continue

        # Find the link run's next piece from `start` on, and let it wait for its first window.
        i, j = pieces[link, _SRC_RUN], pieces[link, _DST_RUN]
        while i < at[links[link, SRC] + 1] and j < at[links[link, DST] + 1]:
            start = max(start, run_first[i], run_first[j])
            if start > links[link, LAST]:
                break
            if run_last[i] < start:
                i += 1
            elif run_last[j] < start:
                j += 1
            else:
                pieces[link, _SRC_RUN], pieces[link, _DST_RUN] = i, j
                pieces[link, _PIECE_LAST] = min(links[link, LAST], run_last[i], run_last[j])
                pieces[link, _NEXT_WAITING], waiting[start] = waiting[start], link
                break
    for edge in range(len(parent)):
        parent[edge] = parent[parent[edge]]  # a parent is an earlier edge, so it is done
    return n_joins
