"""A quick look at which edges can be in an episode of each rule and span.

Time is covered with overlapping *tiles*, so that every window of the span lies inside one. A
window's core lies inside its tile's core, and one peeling of a tile gives the cores of a whole
ladder of rules. Spans go from long to short, each on the edges that the one before left.

A *crowd* is a large component of a tile's core that is about as dense as chance makes it. Every
graph has crowds at long spans. They are no groups, and their episodes are slow to find.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, ints
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.scan.rules import Ladder
from tcqdb.engine.slices import Slice
from tcqdb.engine.union_find import root_of

CROWD_LINKS = 5000  # a component with no more is never a crowd
_STEPS = 2  # a tile begins this often in a span, and lasts a span and a step
_PLENTY = 1 << 30

_SRC, _DST, _N_EDGES = range(3)  # the columns of a link
# The columns of a vertex. The last three count for the component whose root it is.
_NAME, _START, _END, _LEVEL, _CROWDS, _SIZE, _LINKS, _DEGREES = range(8)


class Screened(NamedTuple):
    """The edges that are worth a search at one span. Bit i stands for the ladder's rule i."""

    edge: Array
    in_group: Array  # in some tile it is in the rule's core, and in no crowd
    in_crowd: Array  # in some tile it is in a crowd


class _Tile(NamedTuple):
    """Room for one tile, whose links and vertices have numbers of their own."""

    link_of: Array  # per pair of the slice
    number: Array  # per vertex of the slice
    links: Array  # an end is the place of the counter that it feeds
    vertices: Array
    counters: Array  # two for each vertex: links out and in, or without direction all and none
    neighbours: Array  # for each vertex, the other ends of its links
    order: Array  # the vertices as they are peeled
    parent: Array


def screened(
    edges: Slice, pair: Array, ladder: Ladder, spans: Sequence[float]
) -> Iterator[Screened]:
    """For each span, from the last and longest to the first. `pair` names each edge's pair."""
    n, n_vertices, rule = len(edges), len(edges.vertices), ladder[0]
    needs = np.array([(one.k or one.k_out, one.k_in) for one in ladder], np.int32)
    tile = _Tile(
        ints(n, NONE),
        ints(n_vertices, NONE),
        np.empty((n, 3), np.int32),
        np.empty((n_vertices, 8), np.int32),
        ints(2 * n_vertices),
        ints(2 * n),
        ints(n_vertices),
        ints(n_vertices),
    )
    kind = int(rule.is_directed), rule.two_sided, rule.min_strength, CROWD_LINKS
    left = np.arange(n, dtype=np.int32)
    columns = edges.src, edges.dst, pair, edges.times[edges.rank]
    for span in reversed(spans):
        in_group, in_crowd = ints(len(left), 0), ints(len(left), 0)
        is_kept = np.zeros(len(left), np.bool_)
        if len(left):
            starts, stops = _tiles(columns[-1], span)
            _screen(10 * len(left))(
                *columns[:-1], starts, stops, needs, *kind, tile, in_group, in_crowd, is_kept
            )
        some = np.flatnonzero(in_group)
        yield Screened(left[some], in_group[some], in_crowd[some])
        if not is_kept.all():
            left, columns = left[is_kept], tuple(column[is_kept] for column in columns)


def _tiles(times: Array, span: float) -> tuple[Array, Array]:
    """The first edge of each tile, and the one after its last. No tile lies inside another.

    Tiles begin at multiples of their step, so that further edges do not move them.
    """
    if span == 0:
        steps = times
    elif times.dtype.kind == "f":
        steps = np.floor(times / (span / _STEPS * 1.0001))  # a little longer, for rounding
    else:
        steps = times // -(-span // _STEPS)
    starts = np.append(0, np.flatnonzero(steps[1:] != steps[:-1]) + 1)
    steps, last = steps[starts], np.arange(len(starts))
    for ahead in range(1, _STEPS + 1 if span else 0):
        last[:-ahead] += steps[ahead:] - steps[:-ahead] <= _STEPS
    stops = np.append(starts[1:], len(times))[last]
    reaches_further = np.diff(stops, prepend=0) > 0
    return starts[reaches_further], stops[reaches_further]


@helper
def _numbered(tile: _Tile, vertex: Int, n_vertices: Int) -> Int:
    """Give the vertex a number if it has none. Returns how many have one."""
    if tile.number[vertex] != NONE:
        return n_vertices
    tile.number[vertex], tile.vertices[n_vertices, _NAME] = n_vertices, vertex
    tile.counters[2 * n_vertices] = tile.counters[2 * n_vertices + 1] = 0
    return n_vertices + 1


@helper
def _list_neighbours(
    tile: _Tile, n_links: Int, n_vertices: Int, two_sided: bool, min_strength: int
) -> None:
    vertices, counters, filled = tile.vertices, tile.counters, 0
    for v in range(n_vertices):
        vertices[v, _START] = vertices[v, _END] = filled
        vertices[v, _LEVEL], vertices[v, _CROWDS] = NONE, 0
        filled += counters[2 * v] + counters[2 * v + 1]
        if two_sided:  # only the counter of its own side binds a vertex
            counters[2 * v + (1 if counters[2 * v] else 0)] = _PLENTY
    for link in range(n_links):
        if tile.links[link, _N_EDGES] >= min_strength:
            for side in range(2):
                v = tile.links[link, side] >> 1
                tile.neighbours[vertices[v, _END]] = tile.links[link, 1 - side]
                vertices[v, _END] += 1


@helper
def _peel(tile: _Tile, n_vertices: Int, needs: Array) -> None:
    """Give each vertex its level, which is how many of the rules have it in their core."""
    vertices, counters, order = tile.vertices, tile.counters, tile.order
    n_out = done = 0
    for level in range(len(needs) + 1):
        is_last = level == len(needs)
        for v in range(n_vertices if n_out < n_vertices else 0):
            if vertices[v, _LEVEL] == NONE and (
                is_last
                or counters[2 * v] < needs[level, 0]
                or counters[2 * v + 1] < needs[level, 1]
            ):
                vertices[v, _LEVEL], order[n_out] = level, v
                n_out += 1
        while done < n_out < n_vertices:
            for i in range(vertices[order[done], _START], vertices[order[done], _END]):
                end = tile.neighbours[i]
                counters[end] -= 1
                if counters[end] == needs[level, end & 1] - 1:
                    v = end >> 1
                    if vertices[v, _LEVEL] == NONE:
                        vertices[v, _LEVEL], order[n_out] = level, v
                        n_out += 1
            done += 1


@helper
def _is_crowd(tile: _Tile, root: Int, n_links: Int, n_vertices: Int) -> Bool:
    """Not if it has twice the links of chance, or is a minority that keeps to itself."""
    links, degrees = float(tile.vertices[root, _LINKS]), float(tile.vertices[root, _DEGREES])
    by_chance = degrees * degrees / (4 * n_links)
    keeps_apart = 2 * links >= 0.9 * degrees and 2 * tile.vertices[root, _SIZE] <= n_vertices
    return links < 2 * by_chance and not keeps_apart


@helper
def _mark_crowds(tile: _Tile, n_links: Int, n_vertices: Int, crowd_links: int) -> Bool:
    """Put the vertices back, the last peeled first. Returns whether any component is large."""
    vertices, parent, order, largest = tile.vertices, tile.parent, tile.order, 0
    for place in range(n_vertices):
        parent[place] = NONE
    for place in range(n_vertices - 1, -1, -1):
        v = root = order[place]
        level = vertices[v, _LEVEL]
        if level == 0:
            break
        parent[v], vertices[v, _SIZE], vertices[v, _LINKS] = v, 1, 0
        vertices[v, _DEGREES] = vertices[v, _END] - vertices[v, _START]
        for i in range(vertices[v, _START], vertices[v, _END]):
            if parent[tile.neighbours[i] >> 1] == NONE:
                continue
            other = root_of(parent, tile.neighbours[i] >> 1)
            if other != root:
                if vertices[other, _SIZE] > vertices[root, _SIZE]:
                    root, other = other, root
                parent[other] = root
                for column in range(_SIZE, _DEGREES + 1):
                    vertices[root, column] += vertices[other, column]
            vertices[root, _LINKS] += 1
        largest = max(largest, vertices[root, _LINKS])
        below = vertices[order[place - 1], _LEVEL] if place else 0
        if below < level and largest > crowd_links:
            for member in order[place:n_vertices]:
                root = root_of(parent, member)
                is_large = vertices[root, _LINKS] > crowd_links
                if is_large and _is_crowd(tile, root, n_links, n_vertices):
                    vertices[member, _CROWDS] |= (1 << level) - (1 << below)
    return largest > crowd_links


@Kernel
def _screen(
    src: Array,
    dst: Array,
    pair: Array,
    starts: Array,
    stops: Array,
    needs: Array,
    in_counter: int,
    two_sided: bool,
    min_strength: int,
    crowd_links: int,
    tile: _Tile,
    in_group: Array,
    in_crowd: Array,
    is_kept: Array,
) -> None:
    """Keeps the edges of cores, and all those of a tile in which shorter spans may have a crowd."""
    links, vertices = tile.links, tile.vertices
    for i in range(len(starts)):
        n_pairs = n_links = n_vertices = 0
        for edge in range(starts[i], stops[i]):
            link = tile.link_of[pair[edge]]
            if link == NONE:
                n_vertices = _numbered(tile, dst[edge], _numbered(tile, src[edge], n_vertices))
                link = tile.link_of[pair[edge]] = n_pairs
                links[link, _SRC] = 2 * tile.number[src[edge]]
                links[link, _DST] = 2 * tile.number[dst[edge]] + in_counter
                links[link, _N_EDGES] = 0
                n_pairs += 1
            links[link, _N_EDGES] += 1
            if links[link, _N_EDGES] == min_strength:
                tile.counters[links[link, _SRC]] += 1
                tile.counters[links[link, _DST]] += 1
                n_links += 1
        _list_neighbours(tile, n_pairs, n_vertices, two_sided, min_strength)
        _peel(tile, n_vertices, needs)
        is_large = n_links > crowd_links and _mark_crowds(tile, n_links, n_vertices, crowd_links)
        for edge in range(starts[i], stops[i]):
            link = tile.link_of[pair[edge]]
            u, v = links[link, _SRC] >> 1, links[link, _DST] >> 1
            level = min(vertices[u, _LEVEL], vertices[v, _LEVEL])
            if level and links[link, _N_EDGES] >= min_strength:
                crowds = vertices[u, _CROWDS] & vertices[v, _CROWDS]
                in_group[edge] |= ((1 << level) - 1) & ~crowds
                in_crowd[edge] |= crowds
                is_kept[edge] = True
            elif is_large:
                is_kept[edge] = True
        for edge in range(starts[i], stops[i]):
            tile.link_of[pair[edge]] = NONE
        for v in range(n_vertices):
            tile.number[vertices[v, _NAME]] = NONE
