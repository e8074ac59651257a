"""What every listing algorithm is given and gives back."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, Int, ints, offsets
from tcqdb.engine.runtime.jit import helper

# Two of the store's row groups. A batch just over them leaves a stub that must be written twice.
CORES_AT_ONCE = 2 * 122_880
WORK_AT_ONCE = 1 << 24


class Rows(NamedTuple):
    """List the cores `[ts, te]` with `low[ts] <= te <= high[ts]`; `before[ts]` start earlier."""

    low: Array
    high: Array
    before: Array


class Cores(NamedTuple):
    """Cores in order of `(ts, te)`, which are time ranks."""

    ts: Array
    te: Array
    n_vertices: Array
    n_links: Array
    n_edges: Array

    def take(self, chosen: Array | slice) -> "Cores":
        """Some of the cores."""
        return Cores(*(column[chosen] for column in self))


class Run(NamedTuple):
    """The cores of the starts from `first` to `stop - 1`. Valid until the listing goes on."""

    first: int
    stop: int
    cores: Cores
    totals: Array | None = None  # a row for each weight
    labels: Array | None = None  # these two only of connected cores
    first_edges: Array | None = None

    def take(self, chosen: Array) -> "Run":
        """With copies of only some of its cores."""
        further = (None if one is None else one.take(chosen, axis=-1) for one in self[3:])
        return Run(self.first, self.stop, self.cores.take(chosen), *further)


class Runs:
    """Cuts rows into runs that fit one buffer and take well under a second."""

    def __init__(self, rows: Rows, work: Array | None = None) -> None:
        counts = np.diff(rows.before)
        self._before = rows.before
        self._load = offsets(
            counts if work is None else counts + work * CORES_AT_ONCE // WORK_AT_ONCE
        )
        room = min(max(CORES_AT_ONCE, counts.max()), rows.before[-1])
        self._buffer = Cores(*(ints(room) for _ in Cores._fields))

    def between(self, first: int, stop: int) -> Iterator[Run]:
        """Yield the runs of the starts from `first` to `stop - 1`, each with room to fill."""
        while first < stop:
            fits = np.searchsorted(self._load, self._load[first] + CORES_AT_ONCE, side="right") - 1
            end = min(max(int(fits), first + 1), stop)
            yield Run(first, end, self._buffer.take(slice(self._before[end] - self._before[first])))
            first = end


def checked(run: Run, n_found: int) -> Run:
    """Give back a run, if it has as many cores as the plan counted by another method."""
    if n_found != len(run.cores.ts):
        raise AssertionError(f"listed {n_found} cores where the plan has {len(run.cores.ts)}")
    return run


@helper
def put(cores: Cores, place: Int, ts: Int, te: Int, vertices: Int, links: Int, edges: Int) -> None:
    """Write one core at `place`. A place outside the buffer is left for `checked` to report."""
    i = np.uint64(place)
    if i < np.uint64(len(cores.ts)):
        cores.ts[i], cores.te[i] = ts, te
        cores.n_vertices[i], cores.n_links[i], cores.n_edges[i] = vertices, links, edges
