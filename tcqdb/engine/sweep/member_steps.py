"""Membership as steps: runs of starts over which a member keeps one core time.

Cores are numbered in order of `(ts, te)`, so a run of starts is a run of cores. The member is in
those of them that end at its core time or later. A step that no wanted core needs is left out,
and none begins before a start reaches its time, as SQL tests each core that a step covers.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, indices, ints
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.sweep.core_times import Changes, Log, Sweep, to_the_end

STEPS_AT_ONCE = 1 << 18
_WORK_PER_EDGE = 10
_STACKED, _VERTEX_STEPS, _EDGE_STEPS = _COUNTERS = range(3)


class Steps(NamedTuple):
    """`member` is in the cores from `first` to `last` that end at `time` or later."""

    member: Array
    first: Array
    last: Array
    time: Array


class Members(NamedTuple):
    """The steps of some cores. A connected core has those of the edges among its vertices."""

    vertices: Steps
    edges: Steps
    labels: Array | None = None  # of the vertex steps of connected cores


class _State(NamedTuple):
    """The open step of each member, and what tells whether a wanted core needs it."""

    reach: Array  # per start, the last wanted end, or NONE
    before: Array  # per start, the number of its first core
    first_reaching: Array  # per time, the first start that reaches it
    counters: Array
    stack: Array  # the past starts that reach further than all later ones
    vertex_time: Array
    vertex_since: Array
    pair_time: Array
    first_in_window: Array
    edge_since: Array  # empty if edges are not asked for


class StepCloser:
    """Follows the changes of a sweep, up to those that `to_the_end` adds."""

    def __init__(self, tel: Tel, reach: Array, before: Array, with_edges: bool) -> None:
        n, n_pairs, n_edges, never = tel.n_vertices, tel.n_pairs, tel.n_edges, tel.n_times
        self._state = _State(
            reach,
            before,
            np.searchsorted(np.maximum.accumulate(reach), np.arange(never + 1)),
            np.zeros(len(_COUNTERS), np.int64),
            ints(len(reach)),
            ints(n, never),
            ints(n, 0),
            ints(n_pairs, never),
            tel.pair_first[:n_pairs].copy(),
            ints(n_edges if with_edges else 0, 0),
        )
        self._tel, self._vertices, self._edges = tel, _room(n), _room(n_edges)

    def closed_by(self, changes: Changes) -> Iterator[tuple[int, Steps, Steps]]:
        """Batches of vertex steps and edge steps, each after the number of starts that are done."""
        tel, state, vertices, edges = self._tel, self._state, self._vertices, self._edges
        close_steps, ts = _close_steps(_WORK_PER_EDGE * tel.n_edges), changes.first
        while ts < changes.stop:
            ts = close_steps(tel, changes, state, ts, vertices, edges, STEPS_AT_ONCE)
            _, n_vertex_steps, n_edge_steps = state.counters
            n_done = min(ts, len(state.reach))
            yield n_done, _copy(vertices, n_vertex_steps), _copy(edges, n_edge_steps)


def member_steps(
    tel: Tel, rule: Rule, reach: Array, before: Array, with_edges: bool
) -> Iterator[tuple[int, Steps, Steps]]:
    """All that a `StepCloser` gives."""
    closer = StepCloser(tel, reach, before, with_edges)
    for changes in to_the_end(tel, Sweep(tel, rule, len(reach), with_pairs=with_edges), len(reach)):
        yield from closer.closed_by(changes)


def vertex_steps(tel: Tel, rule: Rule, reach: Array, before: Array) -> Iterator[Steps]:
    """Batches of the vertex steps alone."""
    return (batch[1] for batch in member_steps(tel, rule, reach, before, False))


def _room(n_members: int) -> Steps:
    """A buffer for one batch. Its last start may close a step of every member."""
    size = n_members + STEPS_AT_ONCE
    return Steps(indices(size), np.empty(size, np.int64), np.empty(size, np.int64), ints(size))


def _copy(steps: Steps, size: int) -> Steps:
    """The first `size` steps of a buffer, which is then free for the next batch."""
    return Steps(*(column[:size].copy() for column in steps))


@helper
def _close(
    state: _State, out: Steps, counter: int, member: Int, since: Int, ts: int, time: Int
) -> None:
    """End a step that held from `since` to `ts - 1`, and keep it if a core there is long enough."""
    low, high = 0, state.counters[_STACKED]
    while low < high:
        middle = (low + high) // 2
        if state.stack[middle] < since:
            low = middle + 1
        else:
            high = middle
    if low < state.counters[_STACKED] and state.reach[state.stack[low]] >= time:
        i, first = state.counters[counter], max(since, state.first_reaching[time])
        out.member[i], out.time[i] = member, time
        out.first[i], out.last[i] = state.before[first], state.before[ts] - 1
        state.counters[counter] += 1


@helper
def _close_edge_steps(tel: Tel, pairs: Log, state: _State, ts: int, out: Steps) -> None:
    """End the steps of the edges that leave the window at `ts`, or whose pair changes."""
    for expired in range(tel.list_start[max(ts - 1, 0)], tel.list_start[ts]):
        pair = tel.edge_pair[expired]
        state.first_in_window[pair] = tel.next_parallel[expired]
        time = max(state.pair_time[pair], ts - 1)
        _close(state, out, _EDGE_STEPS, expired, state.edge_since[expired], ts, time)
    for i in range(pairs.at[ts], pairs.at[ts + 1]):
        pair = pairs.member[i]
        edge = state.first_in_window[pair]
        while edge != NONE and tel.edge_time[edge] < pairs.time[i]:
            time = max(state.pair_time[pair], tel.edge_time[edge])
            _close(state, out, _EDGE_STEPS, edge, state.edge_since[edge], ts, time)
            state.edge_since[edge] = ts
            edge = tel.next_parallel[edge]
        state.pair_time[pair] = pairs.time[i]


@Kernel
def _close_steps(
    tel: Tel,
    changes: Changes,
    state: _State,
    first: int,
    vertices: Steps,
    edges: Steps,
    enough: int,
) -> int:
    """Write the steps that end from `first` on, up to `enough`. Returns the next start."""
    counters, log = state.counters, changes.vertices
    counters[_VERTEX_STEPS] = counters[_EDGE_STEPS] = 0
    for ts in range(first, changes.stop):
        if ts > 0 and state.reach[ts - 1] != NONE:
            top = counters[_STACKED]
            while top > 0 and state.reach[state.stack[top - 1]] <= state.reach[ts - 1]:
                top -= 1
            state.stack[top], counters[_STACKED] = ts - 1, top + 1
        for i in range(log.at[ts], log.at[ts + 1]):
            vertex = log.member[i]
            since, time = state.vertex_since[vertex], state.vertex_time[vertex]
            _close(state, vertices, _VERTEX_STEPS, vertex, since, ts, time)
            state.vertex_since[vertex], state.vertex_time[vertex] = ts, log.time[i]
        if len(state.edge_since) > 0:
            _close_edge_steps(tel, changes.pairs, state, ts, edges)
        if max(counters[_VERTEX_STEPS], counters[_EDGE_STEPS]) >= enough:
            return ts + 1
    return changes.stop
