"""A TEL that takes new edges at its end and drops old time lists from its front.

Dropping only moves a mark. When the arrays are full, or mostly dropped, the live edges are added
anew at their start, and only if they would fill over half are the arrays doubled. So adding stays
amortised O(1), and memory follows the live edges.
"""

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.paper.tel import EDGES, Core, core_of, empty_tel, extend, live_edges
from tcqdb.engine.rule import Rule
from tcqdb.engine.slices import Slice, ranks_of

_LEAST_ROOM = 64


class GrowingTel:
    """Holds the latest edges of a stream.

    `tel` is an ordinary TEL at any moment. Its lists before `first_list` are dropped.
    """

    def __init__(self, time_type: np.dtype, rule: Rule = Rule(1)) -> None:  # noqa: B008
        self._rule = rule
        self.tel = empty_tel(_LEAST_ROOM, 2 * _LEAST_ROOM, rule)
        self.first_list = 0
        self._times = np.empty(_LEAST_ROOM, time_type)

    @property
    def room(self) -> int:
        """How many edges the arrays can hold."""
        return len(self._times)

    @property
    def times(self) -> Array:
        """The time of each time list."""
        return self._times[: self.tel.n_times]

    def make_room(self, n_edges: int) -> Array | None:
        """Get ready to `add` edges. If vertices are numbered anew, give their old numbers."""
        n_dropped, n_held = self._first_edge, self.tel.n_edges
        if n_held + n_edges <= self.room and 2 * n_dropped <= n_held + _LEAST_ROOM:
            return None
        live = self._slice(np.arange(n_dropped, n_held))
        if 2 * (len(live) + n_edges) > self.room:
            room = 2 * (len(live) + n_edges)
            self.tel = empty_tel(room, 2 * room, self._rule)
            self._times = np.empty(room, self._times.dtype)
        self.tel.size[EDGES] = self.first_list = 0
        self._extend(live.src, live.dst, live.rank, live.times)
        return live.vertices

    def add(self, src: Array, dst: Array, times: Array) -> None:
        """Add edges in time order, none before the last.

        New vertices must take the next free numbers.
        """
        if len(times):
            rank, distinct = ranks_of(np.concatenate([self.times[-1:], times]))
            rank = rank[-len(times) :] + max(self.tel.n_times - 1, 0)
            self._extend(src.astype(np.int32), dst.astype(np.int32), rank, distinct)

    def drop_before(self, time: float) -> None:
        """Drop the edges that are earlier than `time`."""
        self.first_list = max(self.first_list, int(np.searchsorted(self.times, time)))

    def core(self, k: int = 0, min_strength: int = 1) -> Core:
        """The core of the edges that are not dropped, for `k` or else under the TEL's rule."""
        rule = Rule(k, min_strength=min_strength) if k else self._rule
        return core_of(self.tel, rule, self._first_edge)

    def edges(self, core: Core | None = None) -> Slice:
        """The edges of `core`, or all that are not dropped.

        Only a rule with direction keeps their two ends in order.
        """
        if core is None:
            return self._slice(np.arange(self._first_edge, self.tel.n_edges))
        return self._slice(np.flatnonzero(live_edges(self.tel, core)))

    @property
    def _first_edge(self) -> int:
        """The first edge that is not dropped."""
        return int(self.tel.list_start[self.first_list]) if self.first_list else 0

    def _extend(self, src: Array, dst: Array, rank: Array, distinct: Array) -> None:
        """Add edges to the time lists `rank`, whose times are `distinct`."""
        extend(2 * len(src))(self.tel, src, dst, rank, self.room)
        self._times[self.tel.n_times - len(distinct) : self.tel.n_times] = distinct

    def _slice(self, edges: Array) -> Slice:
        """Some edges of the TEL, as a slice."""
        tel, n = self.tel, len(edges)
        halves = 2 * tel.edge_pair[edges].astype(np.int64)
        vertices, ends = np.unique(tel.ends[np.append(halves, halves + 1)], return_inverse=True)
        rank, times = ranks_of(self._times[tel.edge_time[edges]])
        ends = ends.astype(np.int32)
        return Slice(ends[:n], ends[n:], rank, times, vertices.astype(np.int32), ints(n, 0))
