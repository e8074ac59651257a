"""The vertices of connected cores, as steps that carry the label of a component.

A vertex is in those cores of a step that have its label and end at its time or later. One step
serves start after start, for as long as it says the right thing of every core with that label.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, indices, ints
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.sweep.connected_cores import Joins, Scanner, Wanted
from tcqdb.engine.sweep.core_times import Sweep, to_the_end
from tcqdb.engine.sweep.member_steps import Members, StepCloser, Steps

_OPEN_STEPS = 4  # for each vertex; one more closes the one that was used longest ago
_ROOT, _TIME, _SINCE, _UNTIL = _FIELDS = range(4)
_NO_STEPS = Steps(ints(0), np.empty(0, np.int64), np.empty(0, np.int64), ints(0))


class _State(NamedTuple):
    """The open steps, and for each root the last two starts that had a core under it."""

    steps: Array  # per vertex
    last_row: Array
    row_before: Array


def connected_members(
    tel: Tel, rule: Rule, wanted: Wanted, before: Array, with_edges: bool
) -> Iterator[tuple[int, Members]]:
    """Batches of steps, each after the number of starts that are done."""
    n, n_starts, n_done = tel.n_vertices, len(wanted.low), 0
    state = _State(np.full((n, _OPEN_STEPS, len(_FIELDS)), NONE, np.int32), ints(n, NONE), ints(n))
    scanner = Scanner(tel, wanted, for_members=True)
    closer = StepCloser(tel, wanted.high, before, with_edges=True) if with_edges else None

    def of_vertices(vertices: Array, closed: Array) -> Members:
        """Of those steps that were open."""
        was_open = closed[:, _ROOT] != NONE
        root, time, since, until = closed[was_open].T
        steps = Steps(vertices[was_open], before[since], before[until + 1] - 1, time)
        return Members(steps, _NO_STEPS, wanted.label[root])

    for changes in to_the_end(tel, Sweep(tel, rule, n_starts, with_pairs=True), n_starts):
        for n_done, joins in scanner.joins(changes):
            size = len(joins.ts)
            vertices, closed = indices(size), np.empty((size, len(_FIELDS)), np.int32)
            size = _extend_steps(size)(joins, state, vertices, closed)
            yield n_done, of_vertices(vertices[:size], closed[:size])
        for _, _, of_edges in closer.closed_by(changes) if closer else ():
            yield n_done, Members(_NO_STEPS, of_edges, ints(0))
    vertices = np.arange(n, dtype=np.uint32).repeat(_OPEN_STEPS)
    yield n_starts, of_vertices(vertices, state.steps.reshape(-1, len(_FIELDS)))


@helper
def _place_for(steps: Array, root: Int) -> int:
    """Of a vertex's steps, the one under this root, or else the one that was used longest ago."""
    oldest = 0
    for i in range(_OPEN_STEPS):
        if steps[i, _ROOT] == root:
            return i
        if steps[i, _UNTIL] < steps[oldest, _UNTIL]:
            oldest = i
    return oldest


@Kernel
def _extend_steps(joins: Joins, state: _State, vertices: Array, closed: Array) -> int:
    """Let each join extend an open step, or close one for its own. Returns how many closed."""
    n_closed = 0
    for i in range(len(joins.ts)):
        ts, root, steps = joins.ts[i], joins.root[i], state.steps[joins.vertex[i]]
        if state.last_row[root] != ts:
            state.row_before[root], state.last_row[root] = state.last_row[root], ts
        step = steps[_place_for(steps, root)]
        goes_on = step[_ROOT] == root and step[_UNTIL] == state.row_before[root]
        if not (goes_on and joins.after[i] < step[_TIME] <= joins.te[i]):
            vertices[n_closed] = joins.vertex[i]
            for field in range(len(step)):
                closed[n_closed, field] = step[field]
            n_closed += 1
            step[_ROOT], step[_TIME], step[_SINCE] = root, joins.time[i], ts
        step[_UNTIL] = ts
    return n_closed
