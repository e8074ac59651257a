"""Totals of weights over the edges and the vertices of each core.

As in `core_sizes`, `mass[i, t]` holds what has the core time `t`, here for the i-th weight. Cores
end wherever there is mass, so along a row each total is the last one plus the mass at its end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints
from tcqdb.engine.cores.buffers import Cores, Run
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.request import Weights
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.sweep.core_times import Changes, Sweep

_WORK_PER_EDGE = 16


class _Tally(NamedTuple):
    """The mass at each time for the current start. The weights of edges come first."""

    shift: int
    mass: Array
    coarse: Array  # coarse[i, t >> shift] includes mass[i, t]
    vertex_time: Array
    pair_time: Array
    early: Array  # per pair, the weights of its edges in the window before its core time
    first_on_time: Array


class RowTotals:
    """Adds totals to runs that come in order, and have all cores of a stretch of each row."""

    def __init__(self, tel: Tel, weights: Weights) -> None:
        self._tel, self._weights = tel, weights
        never, n_of_edges = tel.n_times, weights.edges.shape[1]
        shift = never.bit_length() // 2
        mass = np.zeros((weights.width, never + 1), np.int64)
        mass[:n_of_edges, :never] = np.add.reduceat(weights.edges, tel.list_start[:never]).T
        self._tally = _Tally(
            shift,
            mass,
            np.add.reduceat(mass, np.arange(0, never + 1, 1 << shift), axis=1),
            ints(tel.n_vertices, never),
            ints(tel.n_pairs, never),
            np.zeros((tel.n_pairs, n_of_edges), np.int64),
            tel.pair_first[: tel.n_pairs].copy(),
        )

    def added(self, run: Run, changes: Changes) -> Run:
        """The run with its totals, given the changes at all of its starts."""
        totals = np.empty((self._weights.width, len(run.cores.ts)), np.int64)
        self._fill(changes, run.first, run.stop, run.cores, 0, totals)
        return run._replace(totals=totals)

    def following(self, runs: Iterator[Run], rule: Rule, n_starts: int) -> Iterator[Run]:
        """The same for the runs of an algorithm that has no sweep of its own."""
        sweep = iter(Sweep(self._tel, rule, n_starts, with_pairs=True))
        changes = next(sweep)
        for run in runs:
            totals = np.empty((self._weights.width, len(run.cores.ts)), np.int64)
            ts, done = run.first, 0
            while ts < run.stop:
                changes = next(sweep) if ts == changes.stop else changes
                stop = min(changes.stop, run.stop)
                ts, done = stop, self._fill(changes, ts, stop, run.cores, done, totals)
            yield run._replace(totals=totals)

    def _fill(
        self, changes: Changes, first: int, stop: int, cores: Cores, done: int, totals: Array
    ) -> int:
        """Fill in the totals of these starts, which begin after `done` of the cores."""
        row_ends = np.searchsorted(cores.ts, np.arange(first + 1, stop + 1, dtype=np.int32))
        arguments = self._tel, self._weights, changes, self._tally, first, row_ends, done
        _total_rows(totals.size + _WORK_PER_EDGE * self._tel.n_edges)(*arguments, cores.te, totals)
        return int(row_ends[-1])


@helper
def _move(tally: _Tally, i: Int, amount: Int, old: Int, new: Int) -> None:
    """Move some of the i-th weight from one core time to another."""
    tally.mass[i, old] -= amount
    tally.mass[i, new] += amount
    tally.coarse[i, old >> tally.shift] -= amount
    tally.coarse[i, new >> tally.shift] += amount


@helper
def _replay(tel: Tel, weights: Weights, changes: Changes, tally: _Tally, ts: int) -> None:
    """Bring the mass up to date with the changes at the start `ts`."""
    vertices, pairs, n_of_edges = changes.vertices, changes.pairs, weights.edges.shape[1]
    for at in range(vertices.at[ts], vertices.at[ts + 1]):
        vertex, new = vertices.member[at], vertices.time[at]
        for i in range(weights.vertices.shape[1]):
            _move(
                tally, n_of_edges + i, weights.vertices[vertex, i], tally.vertex_time[vertex], new
            )
        tally.vertex_time[vertex] = new
    if n_of_edges == 0:
        return
    for at in range(pairs.at[ts], pairs.at[ts + 1]):
        pair, new = pairs.member[at], pairs.time[at]
        for i in range(n_of_edges):
            _move(tally, i, tally.early[pair, i], tally.pair_time[pair], new)
        tally.pair_time[pair] = new
        edge = tally.first_on_time[pair]
        while edge != NONE and tel.edge_time[edge] < new:
            for i in range(n_of_edges):
                _move(tally, i, weights.edges[edge, i], tel.edge_time[edge], new)
                tally.early[pair, i] += weights.edges[edge, i]
            edge = tel.next_parallel[edge]
        tally.first_on_time[pair] = edge
    never = np.int32(tally.mass.shape[1] - 1)
    for expired in range(tel.list_start[max(ts - 1, 0)], tel.list_start[ts]):
        pair = tel.edge_pair[expired]
        for i in range(n_of_edges):
            tally.early[pair, i] -= weights.edges[expired, i]
            _move(tally, i, weights.edges[expired, i], tally.pair_time[pair], never)


@Kernel
def _total_rows(
    tel: Tel,
    weights: Weights,
    changes: Changes,
    tally: _Tally,
    first: int,
    row_ends: Array,
    done: int,
    te: Array,
    totals: Array,
) -> None:
    """Write the totals of the rows from the start `first` on, which end at `row_ends`."""
    for row in range(len(row_ends)):
        ts, stop = first + row, row_ends[row]
        _replay(tel, weights, changes, tally, ts)
        for i in range(len(totals) if done < stop else 0):
            total, stretch = 0, te[done] >> tally.shift
            for passed in range(ts >> tally.shift, stretch):
                total += tally.coarse[i, passed]
            for time in range(stretch << tally.shift, te[done]):
                total += tally.mass[i, time]
            mass, out = tally.mass[i], totals[i]
            for place in range(np.uint64(done), np.uint64(stop)):
                total += mass[np.uint32(te[place])]
                out[place] = total
        done = stop
