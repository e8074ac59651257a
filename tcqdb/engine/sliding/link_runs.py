"""Windows of one length, and *link runs*: successive windows in which a pair is a link.

Two successive windows of a link run always share an edge of its pair.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.slices import Slice

# The columns of a link run: its two vertices, its first and last window, and its pair.
SRC, DST, FIRST, LAST, PAIR = _RUN_COLUMNS = range(5)
# What is known of a pair: the oldest of its latest `min_strength` edges, how many of those it has
# so far, and its latest run.
_OLDEST, _STRENGTH, _LATEST_RUN = _PAIR_COLUMNS = range(3)
# Two odd numbers that scatter pairs over a hash table.
_KEY_FACTOR, _SCATTER = 1_000_003, 0x2545F4914F6CDD1D


class Windows(NamedTuple):
    """For each time of a slice, the first and the last window that hold it. Both ascend."""

    first: Array
    last: Array

    @classmethod
    def ending(cls, edges: Slice, max_span: float | None) -> "Windows":
        """One window for each time: window i is `[t - max_span, t]`, for the t of rank i."""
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
        """The number of windows."""
        return int(self.last[-1]) + 1 if len(self.last) else 0


class Pairs(NamedTuple):
    """For each edge, the first edge of its pair, which names the pair, and the next, or NONE."""

    first: Array
    following: Array

    @classmethod
    def of(cls, edges: Slice, is_directed: bool) -> "Pairs":
        """Chain the edges of each pair. With direction, a pair and its reverse are two."""
        n = len(edges)
        pairs = cls(ints(n), ints(n, NONE))
        table = ints(1 << (2 * n).bit_length(), NONE)
        _chain_pairs(n)(edges.src, edges.dst, is_directed, table, *pairs)
        return pairs


@dataclass(frozen=True, eq=False)
class LinkRuns:
    """The link runs of a slice. `rows` has the columns SRC, DST, FIRST, LAST and PAIR."""

    edges: Slice
    windows: Windows
    pairs: Pairs
    rows: Array  # in order of FIRST

    @classmethod
    def of(
        cls, edges: Slice, rule: Rule, windows: Windows, pairs: Pairs | None = None
    ) -> "LinkRuns":
        """Find the runs under a rule. `pairs` saves chaining the same edges again."""
        n, pairs = len(edges), pairs or Pairs.of(edges, rule.is_directed)
        rows = np.empty((n, len(_RUN_COLUMNS)), np.int32)
        state = np.empty((n, len(_PAIR_COLUMNS)), np.int32)
        size = _find_runs(n)(
            edges.src, edges.dst, edges.rank, *windows, *pairs, rule.min_strength, state, rows
        )
        return cls(edges, windows, pairs, rows[:size])

    def __len__(self) -> int:
        return len(self.rows)

    def clipped(self, first: Array, last: Array) -> "LinkRuns":
        """The runs with new bounds, and without those whose `first` is NONE."""
        kept = np.flatnonzero(first != NONE)
        kept = kept[np.argsort(first[kept], kind="stable")]
        rows = self.rows.take(kept, axis=0)
        rows[:, FIRST], rows[:, LAST] = first[kept], last[kept]
        return replace(self, rows=rows)


@Kernel
def _chain_pairs(
    src: Array, dst: Array, is_directed: bool, table: Array, first: Array, following: Array
) -> None:
    """Fill `first` and `following`. `table` is a hash table of each pair's latest edge."""
    mask = len(table) - 1
    for edge in range(len(src)):
        u, v = int(src[edge]), int(dst[edge])
        key = u * _KEY_FACTOR + v if is_directed or u < v else v * _KEY_FACTOR + u
        slot = (key * _SCATTER >> 32) & mask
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
def _find_runs(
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
    """Write the link runs into `rows`, and return how many they are."""
    size = 0
    for edge in range(len(src)):
        pair = pair_of[edge]
        if pair == edge:
            state[pair, _OLDEST], state[pair, _STRENGTH] = edge, 1
            state[pair, _LATEST_RUN] = NONE
        elif state[pair, _STRENGTH] == min_strength:
            state[pair, _OLDEST] = following[state[pair, _OLDEST]]
        else:
            state[pair, _STRENGTH] += 1
        first, last = first_window[rank[edge]], last_window[rank[state[pair, _OLDEST]]]
        if state[pair, _STRENGTH] < min_strength or last < first:
            continue
        run = state[pair, _LATEST_RUN]
        if run == NONE or rows[run, LAST] < first:
            run = state[pair, _LATEST_RUN] = size
            rows[run, SRC], rows[run, DST] = src[edge], dst[edge]
            rows[run, FIRST], rows[run, PAIR] = first, pair
            size += 1
        rows[run, LAST] = last
    return size
