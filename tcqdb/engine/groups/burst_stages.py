"""Chains of groups that grow fast, found from the sweep's core times.

Fix a start. As the end advances, links join the core in order of their core time, and components
only grow and merge. A *seed* is a component with an edge at the start whose vertices all have one
core time, so it forms out of nothing. A union-find then follows its size for as long as it keeps
multiplying in time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.request import Search
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.core_times import Changes, Log, Sweep
from tcqdb.engine.union_find import root_of

STAGES_AT_ONCE = 1 << 16
WORK_AT_ONCE = 1 << 25
_WORK_PER_EDGE = 40
_EDGE, _STAGES, _WORK = _COUNTERS = range(3)


class Stages(NamedTuple):
    """Chain after chain, in order of `ts`. A stage is the group of `anchor` in `[ts, te]`."""

    stage: Array  # 1 for a seed
    ts: Array
    te: Array
    size: Array
    anchor: Array


class _State(NamedTuple):
    """What the search for chains keeps within one block."""

    growth: float
    deadline: Array  # per end of a stage, the last end of the next
    reach: Array  # per start, the last end
    counters: Array  # the next edge to try as a seed's first, stages found, and work done
    vertex_time: Array
    pair_time: Array
    queue: Array
    # `visited` and each `_seen` hold the edge whose search last came by, so none is cleared.
    visited: Array
    vertex_seen: Array
    pair_seen: Array
    first_at: Array  # per time, a chain of the links that join then
    first_at_seen: Array
    next_at: Array
    parent: Array
    size: Array


def chains(edges: Slice, search: Search, within: float, growth: float, meter: Meter) -> Stages:
    """Every chain of two stages or more, in the slice's ranks and vertex numbers."""
    high = edges.last_ends(search.max_span)

    def work(block: Block) -> Iterator[Stages]:
        """Yield the chains that start in one block."""
        tel, n, n_pairs = block.tel, block.tel.n_vertices, block.tel.n_pairs
        state = _State(
            growth=growth,
            deadline=block.edges.last_ends(within),
            reach=block.at_most(high[block.starts]),
            counters=np.zeros(len(_COUNTERS), np.int64),
            vertex_time=ints(n, tel.n_times),
            pair_time=ints(n_pairs, tel.n_times),
            queue=ints(n),
            visited=ints(n, NONE),
            vertex_seen=ints(n, NONE),
            pair_seen=ints(n_pairs, NONE),
            first_at=ints(tel.n_times + 1),
            first_at_seen=ints(tel.n_times + 1, NONE),
            next_at=ints(n_pairs),
            parent=ints(n),
            size=ints(n),
        )
        out = Stages(*(ints(n + STAGES_AT_ONCE) for _ in Stages._fields))
        numbers = np.searchsorted(edges.vertices, block.edges.vertices).astype(np.int32)
        grow = _grow_seeds(_WORK_PER_EDGE * tel.n_edges)
        for changes in Sweep(tel, search.rule, block.n_starts, with_pairs=True):
            done = changes.first
            while done < changes.stop:
                first, done = done, grow(tel, changes, state, out, STAGES_AT_ONCE, WORK_AT_ONCE)
                stage, ts, te, size, anchor = (c[: state.counters[_STAGES]].copy() for c in out)
                block.done(first, done)
                yield Stages(stage, block.ranks[ts], block.ranks[te], size, numbers[anchor])

    none = Stages(*(ints(0) for _ in Stages._fields))
    found = over_blocks(work, edges, search, high, meter)
    return Stages(*map(np.concatenate, zip(none, *found, strict=True)))


@helper
def _replay(log: Log, ts: Int, times: Array) -> None:
    """Bring core times up to date with the changes at the start `ts`."""
    for i in range(log.at[ts], log.at[ts + 1]):
        times[log.member[i]] = log.time[i]


@helper
def _starts_seed(tel: Tel, state: _State, edge: Int, ts: Int) -> Bool:
    """Whether the edge enters the core in a seed that no earlier edge of its time is in."""
    anchor, te = tel.ends[2 * tel.edge_pair[edge]], state.pair_time[tel.edge_pair[edge]]
    if te > state.reach[ts] or state.vertex_time[anchor] < te:
        return False
    if state.visited[anchor] >= tel.list_start[ts]:
        return False
    state.queue[0], state.visited[anchor] = anchor, edge
    done, size = 0, 1
    while done < size:
        half = tel.first_half[state.queue[done]]
        while half != NONE:
            other = tel.ends[half ^ 1]
            if state.pair_time[half >> 1] <= te and state.visited[other] != edge:
                if state.vertex_time[other] < te or state.visited[other] >= tel.list_start[ts]:
                    return False
                state.queue[size], state.visited[other] = other, edge
                size += 1
            half = tel.next_half[half]
        done += 1
    return True


@helper
def _group(state: _State, vertex: Int, search: Int) -> Int:
    """The root of a vertex's group. A vertex that this search has not met is a group of one."""
    if state.vertex_seen[vertex] != search:
        state.vertex_seen[vertex], state.parent[vertex], state.size[vertex] = search, vertex, 1
    return root_of(state.parent, vertex)


@helper
def _join_links(tel: Tel, state: _State, te: Int, search: Int) -> None:
    """File the pairs first met at `te` under their core times, and join those that are due."""
    for edge in range(tel.list_start[te], tel.list_start[te + 1]):
        pair = tel.edge_pair[edge]
        if state.pair_seen[pair] != search:
            time = state.pair_time[pair]
            is_first = state.first_at_seen[time] != search
            state.next_at[pair] = NONE if is_first else state.first_at[time]
            state.first_at[time] = pair
            state.pair_seen[pair] = state.first_at_seen[time] = search
    link = state.first_at[te] if state.first_at_seen[te] == search else NONE
    while link != NONE:
        large = _group(state, tel.ends[2 * link], search)
        small = _group(state, tel.ends[2 * link + 1], search)
        if large != small:
            if state.size[large] < state.size[small]:
                large, small = small, large
            state.parent[small] = large
            state.size[large] += state.size[small]
        link = state.next_at[link]


@helper
def _grow(tel: Tel, state: _State, edge: Int, ts: Int, out: Stages) -> None:
    """Follow the seed that `edge` starts, and keep its chain if it has a second stage."""
    anchor, born = tel.ends[2 * tel.edge_pair[edge]], state.pair_time[tel.edge_pair[edge]]
    first = i = state.counters[_STAGES]
    te, last = np.int64(ts), np.int64(born)
    # The latest stage was `reached` at this size. If it is the last, it grows on until `allowed`.
    reached, largest, allowed, furthest = np.int64(1), np.int64(0), last, last
    while te <= last:
        _join_links(tel, state, te, edge)
        size = np.int64(state.size[_group(state, anchor, edge)])
        if te == born or (te > born and size / reached >= state.growth):
            out.stage[i], out.ts[i], out.anchor[i] = i - first + 1, ts, anchor
            out.te[i], out.size[i] = te, size
            allowed, last, reached = last, np.int64(min(state.deadline[te], state.reach[ts])), size
            furthest, largest = te, size
            i += 1
        elif born < te <= allowed and size > largest:
            furthest, largest = te, size
        te += 1
    state.counters[_WORK] += tel.list_start[te] - tel.list_start[ts]
    if i - first > 1:
        out.te[i - 1], out.size[i - 1] = furthest, largest
        state.counters[_STAGES] = i


@Kernel
def _grow_seeds(
    tel: Tel, changes: Changes, state: _State, out: Stages, most_stages: int, most_work: int
) -> int:
    """Follow each seed into its chain, and return the first start that is not done.

    It pauses after `most_stages` stages or `most_work` work.
    """
    counters = state.counters
    counters[_STAGES] = counters[_WORK] = 0
    while counters[_EDGE] < tel.list_start[changes.stop]:
        edge = counters[_EDGE]
        ts = tel.edge_time[edge]
        if counters[_STAGES] >= most_stages or counters[_WORK] >= most_work:
            return ts
        if edge == tel.list_start[ts]:
            _replay(changes.vertices, ts, state.vertex_time)
            _replay(changes.pairs, ts, state.pair_time)
        if _starts_seed(tel, state, edge, ts):
            _grow(tel, state, edge, ts, out)
        counters[_EDGE] += 1
    return changes.stop
