"""Who made and who received new links, and when: all that chance knows about a graph.

An edge is a *new link* unless its pair has an earlier edge close before it, so a conversation
counts once. Time is measured in new links from the start, which is a *place*. The links of one
timestamp are spread evenly over its places, so their order never matters. A pair that begins in
both directions at once counts half for each.

A link's *wait* is how many places away its target has its nearest other link. Waits are short where
few vertices are active at once.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints, offsets
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import Pairs

CONVERSATION = 500  # a pair's edges are one conversation while fewer edges lie between them
LONGEST_WAIT = 500
_LATEST, _EARLIER, _N_LINKS = range(3)  # of a vertex: two places where it was, and its links there


class Ends(NamedTuple):
    """The new links at one end. Those of vertex v are from `at[v]` to `at[v + 1] - 1`."""

    at: Array
    place: Array  # where its timestamp begins
    before: Array  # the running total of their shares
    begins: Array  # per place, where its timestamp begins
    ends: Array

    def between(self, vertex: Array, start: Array, stop: Array) -> Array:
        """How many new links each vertex has between two places."""
        counts = np.empty(len(vertex))
        places = start.astype(np.int64, copy=False), stop.astype(np.int64, copy=False)
        _count(5 * len(vertex))(self, vertex, *places, counts)
        return counts


class Activity(NamedTuple):
    pair: Array  # per edge, the first edge of its pair, whatever the direction
    share: Array  # per edge, how much of a new link it is: 0, 1/2 or 1
    n_earlier: Array  # per edge, the earlier edges of its pair that are close before it
    place: Array  # per time, where it begins; and then the end of the last
    sent: Ends
    received: Ends
    waits: Array  # per place, the running total of the links' waits

    @classmethod
    def of(cls, edges: Slice) -> "Activity":
        n, pairs = len(edges), Pairs.of(edges, is_directed=False)
        share, n_earlier = np.zeros(n, np.float32), ints(n)
        _find_new_links(2 * n)(
            edges.src, edges.rank, edges.list_start, *pairs, CONVERSATION, share, n_earlier
        )
        per_time = np.bincount(edges.rank, share).astype(np.int32)
        place = offsets(per_time).astype(np.int32)
        begins = np.append(np.repeat(place[:-1], per_time), place[-1])
        ends = np.append(np.repeat(place[1:], per_time), place[-1])
        new = np.flatnonzero(share)

        def listed(vertex: Array) -> Ends:
            at = offsets(np.bincount(vertex, minlength=len(edges.vertices)))
            order = ints(len(new))
            _sort_by_vertex(len(new))(vertex, at.copy(), order)
            order = new[order]
            before = np.append(0, np.cumsum(share[order], dtype=np.float64))
            return Ends(at, place[edges.rank[order]], before, begins, ends)

        sent, received = listed(edges.src[new]), listed(edges.dst[new])
        wait, seen = np.full(n, float(LONGEST_WAIT)), np.empty((len(edges.vertices), 3))
        _find_waits(6 * n)(edges.src, edges.dst, edges.list_start, share, place, seen, wait)
        mean_wait = np.bincount(edges.rank, wait * share) / np.maximum(per_time, 1)
        waits = np.append(0, np.cumsum(np.repeat(mean_wait, per_time)))
        return cls(pairs.first, share, n_earlier, place, sent, received, waits)

    @property
    def n_links(self) -> int:
        return int(self.place[-1])


@Kernel
def _find_new_links(
    src: Array,
    rank: Array,
    list_start: Array,
    first: Array,
    following: Array,
    conversation: int,
    share: Array,
    n_earlier: Array,
) -> None:
    """Follows each pair, a timestamp at a time."""
    for pair in range(len(src)):
        if first[pair] != pair:
            continue
        edge, oldest, n_close = pair, pair, 0
        while edge != NONE:
            now, opening, reply = rank[edge], edge, NONE
            while n_close and list_start[now] - list_start[rank[oldest] + 1] >= conversation:
                oldest, n_close = following[oldest], n_close - 1
            n_before = n_close
            while edge != NONE and rank[edge] == now:
                if src[edge] != src[opening]:
                    reply = edge
                n_earlier[edge] = n_before
                edge, n_close = following[edge], n_close + 1
            if n_before == 0 and reply == NONE:
                share[opening] = 1
            elif n_before == 0:
                share[opening] = share[reply] = 0.5


@Kernel
def _find_waits(
    src: Array, dst: Array, list_start: Array, share: Array, place: Array, seen: Array, wait: Array
) -> None:
    """Goes forward in time and then back, and keeps the shorter wait."""
    n_times = len(list_start) - 1
    for is_back in range(2):
        for vertex in range(len(seen)):
            seen[vertex, _LATEST] = -np.inf
        for step in range(n_times):
            now = n_times - 1 - step if is_back else step
            size = place[now + 1] - place[now]
            middle = place[now] + size / 2
            for edge in range(list_start[now], list_start[now + 1]):
                if share[edge] == 0:
                    continue
                for end in (src[edge], dst[edge]):
                    if seen[end, _LATEST] != middle:
                        seen[end, _EARLIER], seen[end, _N_LINKS] = seen[end, _LATEST], 0
                        seen[end, _LATEST] = middle
                    seen[end, _N_LINKS] += share[edge]
            for edge in range(list_start[now], list_start[now + 1]):
                if share[edge] and seen[dst[edge], _N_LINKS] > 1:
                    wait[edge] = min(wait[edge], size // seen[dst[edge], _N_LINKS] / 2)
                elif share[edge]:
                    wait[edge] = min(wait[edge], abs(middle - seen[dst[edge], _EARLIER]))


@Kernel
def _sort_by_vertex(vertex: Array, free: Array, order: Array) -> None:
    for i in range(len(vertex)):
        order[free[vertex[i]]] = i
        free[vertex[i]] += 1


@helper
def _first_from(places: Array, low: Int, high: Int, place: Int) -> Int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if places[middle] < place else (low, middle)
    return low


@Kernel
def _count(links: Ends, vertex: Array, start: Array, stop: Array, counts: Array) -> None:
    for i in range(len(vertex)):
        low, high = links.at[vertex[i]], links.at[vertex[i] + 1]
        whole = part = 0.0
        for sign, place in ((-1, start[i]), (1, stop[i])):
            begins, ends = links.begins[place], links.ends[place]
            low = _first_from(links.place, low, high, begins)
            whole += sign * links.before[low]
            if begins < place:
                beyond = _first_from(links.place, low, high, ends)
                at_once = links.before[beyond] - links.before[low]
                part += sign * at_once * (place - begins) / (ends - begins)
        counts[i] = whole + part
