"""The Temporal Edge List (TEL): a temporal graph that can be cut from either end and peeled.

A `Tel` holds what only grows. Edges lie in time order, so a *time list* is a run of them, and the
timeline is the array of the runs' starts. Parallel edges are chained under one *pair*, and each
vertex chains its pairs, which stands for the paper's source and destination lists.

A `Core` holds what deletion changes, so copying it forks the graph. An edge is live while it is not
`gone` and its pair has a `strength`. `HEAD` and `TAIL` are the first and last live edges: they
only move inward, which costs O(1) for each edge ever deleted and makes the tightest interval O(1).

Each half of a link feeds a *counter* of its vertex, and a vertex falls when a counter is short of
its need. Under the plain rule a vertex has one counter. With direction, pairs are ordered and a
vertex has two, for links out and in; on two sides it has just the one of its side.

Both take O(edges) space. Adding a time list, adding an edge and deleting one are O(1).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, indices, ints
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper

EDGES, PAIRS, LISTS, MASK = _SIZES = range(4)
N_VERTICES, N_LINKS, N_EDGES, HEAD, TAIL, N_DOOMED, N_PEELED = _CORE_STATE = range(7)
_JUST_SHORT, _FALLEN = -1, -2  # spare links of a vertex that falls now, and of one that fell before
# Two odd numbers and a shift that scatter pairs over the hash table.
_EVEN_FACTOR, _ODD_FACTOR, _MIX_BITS = 1_640_531_527, 1_013_904_243, 27


class Tel(NamedTuple):
    """The edges, by time, by pair and by vertex."""

    is_ordered: bool  # whether a pair's even half is its source, and not just its lower vertex
    size: Array  # indexed by EDGES, PAIRS, LISTS and MASK (the used part of `table`, less one)
    list_start: Array  # time list i is the edges list_start[i] to list_start[i + 1] - 1
    edge_time: Array  # the edge's time list
    edge_pair: Array
    next_parallel: Array  # the next edge of the same pair
    pair_first: Array
    pair_last: Array
    ends: Array  # pair p joins ends[2p] and ends[2p + 1]; these places are its *halves*
    next_half: Array  # the next half at the same vertex
    first_half: Array
    last_half: Array
    table: Array  # open addressing from two vertices to their pair

    @property
    def n_edges(self) -> int:
        """The number of edges added."""
        return int(self.size[EDGES])

    @property
    def n_pairs(self) -> int:
        """The number of pairs among the edges."""
        return int(self.size[PAIRS])

    @property
    def n_times(self) -> int:
        """The number of time lists."""
        return int(self.size[LISTS])

    @property
    def n_vertices(self) -> int:
        """The number of vertices that there is room for."""
        return len(self.first_half)


class Core(NamedTuple):
    """Which edges of a TEL are left, after cutting and peeling."""

    need: Array  # of the counters that even and odd halves feed
    split: int  # 1 if vertex v has the counters 2v and 2v + 1, and 0 if it has the counter v
    min_strength: int
    state: Array  # indexed by N_VERTICES ... N_PEELED
    gone: Array  # per edge
    strength: Array  # per pair: its live edges, or 0 once it is no link
    degree: Array  # per counter
    doomed: Array  # vertices in the order in which they fell short


def empty_tel(n_edges: int, n_vertices: int, rule: Rule) -> Tel:
    """Make a TEL with room for this many edges. It must be `reset` before use."""
    return Tel(
        is_ordered=rule.is_directed,
        size=np.zeros(len(_SIZES), np.int64),
        list_start=ints(n_edges + 2),
        edge_time=ints(n_edges),
        edge_pair=indices(n_edges),
        next_parallel=ints(n_edges),
        pair_first=ints(n_edges),
        pair_last=ints(n_edges),
        ends=indices(2 * n_edges),
        next_half=ints(2 * n_edges),
        first_half=ints(n_vertices, NONE),
        last_half=ints(n_vertices),
        table=ints(4 * n_edges + 2),
    )


def empty_core(tel: Tel, rule: Rule) -> Core:
    """Make room for a core of this TEL, which `decompose` or `fork` then fills."""
    split = int(rule.is_directed and not rule.two_sided)
    need = np.array([rule.k or rule.k_out, rule.k or rule.k_in], np.int64)
    if not split:
        need = np.maximum(need, 1)  # a vertex with no link is in no core
    room, n = len(tel.edge_time), tel.n_vertices << split
    state, gone = np.zeros(len(_CORE_STATE), np.int64), np.empty(room, np.uint8)
    return Core(need, split, rule.min_strength, state, gone, ints(room), ints(n), indices(n + 1))


def tel_of(src: Array, dst: Array, time: Array, n_vertices: int, rule: Rule) -> Tel:
    """The TEL of edges in time order, whose times are ranks from 0 with no gap."""
    tel = empty_tel(len(src), n_vertices, rule)
    extend(2 * len(src))(tel, src, dst, time, len(src))
    return tel._replace(table=ints(0))  # only adding needs the table


def core_of(tel: Tel, rule: Rule, first_edge: int = 0) -> Core:
    """The core of the edges from `first_edge` on."""
    core = empty_core(tel, rule)
    _decompose(2 * tel.n_edges)(tel, core, first_edge)
    return core


def live_edges(tel: Tel, core: Core) -> Array:
    """For each edge, whether it is in the core."""
    n = tel.n_edges
    return (core.gone[:n] == 0) & (core.strength[tel.edge_pair[:n]] > 0)


def edges_at(tel: Tel, core: Core, vertex: Int) -> Iterator[int]:
    """The live edges of one vertex."""
    half = tel.first_half[vertex]
    while half != NONE:
        edge = tel.pair_first[half >> 1]
        while edge != NONE:
            if is_live(tel, core, edge):
                yield int(edge)
            edge = tel.next_parallel[edge]
        half = tel.next_half[half]


# Growing


@helper
def reset(tel: Tel, n_edges: int) -> None:
    """Forget every edge, and get ready for up to `n_edges` new ones."""
    for half in range(2 * tel.size[PAIRS]):
        tel.first_half[tel.ends[half]] = NONE
    slots = 2
    while slots < 2 * n_edges:
        slots *= 2
    for slot in range(slots):
        tel.table[slot] = NONE
    tel.size[EDGES] = tel.size[PAIRS] = tel.size[LISTS] = 0
    tel.size[MASK] = slots - 1
    tel.list_start[0] = 0


@helper
def add_list(tel: Tel) -> None:
    """Begin a new, empty time list at the end."""
    tel.size[LISTS] += 1
    tel.list_start[tel.size[LISTS]] = tel.size[EDGES]


@helper
def add_edge(tel: Tel, src: int, dst: int) -> None:
    """Add an edge, not a self-loop, to the last time list."""
    even = np.int64(src if tel.is_ordered else min(src, dst))
    odd = np.int64(src) + np.int64(dst) - even
    mixed = even * _EVEN_FACTOR + odd * _ODD_FACTOR
    slot = (mixed ^ (mixed >> _MIX_BITS)) & tel.size[MASK]
    pair = np.int64(tel.table[slot])
    while pair != NONE and (tel.ends[2 * pair] != even or tel.ends[2 * pair + 1] != odd):
        slot = (slot + 1) & tel.size[MASK]
        pair = np.int64(tel.table[slot])
    edge = tel.size[EDGES]
    if pair == NONE:
        pair = tel.size[PAIRS]
        tel.size[PAIRS] += 1
        tel.table[slot] = pair
        tel.pair_first[pair] = edge
        tel.ends[2 * pair], tel.ends[2 * pair + 1] = even, odd
        for half in range(2 * pair, 2 * pair + 2):
            vertex = tel.ends[half]
            if tel.first_half[vertex] == NONE:
                tel.first_half[vertex] = half
            else:
                tel.next_half[tel.last_half[vertex]] = half
            tel.last_half[vertex] = half
            tel.next_half[half] = NONE
    else:
        tel.next_parallel[tel.pair_last[pair]] = edge
    tel.pair_last[pair] = edge
    tel.next_parallel[edge] = NONE
    tel.edge_pair[edge] = pair
    tel.edge_time[edge] = tel.size[LISTS] - 1
    tel.size[EDGES] = tel.list_start[tel.size[LISTS]] = edge + 1


@Kernel
def extend(tel: Tel, src: Array, dst: Array, time: Array, room: int) -> None:
    """Add edges to the time lists `time`. An empty TEL is first made ready for `room` edges."""
    if tel.size[EDGES] == 0:
        reset(tel, room)
    for i in range(len(src)):
        if time[i] == tel.size[LISTS]:
            add_list(tel)
        add_edge(tel, src[i], dst[i])


# Reading


@helper
def is_live(tel: Tel, core: Core, edge: Int) -> Bool:
    """Whether an edge is in the core."""
    return core.strength[tel.edge_pair[edge]] > 0 and core.gone[edge] == 0


@helper
def counter_at(core: Core, vertex: Int, side: Int) -> Int:
    """The counter that a vertex's halves feed, if they are even or odd as `side` is."""
    return np.int64(vertex) << core.split | side & core.split


@helper
def n_links_at(core: Core, vertex: Int) -> Int:
    """A vertex's links in the core, out and in together."""
    out, into = core.degree[counter_at(core, vertex, 0)], core.degree[counter_at(core, vertex, 1)]
    return out + into if core.split else out


@helper
def clear_vertex(core: Core, vertex: Int) -> None:
    """Set a vertex's counters to 0."""
    core.degree[counter_at(core, vertex, 0)] = core.degree[counter_at(core, vertex, 1)] = 0


@helper
def _spare_links(tel: Tel, core: Core, half: Int) -> Int:
    """How far the half's counter is above its need; far below 0 if its twin is short."""
    counter = counter_at(core, tel.ends[half], half)
    if core.split and core.degree[counter ^ 1] < core.need[(half & 1) ^ 1]:
        return _FALLEN
    return core.degree[counter] - core.need[half & 1]


@helper
def is_empty(core: Core) -> bool:
    """Whether the core has no edge left."""
    return core.state[N_EDGES] == 0


@helper
def tightest_interval(tel: Tel, core: Core) -> tuple[int, int]:
    """The first and last time lists of a core that is not empty."""
    return tel.edge_time[core.state[HEAD]], tel.edge_time[core.state[TAIL]]


def next_list(tel: Tel, core: Core, time: int) -> int:
    """The first time list after `time` with a live edge, or NONE. It passes over dead edges."""
    for edge in range(tel.list_start[time + 1], core.state[TAIL] + 1):
        if is_live(tel, core, edge):
            return int(tel.edge_time[edge])
    return NONE


def previous_list(tel: Tel, core: Core, time: int) -> int:
    """The last time list before `time` with a live edge, or NONE."""
    for edge in range(tel.list_start[time] - 1, core.state[HEAD] - 1, -1):
        if is_live(tel, core, edge):
            return int(tel.edge_time[edge])
    return NONE


# Shrinking


@helper
def unlink(tel: Tel, core: Core, pair: Int) -> None:
    """Remove a link with its edges, and doom each end that this leaves short."""
    core.state[N_EDGES] -= core.strength[pair]
    core.state[N_LINKS] -= 1
    core.strength[pair] = 0
    for half in range(2 * pair, 2 * pair + 2):
        core.degree[counter_at(core, tel.ends[half], half)] -= 1
        if _spare_links(tel, core, half) == _JUST_SHORT:
            core.doomed[core.state[N_DOOMED]] = tel.ends[half]
            core.state[N_DOOMED] += 1


@helper
def delete_edge(tel: Tel, core: Core, edge: Int) -> None:
    """Delete one edge, and its link if that leaves it too weak. `peel` must follow."""
    if is_live(tel, core, edge):
        core.gone[edge] = 1
        pair = tel.edge_pair[edge]
        if core.strength[pair] > core.min_strength:
            core.strength[pair] -= 1
            core.state[N_EDGES] -= 1
        else:
            unlink(tel, core, pair)


@helper
def peel(tel: Tel, core: Core) -> None:
    """Remove vertices with too few links until none is left, then tighten the interval."""
    while core.state[N_PEELED] < core.state[N_DOOMED]:
        vertex = core.doomed[core.state[N_PEELED]]
        core.state[N_PEELED] += 1
        core.state[N_VERTICES] -= 1
        half, left = tel.first_half[vertex], n_links_at(core, vertex)
        while left > 0:
            if core.strength[half >> 1] > 0:
                unlink(tel, core, half >> 1)
                left -= 1
            half = tel.next_half[half]
    if not is_empty(core):
        while not is_live(tel, core, core.state[HEAD]):
            core.state[HEAD] += 1
        while not is_live(tel, core, core.state[TAIL]):
            core.state[TAIL] -= 1


@helper
def delete_list(tel: Tel, core: Core, time: int) -> None:
    """Delete a time list and peel: the paper's TCD operation, one timestamp at a time."""
    for edge in range(tel.list_start[time], tel.list_start[time + 1]):
        delete_edge(tel, core, edge)
    peel(tel, core)


@helper
def decompose(tel: Tel, core: Core, first_edge: Int) -> None:
    """Make `core` the core of the edges from `first_edge` on."""
    n_edges, n_pairs = tel.size[EDGES], tel.size[PAIRS]
    for i in range(len(core.state)):
        core.state[i] = 0
    core.state[TAIL] = n_edges - 1
    for half in range(2 * n_pairs):
        core.strength[half >> 1] = 0
        clear_vertex(core, tel.ends[half])
    for edge in range(n_edges):
        core.gone[edge] = edge < first_edge
        core.strength[tel.edge_pair[edge]] += edge >= first_edge
    for pair in range(n_pairs):
        if core.strength[pair] < core.min_strength:
            core.strength[pair] = 0
            continue
        core.state[N_LINKS] += 1
        core.state[N_EDGES] += core.strength[pair]
        for half in range(2 * pair, 2 * pair + 2):
            core.degree[counter_at(core, tel.ends[half], half)] += 1
            core.state[N_VERTICES] += _spare_links(tel, core, half) == 0
    for pair in range(n_pairs):
        weakest = min(_spare_links(tel, core, 2 * pair), _spare_links(tel, core, 2 * pair + 1))
        if core.strength[pair] > 0 and weakest < 0:
            unlink(tel, core, pair)
    peel(tel, core)


@Kernel
def _decompose(tel: Tel, core: Core, first_edge: int) -> None:
    """`decompose`, for callers that are not kernels."""
    decompose(tel, core, first_edge)


@helper
def fork(tel: Tel, core: Core, copy: Core) -> None:
    """Make `copy` a core with the same edges, which can then shrink by itself."""
    for i in range(len(core.state)):
        copy.state[i] = core.state[i]
    copy.state[N_DOOMED] = copy.state[N_PEELED] = 0
    for edge in range(tel.size[EDGES]):
        copy.gone[edge] = core.gone[edge]
    for pair in range(tel.size[PAIRS]):
        copy.strength[pair] = core.strength[pair]
    for counter in range(len(core.degree)):
        copy.degree[counter] = core.degree[counter]
