"""Peel each window by itself.

A window's links are laid out by vertex, and vertices fall until all that stand meet the rule. To
find core numbers the need then rises by one, again and again. A vertex's *level* is the number of
those rounds that it outlasts. It is looked at once in each, and has at least that many links, so a
window takes time in step with its edges.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, indices, ints, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.runtime.threads import in_order
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import Pairs
from tcqdb.engine.union_find import root_of, unite

Item = TypeVar("Item")

WHOLE = -1
"""In place of a vertex: the question is about the whole window."""
EDGES_AT_ONCE = 1 << 22
MEMBERS_AT_ONCE = 1 << 18
_STANDING = 2**31 - 1  # the level of a vertex that has not fallen
_N_LINKS, _N_MEMBERS, _N_FALLEN, _FIRST, _STOP = _SIZES = range(5)


class Lookups(NamedTuple):
    """Windows in order of `(ts, te)`, on the scale of `Slice.times`, each with a vertex or WHOLE.

    Vertices are the caller's numbers. The one after the last stands for a vertex with no edge.
    """

    ts: Array
    te: Array
    vertex: Array

    def take(self, chosen: Array | slice) -> "Lookups":
        """Some of them."""
        return Lookups(*(column[chosen] for column in self))

    def ranks(self, edges: Slice) -> tuple[Array, Array]:
        """The rank of each window's first time, and that after its last."""
        first = np.searchsorted(edges.times, self.ts)
        return first, np.maximum(np.searchsorted(edges.times, self.te, side="right"), first)

    def bounds(self, edges: Slice) -> tuple[Array, Array]:
        """Each window's first edge, and the edge after its last."""
        first, stop = self.ranks(edges)
        return edges.list_start[first], edges.list_start[stop]


class _Graph(NamedTuple):
    """The edges and the rule. Vertex v has the counter 2v, and with direction also 2v + 1."""

    pair: Array  # per edge, the first edge of its pair
    ends: Array  # the counters that edge e feeds are ends[2e] and ends[2e + 1]
    need: Array  # per counter
    min_strength: int


class _Window(NamedTuple):
    """One window while it is peeled. What is kept for each pair or vertex is 0 outside it."""

    size: Array  # indexed by _N_LINKS ... _STOP
    strength: Array  # per pair
    links: Array  # pairs
    degree: Array  # per counter
    members: Array  # the vertices that have a link; those that stand come last
    level: Array
    first_at: Array  # a vertex's links feed the counters neighbours[first_at[v] : stop_at[v]]
    stop_at: Array
    neighbours: Array
    queue: Array


class Peeler:
    """Peels windows of a slice that has all the caller's vertices. `meter` advances by 1 a call."""

    def __init__(self, edges: Slice, rule: Rule, threads: int) -> None:
        self._edges, self._threads = edges, threads
        self._n = len(edges.vertices) + 1
        ends = np.column_stack([2 * edges.src, 2 * edges.dst + rule.is_directed]).ravel()
        need = ints(2 * self._n, 0)
        # No vertex has more links than there are edges.
        k, k_out, k_in = (min(one, len(edges) + 1) for one in (rule.k, rule.k_out, rule.k_in))
        if rule.is_directed and rule.two_sided:
            need[ends[::2]], need[ends[1::2]] = max(k_out, 1), max(k_in, 1)
        else:
            need[::2], need[1::2] = k or k_out, k_in
        pair = Pairs.of(edges, rule.is_directed).first
        self._graph = _Graph(pair.view(np.uint32), ends.view(np.uint32), need, rule.min_strength)

    def levels(self, lookups: Lookups, meter: Meter) -> Array:
        """Each vertex's level, or the highest of the window. From k = 1, that is a core number."""
        found = ints(len(lookups.ts))

        def peel(window: _Window, first: Array, stop: Array, run: slice, work: int) -> list[None]:
            _find_levels(work)(self._graph, window, first, stop, lookups.vertex[run], found[run])
            return []

        list(self._in_runs(peel, lookups, meter))
        return found

    def sizes(self, lookups: Lookups, meter: Meter) -> tuple[Array, Array]:
        """The vertices and edges of each vertex's component, or of the window's whole core."""
        n_vertices, n_edges = ints(len(lookups.ts)), ints(len(lookups.ts))

        def peel(window: _Window, first: Array, stop: Array, run: slice, work: int) -> list[None]:
            parts = ints(self._n), ints(self._n), ints(self._n)
            asked = lookups.vertex[run], n_vertices[run], n_edges[run]
            _find_sizes(work)(self._graph, window, first, stop, *parts, *asked)
            return []

        list(self._in_runs(peel, lookups, meter))
        return n_vertices, n_edges

    def members(self, lookups: Lookups, meter: Meter) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of rows: a window's place in `lookups`, a vertex of its core, and its level."""

        def peel(
            window: _Window, first: Array, stop: Array, run: slice, work: int
        ) -> Iterator[tuple[Array, Array, Array]]:
            done, room = 0, MEMBERS_AT_ONCE + self._n
            while done < len(first):
                place, vertex, level = ints(room), ints(room), ints(room)
                done, size = _list_members(work)(
                    self._graph, window, first, stop, done, place, vertex, level
                )
                yield place[:size] + run.start, vertex[:size].copy(), level[:size].copy()

        return self._in_runs(peel, lookups, meter)

    def _in_runs(
        self, peel: Callable[..., Iterator[Item] | list[Item]], lookups: Lookups, meter: Meter
    ) -> Iterator[Item]:
        """Share out runs of windows among the threads, each with about EDGES_AT_ONCE edges."""
        first, stop = lookups.bounds(self._edges)
        cost = offsets(edges_to_peel(first, stop) + 1)
        work, share = int(cost[-1]), max(EDGES_AT_ONCE, len(self._edges) // self._threads)
        cuts = np.unique(np.searchsorted(cost, [*range(0, work, share), work]))

        def one_run(i: int) -> Iterator[Item]:
            run = slice(int(cuts[i]), int(cuts[i + 1]))
            window = self._empty_window(int((stop[run] - first[run]).max()))
            yield from peel(window, first[run], stop[run], run, work)
            meter.advance((cost[run.stop] - cost[run.start]) / work)

        if len(cuts) <= 2:
            return (item for i in range(len(cuts) - 1) for item in one_run(i))
        return in_order(one_run, range(len(cuts) - 1), self._threads)

    def _empty_window(self, n_edges: int) -> _Window:
        """Make room for a window of this many edges."""
        n = self._n
        return _Window(
            size=np.zeros(len(_SIZES), np.int64),
            strength=np.zeros(len(self._edges), np.int32),
            links=indices(n_edges + 1),
            degree=np.zeros(2 * n, np.int32),
            members=indices(n + 1),
            level=np.zeros(n, np.int32),
            first_at=indices(n),
            stop_at=indices(n),
            neighbours=indices(2 * n_edges),
            queue=indices(n + 1),
        )


def edges_to_peel(first: Array, stop: Array) -> Array:
    """The edges of each window, or 0 if they are those of the window before."""
    is_new = (np.diff(first, prepend=NONE) != 0) | (np.diff(stop, prepend=NONE) != 0)
    return (stop - first) * is_new


@helper
def _holds(window: _Window, first: Int, stop: Int) -> Bool:
    """Whether these are the edges that were peeled last."""
    return window.size[_FIRST] == first and window.size[_STOP] == stop


@helper
def _clear(graph: _Graph, window: _Window) -> None:
    """Forget the window that was peeled last."""
    for edge in range(np.uint64(window.size[_FIRST]), np.uint64(window.size[_STOP])):
        window.strength[graph.pair[edge]] = 0
    for i in range(window.size[_N_MEMBERS]):
        vertex = np.int64(window.members[i])
        window.degree[2 * vertex] = window.degree[2 * vertex + 1] = window.level[vertex] = 0


@helper
def _lay_out(graph: _Graph, window: _Window, first: Int, stop: Int) -> None:
    """Make `window` the graph of the edges from `first` to `stop - 1`, with all vertices standing.

    Adding a condition to a count is quicker than a branch that goes either way.
    """
    _clear(graph, window)
    n_links = n_members = taken = 0
    for edge in range(np.uint64(first), np.uint64(stop)):
        pair = graph.pair[edge]
        window.strength[pair] += 1
        window.links[n_links] = pair
        n_links += int(window.strength[pair] == graph.min_strength)
    for half in range(2 * n_links):
        counter = graph.ends[2 * np.int64(window.links[half >> 1]) + (half & 1)]
        window.members[n_members] = counter >> 1
        n_members += int(window.level[counter >> 1] == 0)
        window.level[counter >> 1] = _STANDING
        window.degree[counter] += 1
    for i in range(n_members):
        vertex = np.int64(window.members[i])
        window.first_at[vertex] = window.stop_at[vertex] = taken
        taken += window.degree[2 * vertex] + window.degree[2 * vertex + 1]
    for i in range(n_links):
        even = 2 * np.int64(window.links[i])
        one, other = graph.ends[even], graph.ends[even + 1]
        window.neighbours[window.stop_at[one >> 1]] = other
        window.neighbours[window.stop_at[other >> 1]] = one
        window.stop_at[one >> 1] += 1
        window.stop_at[other >> 1] += 1
    size = window.size
    size[_N_LINKS], size[_N_MEMBERS], size[_N_FALLEN] = n_links, n_members, 0
    size[_FIRST], size[_STOP] = first, stop


@helper
def _peel(graph: _Graph, window: _Window, level: int) -> None:
    """Let the vertices fall that lack their need plus `level`, and give them that level."""
    members, degree, queue, n_queued = window.members, window.degree, window.queue, 0
    for i in range(window.size[_N_FALLEN], window.size[_N_MEMBERS]):
        out = 2 * np.int64(members[i])
        if degree[out] < graph.need[out] + level or degree[out + 1] < graph.need[out + 1]:
            queue[n_queued], window.level[members[i]] = members[i], level
            n_queued += 1
    while n_queued > 0:
        n_queued -= 1
        fallen = queue[n_queued]
        for i in range(window.first_at[fallen], window.stop_at[fallen]):
            counter = window.neighbours[i]
            degree[counter] -= 1
            is_just_short = degree[counter] == graph.need[counter] + level - 1
            if is_just_short and window.level[counter >> 1] == _STANDING:
                queue[n_queued], window.level[counter >> 1] = counter >> 1, level
                n_queued += 1
    n_fallen = window.size[_N_FALLEN]
    for i in range(n_fallen, window.size[_N_MEMBERS]):
        if window.level[members[i]] != _STANDING:
            members[i], members[n_fallen] = members[n_fallen], members[i]
            n_fallen += 1
    window.size[_N_FALLEN] = n_fallen


@helper
def _peel_all(graph: _Graph, window: _Window) -> int:
    """Give every vertex its level, and return the highest."""
    n_rounds = 0
    while window.size[_N_FALLEN] < window.size[_N_MEMBERS]:
        _peel(graph, window, n_rounds)
        n_rounds += 1
    return max(n_rounds - 1, 0)


@Kernel
def _find_levels(
    graph: _Graph, window: _Window, first: Array, stop: Array, vertex: Array, found: Array
) -> None:
    """Fill `found` as `Peeler.levels` describes."""
    highest = 0
    for i in range(len(first)):
        if not _holds(window, first[i], stop[i]):
            _lay_out(graph, window, first[i], stop[i])
            highest = _peel_all(graph, window)
        found[i] = highest if vertex[i] == WHOLE else window.level[vertex[i]]


@Kernel
def _find_sizes(
    graph: _Graph,
    window: _Window,
    first: Array,
    stop: Array,
    parent: Array,
    part_vertices: Array,
    part_edges: Array,
    vertex: Array,
    n_vertices: Array,
    n_edges: Array,
) -> None:
    """Fill `n_vertices` and `n_edges`. A component's sizes are gathered at its root in `parent`."""
    size, level, all_edges = window.size, window.level, 0
    for i in range(len(first)):
        if not _holds(window, first[i], stop[i]):
            _lay_out(graph, window, first[i], stop[i])
            _peel(graph, window, 0)
            all_edges = 0
            for j in range(size[_N_FALLEN], size[_N_MEMBERS]):
                member = window.members[j]
                parent[member], part_vertices[member], part_edges[member] = member, 1, 0
            for j in range(size[_N_LINKS]):
                pair = np.int64(window.links[j])
                one, other = graph.ends[2 * pair] >> 1, graph.ends[2 * pair + 1] >> 1
                if level[one] == _STANDING and level[other] == _STANDING:
                    part_edges[one] += window.strength[pair]
                    all_edges += window.strength[pair]
                    unite(parent, one, other)
            for j in range(size[_N_FALLEN], size[_N_MEMBERS]):
                member = window.members[j]
                root = root_of(parent, member)
                if root != member:
                    part_vertices[root] += 1
                    part_edges[root] += part_edges[member]
        if vertex[i] == WHOLE:
            n_vertices[i], n_edges[i] = size[_N_MEMBERS] - size[_N_FALLEN], all_edges
        elif level[vertex[i]] == _STANDING:
            root = root_of(parent, vertex[i])
            n_vertices[i], n_edges[i] = part_vertices[root], part_edges[root]
        else:
            n_vertices[i] = n_edges[i] = 0


@Kernel
def _list_members(
    graph: _Graph,
    window: _Window,
    first: Array,
    stop: Array,
    done: int,
    place: Array,
    vertex: Array,
    level: Array,
) -> tuple[int, int]:
    """List windows after the `done` first, while there is room. Returns `done`, and the rows."""
    n_rows = 0
    while done < len(first) and n_rows + len(window.level) <= len(place):
        if not _holds(window, first[done], stop[done]):
            _lay_out(graph, window, first[done], stop[done])
            _peel_all(graph, window)
        for i in range(window.size[_N_MEMBERS]):
            member = window.members[i]
            place[n_rows], vertex[n_rows], level[n_rows] = done, member, window.level[member]
            n_rows += int(window.level[member] > 0)
        done += 1
    return done, n_rows
