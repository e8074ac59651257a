"""A quick look at which edges can be in an episode of each rule and span.

Time is covered with overlapping *tiles*, so that every window of the span lies inside one. A
window's core lies inside its tile's core, and one peeling of a tile gives the cores of a whole
list of nested rules. Spans go from long to short, each on the edges that the one before left.

A *crowd* is a large component of a tile's core that is about as dense as chance makes it. Every
graph has crowds at long spans. They are no groups, and their episodes are slow to find.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, ONE, Array, Bool, Int, indices, ints
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.scan.rules import NestedRules
from tcqdb.engine.slices import Slice
from tcqdb.engine.union_find import root_of, unite

CROWD_LINKS = 5000  # a component with no more is never a crowd
_STEPS = 2  # a tile begins this often in a span, and lasts a span and a step
_APART = 0.9  # the share of their links that members keep among themselves, to be no crowd
_PLENTY = 1 << 30

_SIZE, _LINKS, _DEGREES = range(3)  # what is counted for a component


class Screened(NamedTuple):
    """The edges that are worth a search at one span. Bit i stands for rule i of the list."""

    edge: Array
    in_group: Array  # in some tile it is in the rule's core, and in no crowd
    in_crowd: Array  # in some tile it is in a crowd


class _Links(NamedTuple):
    """The pairs of one tile. An end is the place of the counter that it feeds."""

    of_pair: Array  # per pair of the slice, its number here plus 1, or 0
    src: Array
    dst: Array
    n_edges: Array
    level: Array

    @classmethod
    def empty(cls, n: int) -> "_Links":
        return cls(np.zeros(n, np.uint32), indices(n), indices(n), ints(n), np.empty(n, np.int8))


class _Vertices(NamedTuple):
    """The vertices of one tile. A *level* is how many of the rules have it in their core."""

    number: Array  # per vertex of the slice, its number here plus 1, or 0
    name: Array  # the way back
    counters: Array  # two for each: links out and in, or without direction all and none
    at: Array  # where its `neighbours` begin
    neighbours: Array
    level: Array
    order: Array  # as they are peeled
    parent: Array
    n_links: Array  # of the core, each counted at one end
    totals: Array  # of the component whose root it is
    crowds: Array  # a bit for each rule

    @classmethod
    def empty(cls, n: int, n_edges: int) -> "_Vertices":
        numbering = np.zeros(n, np.uint32), indices(n)
        lists = ints(2 * n), indices(n + 1), indices(2 * n_edges)
        components = indices(n), ints(n), np.empty((n, 3), np.int32), ints(n)
        return cls(*numbering, *lists, np.empty(n, np.int8), indices(n), *components)


def screened(
    edges: Slice, pair: Array, rules: NestedRules, spans: Sequence[float]
) -> Iterator[Screened]:
    """For each span, from the last and longest to the first. `pair` names each edge's pair."""
    n, n_vertices, rule = len(edges), len(edges.vertices), rules[0]
    needs = np.array([(one.k or one.k_out, one.k_in) for one in rules], np.int32)
    tile = _Links.empty(n), _Vertices.empty(n_vertices, n)
    kind = int(rule.is_directed), rule.two_sided, rule.min_strength, CROWD_LINKS
    left = np.arange(n, dtype=np.int32)
    columns = (
        *(one.view(np.uint32) for one in (edges.src, edges.dst, pair)),
        edges.times[edges.rank],
    )
    for span in reversed(spans):
        in_group, in_crowd = ints(len(left), 0), ints(len(left), 0)
        is_kept = np.zeros(len(left), np.bool_)
        if len(left):
            starts, stops = _tiles(columns[-1], span)
            _screen(10 * len(left))(
                *columns[:-1], starts, stops, needs, *kind, *tile, in_group, in_crowd, is_kept
            )
        some = np.flatnonzero(in_group)
        yield Screened(left[some], *(bits[some].astype(np.uint16) for bits in (in_group, in_crowd)))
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
def _numbered(vertices: _Vertices, vertex: Int, n_vertices: Int) -> Int:
    """Give the vertex a number if it has none. Returns how many have one."""
    if vertices.number[vertex]:
        return n_vertices
    vertices.number[vertex], vertices.name[n_vertices] = n_vertices + 1, vertex
    return n_vertices + 1


@helper
def _list_neighbours(
    links: _Links, vertices: _Vertices, n_pairs: Int, n_vertices: Int, min_strength: int
) -> Int:
    """Also counts each vertex's links. Returns how many links there are."""
    counters, at, filled = vertices.counters, vertices.at, 0
    for i in range(2 * n_vertices):
        counters[i] = 0
    for link in range(n_pairs):
        if links.n_edges[link] >= min_strength:
            counters[links.src[link]] += 1
            counters[links.dst[link]] += 1
    for v in range(n_vertices):
        filled += int(counters[2 * v] + counters[2 * v + 1])
        at[v] = filled
    at[n_vertices] = filled
    for link in range(n_pairs):
        if links.n_edges[link] >= min_strength:
            src, dst = links.src[link], links.dst[link]
            at[src >> ONE] -= 1
            at[dst >> ONE] -= 1
            vertices.neighbours[at[src >> ONE]], vertices.neighbours[at[dst >> ONE]] = dst, src
    return filled // 2


@helper
def _peel(vertices: _Vertices, n_vertices: Int, needs: Array, two_sided: bool) -> None:
    """Give each vertex its level."""
    counters, levels, order = vertices.counters, vertices.level, vertices.order
    for v in range(n_vertices):
        levels[v] = NONE
        if two_sided:  # only the counter of its own side binds a vertex
            counters[2 * v + (1 if counters[2 * v] else 0)] = _PLENTY
    n_out = done = 0
    for level in range(len(needs) + 1):
        for v in range(n_vertices if n_out < n_vertices else 0):
            if levels[v] == NONE and (
                level == len(needs)
                or counters[2 * v] < needs[level, 0]
                or counters[2 * v + 1] < needs[level, 1]
            ):
                levels[v], order[n_out] = level, v
                n_out += 1
        while done < n_out < n_vertices:
            for i in range(vertices.at[order[done]], vertices.at[order[done] + ONE]):
                end = vertices.neighbours[i]
                counters[end] -= 1
                if counters[end] == needs[level, end & ONE] - 1 and levels[end >> ONE] == NONE:
                    levels[end >> ONE], order[n_out] = level, end >> ONE
                    n_out += 1
            done += 1


@helper
def _is_crowd(totals: Array, root: Int, n_links: Int, n_vertices: Int) -> Bool:
    """Not if it has twice the links of chance, or is a minority that keeps to itself."""
    links, degrees = float(totals[root, _LINKS]), float(totals[root, _DEGREES])
    by_chance = degrees * degrees / (4 * n_links)
    keeps_apart = 2 * links >= _APART * degrees and 2 * totals[root, _SIZE] <= n_vertices
    return links < 2 * by_chance and not keeps_apart


@helper
def _mark_crowds(
    links: _Links, vertices: _Vertices, n_pairs: Int, n_links: Int, n_vertices: Int, most: int
) -> Bool:
    """Go from the strictest core to the loosest. Returns whether a component has over `most`."""
    parent, order, totals, is_large = vertices.parent, vertices.order, vertices.totals, False
    for v in range(n_vertices):
        parent[v], vertices.n_links[v] = v, 0
    first = n_vertices
    level = np.int64(vertices.level[order[n_vertices - 1]])
    while level > 0:
        while first > 0 and vertices.level[order[first - 1]] == level:
            first -= 1
        below = np.int64(vertices.level[order[first - 1]] if first else 0)
        for link in range(n_pairs):
            if links.level[link] == level:
                unite(parent, links.src[link] >> ONE, links.dst[link] >> ONE)
                vertices.n_links[links.src[link] >> ONE] += 1
        for v in range(n_vertices):  # a root comes before the rest of its component
            if vertices.level[v] >= level:
                root = root_of(parent, v)
                totals[v, _SIZE] = totals[v, _LINKS] = totals[v, _DEGREES] = 0
                totals[root, _SIZE] += 1
                totals[root, _LINKS] += vertices.n_links[v]
                totals[root, _DEGREES] += np.int64(vertices.at[v + 1] - vertices.at[v])
        for v in range(n_vertices):
            root = root_of(parent, v)
            if vertices.level[v] >= level and totals[root, _LINKS] > most:
                is_large = True
                if _is_crowd(totals, root, n_links, n_vertices):
                    vertices.crowds[v] |= (1 << level) - (1 << below)
        level = below
    return is_large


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
    links: _Links,
    vertices: _Vertices,
    in_group: Array,
    in_crowd: Array,
    is_kept: Array,
) -> None:
    """Keeps the edges of cores, and all those of a tile in which shorter spans may have a crowd."""
    for i in range(len(starts)):
        n_pairs = n_vertices = n_in_core = 0
        for edge in range(starts[i], stops[i]):
            if links.of_pair[pair[edge]]:
                links.n_edges[links.of_pair[pair[edge]] - ONE] += 1
                continue
            n_vertices = _numbered(vertices, dst[edge], _numbered(vertices, src[edge], n_vertices))
            links.src[n_pairs] = 2 * int(vertices.number[src[edge]]) - 2
            links.dst[n_pairs] = 2 * int(vertices.number[dst[edge]]) - 2 + in_counter
            links.of_pair[pair[edge]], links.n_edges[n_pairs] = n_pairs + 1, 1
            n_pairs += 1
        n_links = _list_neighbours(links, vertices, n_pairs, n_vertices, min_strength)
        _peel(vertices, n_vertices, needs, two_sided)
        for v in range(n_vertices):
            vertices.number[vertices.name[v]] = vertices.crowds[v] = 0
        for link in range(n_pairs):
            one, other = links.src[link] >> ONE, links.dst[link] >> ONE
            is_link = links.n_edges[link] >= min_strength
            links.level[link] = min(vertices.level[one], vertices.level[other]) if is_link else 0
            n_in_core += int(links.level[link] > 0)
        is_large = n_in_core > crowd_links and _mark_crowds(
            links, vertices, n_pairs, n_links, n_vertices, crowd_links
        )
        for edge in range(starts[i], stops[i]):
            own = links.of_pair[pair[edge]] - ONE
            level = np.int64(links.level[own])
            if level > 0:
                crowds = (
                    vertices.crowds[links.src[own] >> ONE] & vertices.crowds[links.dst[own] >> ONE]
                )
                in_group[edge] |= ((1 << level) - 1) & ~crowds
                in_crowd[edge] |= crowds
            is_kept[edge] |= is_large or level > 0
        for edge in range(starts[i], stops[i]):
            links.of_pair[pair[edge]] = 0
