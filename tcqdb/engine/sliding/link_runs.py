"""Windows of one length, and the *stays* of links: runs of windows in which a pair is a link.

Two successive windows of a stay always share an edge of its pair.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.slices import Slice

SRC, DST, FIRST, LAST, PAIR = range(5)  # the columns of a stay


class Windows(NamedTuple):
    """For each time of a slice, the first and the last window that hold it. Both ascend."""

    first: Array
    last: Array

    @classmethod
    def ending(cls, edges: Slice, max_span: float | None) -> "Windows":
        """Window i is `[t - max_span, t]`, for the time t of rank i."""
        return cls(np.arange(edges.n_times, dtype=np.int32), edges.last_ends(max_span))

    @classmethod
    def longest(cls, last_ends: Array) -> "Windows":
        """Only the windows that lie inside no other, given the last end of each start."""
        is_end = np.zeros(len(last_ends), np.bool_)
        is_end[last_ends] = True
        before = np.cumsum(is_end, dtype=np.int32) - is_end
        return cls(before, before[last_ends])

    @property
    def size(self) -> int:
        return int(self.last[-1]) + 1 if len(self.last) else 0


class Pairs(NamedTuple):
    """For each edge, the first edge of its pair, which names the pair, and the next, or NONE."""

    first: Array
    following: Array

    @classmethod
    def of(cls, edges: Slice, is_directed: bool) -> "Pairs":
        n = len(edges)
        pairs = cls(ints(n), ints(n, NONE))
        table = ints(1 << (2 * n).bit_length(), NONE)
        _chain_pairs(n)(edges.src, edges.dst, is_directed, table, *pairs)
        return pairs


@dataclass(frozen=True, eq=False)
class LinkRuns:
    edges: Slice
    windows: Windows
    pairs: Pairs
    rows: Array  # in order of FIRST

    @classmethod
    def of(
        cls, edges: Slice, rule: Rule, windows: Windows, pairs: Pairs | None = None
    ) -> "LinkRuns":
        n, pairs = len(edges), pairs or Pairs.of(edges, rule.is_directed)
        rows, state = np.empty((n, 5), np.int32), np.empty((n, 3), np.int32)
        size = _find_stays(n)(
            edges.src, edges.dst, edges.rank, *windows, *pairs, rule.min_strength, state, rows
        )
        return cls(edges, windows, pairs, rows[:size])

    def __len__(self) -> int:
        return len(self.rows)

    def clipped(self, first: Array, last: Array) -> "LinkRuns":
        """With new bounds, and without those whose `first` is NONE."""
        kept = np.flatnonzero(first != NONE)
        kept = kept[np.argsort(first[kept], kind="stable")]
        rows = self.rows.take(kept, axis=0)
        rows[:, FIRST], rows[:, LAST] = first[kept], last[kept]
        return replace(self, rows=rows)


@Kernel
def _chain_pairs(
    src: Array, dst: Array, is_directed: bool, table: Array, first: Array, following: Array
) -> None:
    """`table` is a hash table of each pair's latest edge."""
    mask = len(table) - 1
    for edge in range(len(src)):
        u, v = int(src[edge]), int(dst[edge])
        key = u * 1_000_003 + v if is_directed or u < v else v * 1_000_003 + u
        slot = (key * 0x2545F4914F6CDD1D >> 32) & mask
        first[edge] = edge
        while table[slot] != NONE:
            other = table[slot]
            if (src[other] == u and dst[other] == v) or (
                not is_directed and src[other] == v and dst[other] == u
            ):
                first[edge], following[other] = first[other], edge
                break
            slot = (slot + 1) & mask
        table[slot] = edge


@Kernel
def _find_stays(
    src: Array,
    dst: Array,
    rank: Array,
    first_window: Array,
    last_window: Array,
    pair_of: Array,
    following: Array,
    min_strength: int,
    state: Array,
    rows: Array,
) -> int:
    """A pair's `state` is the oldest of its latest edges, how many those are, and its stay."""
    size = 0
    for edge in range(len(src)):
        pair = pair_of[edge]
        if pair == edge:
            state[pair, 0], state[pair, 1], state[pair, 2] = edge, 1, NONE
        elif state[pair, 1] == min_strength:
            state[pair, 0] = following[state[pair, 0]]
        else:
            state[pair, 1] += 1
        first, last = first_window[rank[edge]], last_window[rank[state[pair, 0]]]
        if state[pair, 1] < min_strength or last < first:
            continue
        stay = state[pair, 2]
        if stay == NONE or rows[stay, LAST] < first:
            stay = state[pair, 2] = size
            rows[stay, SRC], rows[stay, DST] = src[edge], dst[edge]
            rows[stay, FIRST], rows[stay, PAIR] = first, pair
            size += 1
        rows[stay, LAST] = last
    return size
