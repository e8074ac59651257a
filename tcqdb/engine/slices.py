"""A slice: edges in time order, with dense vertex numbers and time ranks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.paper.tel import Tel, tel_of
from tcqdb.engine.rule import Rule

MAX_EDGES = 2**30 - 1  # the TEL numbers both halves of every pair in 32 bits
# With more vertices than this for each edge, sorting the ends is quicker than marking them.
_MANY_VERTICES = 16


@dataclass(frozen=True, eq=False)
class Slice:
    """Edges without self-loops. `vertices`, `edges` and `times` lead back to the caller's world."""

    src: Array
    dst: Array
    rank: Array
    times: Array  # the distinct times, ascending
    vertices: Array  # per vertex, the caller's number
    edges: Array  # per edge, the caller's number

    @classmethod
    def of(cls, src: Array, dst: Array, time: Array, n_vertices: int) -> "Slice":
        """Make a slice from vertex numbers below `n_vertices` and times in ascending order."""
        rank, times = ranks_of(time)
        vertices, edges = np.arange(n_vertices, dtype=np.int32), np.arange(len(src), dtype=np.int32)
        return cls(
            np.ascontiguousarray(src, np.int32),
            np.ascontiguousarray(dst, np.int32),
            rank,
            times,
            vertices,
            edges,
        )

    def __len__(self) -> int:
        return len(self.src)

    @property
    def n_times(self) -> int:
        """The number of distinct times."""
        return len(self.times)

    @cached_property
    def list_start(self) -> Array:
        """Where the edges of each rank begin, and then where the last ones end."""
        starts = np.flatnonzero(np.diff(self.rank, prepend=-1))
        return np.append(starts, len(self))

    def take(self, chosen: Array | slice) -> "Slice":
        """Some of the edges, with vertices and times numbered anew."""
        src, dst = self.src[chosen], self.dst[chosen]
        if _MANY_VERTICES * len(src) < len(self.vertices):
            kept = np.unique(np.concatenate([src, dst]))
        else:
            used = np.zeros(len(self.vertices), np.bool_)
            used[src] = used[dst] = True
            kept = np.flatnonzero(used)
        number = ints(len(self.vertices))
        number[kept] = np.arange(len(kept))
        rank, old_ranks = ranks_of(self.rank[chosen])
        times, vertices = self.times[old_ranks], self.vertices[kept]
        return Slice(number[src], number[dst], rank, times, vertices, self.edges[chosen])

    def numbers(self, vertices: Array) -> Array | None:
        """The slice's numbers for the caller's `vertices`; None if one of them has no edge here."""
        places = np.searchsorted(self.vertices, vertices)
        if (places == len(self.vertices)).any() or (self.vertices[places] != vertices).any():
            return None
        return places.astype(np.int32)

    def last_ends(self, max_span: float | None) -> Array:
        """For each start, the last end that lies at most `max_span` after it."""
        return last_ends(self.times, max_span)

    def tel(self, rule: Rule) -> Tel:
        """Build the Temporal Edge List of these edges."""
        return tel_of(self.src, self.dst, self.rank, len(self.vertices), rule)


def last_ends(times: Array, max_span: float | None) -> Array:
    """For each start, the last end that lies at most `max_span` after it."""
    if max_span is None or not len(times) or max_span >= (times[-1] - times[0]).item():
        return ints(len(times), len(times) - 1)
    # The minimum keeps integer sums from overflowing.
    furthest = np.minimum(times, times[-1] - max_span) + max_span
    last = np.searchsorted(times, furthest, side="right") - 1
    if times.dtype.kind == "f":  # te <= ts + span and te - ts <= span round differently
        while (over := times[last] - times > max_span).any():
            last -= over
        beyond = np.append(times[1:], np.inf)
        while (short := beyond[last] - times <= max_span).any():
            last += short
    return last.astype(np.int32)


def ranks_of(ascending: Array) -> tuple[Array, Array]:
    """Each value's rank, and the distinct values."""
    is_new = np.ones(len(ascending), np.bool_)
    np.not_equal(ascending[1:], ascending[:-1], out=is_new[1:])
    rank = np.cumsum(is_new, dtype=np.int32)
    rank -= 1
    return rank, ascending[is_new]
