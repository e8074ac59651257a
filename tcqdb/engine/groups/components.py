"""Connected components: of each core along a row, and of one core.

Along a row, links join in order of their core time, so one union-find grows through all of the
row's cores. A core has as many components as vertices, less the unions so far.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.engine.cores.buffers import Cores
from tcqdb.engine.paper.tel import Tel
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.sweep.core_times import Changes, Sweep
from tcqdb.engine.union_find import root_of, unite


class _State(NamedTuple):
    """The core time of each pair, and room to join the links of one row."""

    pair_time: Array
    pair_seen: Array  # the last start at which the pair was put in a bucket
    first_at: Array  # per time, a chain of the links that join then
    next_at: Array
    parent: Array


class RowComponents:
    """Counts the components of cores that come in order, each row within one call."""

    def __init__(self, tel: Tel, rule: Rule, n_starts: int) -> None:
        self._tel, self._sweep = tel, iter(Sweep(tel, rule, n_starts, with_pairs=True))
        self._changes, self._ts = next(self._sweep), 0
        self._work = n_starts * tel.n_edges
        n_pairs = tel.n_pairs
        self._state = _State(
            ints(n_pairs),
            ints(n_pairs, NONE),
            ints(tel.n_times),
            ints(n_pairs),
            ints(tel.n_vertices),
        )

    def count(self, cores: Cores) -> Array:
        """The number of components of each of the next cores."""
        counts, done = ints(len(cores.ts)), 0
        while done < len(counts):
            if self._ts == self._changes.stop:
                self._changes = next(self._sweep)
            stop = min(self._changes.stop, int(cores.ts[-1]) + 1)
            done = _count_along_rows(self._work)(
                self._tel, self._changes, self._state, self._ts, stop, cores, done, counts
            )
            self._ts = stop
        return counts


def component_roots(src: Array, dst: Array, n_vertices: int) -> Array:
    """For each vertex, the smallest vertex of its component."""
    parent = np.arange(n_vertices, dtype=np.int32)
    _unite_all(len(src))(src, dst, parent)
    return parent


@Kernel
def _unite_all(src: Array, dst: Array, parent: Array) -> None:
    """Unite the ends of every edge, and leave each vertex's root in `parent`."""
    for i in range(len(src)):
        unite(parent, src[i], dst[i])
    for vertex in range(len(parent)):
        parent[vertex] = root_of(parent, vertex)


@Kernel
def _count_along_rows(
    tel: Tel,
    changes: Changes,
    state: _State,
    first: int,
    stop: int,
    cores: Cores,
    done: int,
    counts: Array,
) -> int:
    """Count the components of the cores that start from `first` to `stop - 1`.

    `done` cores were counted before. Returns how many are counted now.
    """
    log = changes.pairs
    for ts in range(first, stop):
        for i in range(log.at[ts], log.at[ts + 1]):
            state.pair_time[log.member[i]] = log.time[i]
        row_stop = done
        while row_stop < len(counts) and cores.ts[row_stop] == ts:
            row_stop += 1
        if row_stop == done:
            continue
        last_end = cores.te[row_stop - 1]
        for te in range(ts, last_end + 1):
            state.first_at[te] = NONE
        for edge in range(tel.list_start[ts], tel.list_start[last_end + 1]):
            pair = tel.edge_pair[edge]
            time = state.pair_time[pair]
            if time <= last_end and state.pair_seen[pair] != ts:
                state.pair_seen[pair] = ts
                state.next_at[pair], state.first_at[time] = state.first_at[time], pair
                for half in range(2 * pair, 2 * pair + 2):
                    state.parent[tel.ends[half]] = tel.ends[half]
        unions = 0
        for te in range(ts, last_end + 1):
            link = state.first_at[te]
            while link != NONE:
                unions += unite(state.parent, tel.ends[2 * link], tel.ends[2 * link + 1])
                link = state.next_at[link]
            if cores.te[done] == te:
                counts[done] = cores.n_vertices[done] - unions
                done += 1
    return done
