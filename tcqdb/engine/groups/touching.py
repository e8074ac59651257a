"""How many edges touch each episode while it lasts: the denominator of `inside`.

Edges come in time order, a part at a time. Each vertex keeps a list of its episodes that have
begun, from which those that have ended are dropped as they are met.
"""

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.engine.runtime.jit import Kernel

# A member: an episode, a vertex, and the next member in that vertex's list.
_EPISODE, _VERTEX, _NEXT = range(3)


class Touching:
    """Keeps in `counts` how many of the edges added so far touch each episode."""

    def __init__(
        self, ts: Array, te: Array, episode: Array, vertex: Array, n_vertices: int
    ) -> None:
        """Take the episodes' times, and their members as `episode, vertex` in order of `ts`."""
        self.counts = np.zeros(len(ts), np.int64)
        self._ts, self._te, self._unread = ts, te, 0
        self._members = np.column_stack([episode, vertex, episode]).astype(np.int32)
        self._head = ints(n_vertices + 1, NONE)

    def add(self, src: Array, dst: Array, time: Array) -> None:
        """Count the next edges. A vertex may be `n_vertices`, which is in no episode."""
        begins, ends = np.searchsorted(time, self._ts), np.searchsorted(time, self._te, "right")
        latest = ints(len(begins), NONE)
        self._unread = _count(len(src))(
            src, dst, begins, ends, self._members, self._unread, self._head, latest, self.counts
        )


@Kernel
def _count(
    src: Array,
    dst: Array,
    begins: Array,
    ends: Array,
    members: Array,
    unread: int,
    head: Array,
    latest: Array,
    counts: Array,
) -> int:
    """Count each edge once for every episode that it touches. Returns the first unread member.

    An episode lasts from the edge `begins` to before the edge `ends`.
    """
    for edge in range(len(src)):
        while unread < len(members) and begins[members[unread, _EPISODE]] <= edge:
            own = members[unread, _VERTEX]
            members[unread, _NEXT], head[own] = head[own], unread
            unread += 1
        for vertex in (src[edge], dst[edge]):
            before, member = NONE, head[vertex]
            while member != NONE:
                episode = members[member, _EPISODE]
                if ends[episode] > edge:
                    counts[episode] += latest[episode] != edge
                    latest[episode], before = edge, member
                elif before == NONE:
                    head[vertex] = members[member, _NEXT]
                else:
                    members[before, _NEXT] = members[member, _NEXT]
                member = members[member, _NEXT]
    return unread
