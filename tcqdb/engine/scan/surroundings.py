"""What went on around each candidate: the counts from which its evidence follows.

"Then" is the time from a candidate's first edge to its last. "Around" adds some new links on either
side. "Others" are the new links that are not among the candidate's edges.
"""

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.engine.scan.activity import Activity
from tcqdb.engine.scan.bits import GRAIN, rounded
from tcqdb.engine.scan.candidates import Candidates
from tcqdb.engine.slices import Slice

AROUND = 500  # new links on either side, at least
NEXT_TO = 16  # the same, to see whether the members mix with others
_MIXING = 0.1  # the share of the others' ends at which they do so fully
_WAITS = 3  # a link's own time reaches this many average waits either way
_DOMINANT = 0.75  # the share of the new links from which a candidate drowns out the others


class Surroundings:
    """Each attribute has a value for each candidate, unless its comment says otherwise."""

    def __init__(self, found: Candidates, edges: Slice, activity: Activity) -> None:
        self._edges, self._activity = edges, activity
        self.links, self._members = found.links, found.members
        self.of_member = found.members.candidate.astype(np.intp)
        self.of_link = self.of_member[found.links.target]

        # Per member, its links in the candidate.
        self.n_out = np.bincount(self.links.source, self.links.share, len(self.of_member))
        self.n_in = np.bincount(self.links.target, self.links.share, len(self.of_member))
        self.n_links, self.n_vertices = self.total(self.n_out), np.bincount(self.of_member)
        self.n_sources, self.n_targets = self.total(self.n_out > 0), self.total(self.n_in > 0)
        self.n_both = self.n_sources + self.n_targets - self.n_vertices
        self._n_new = self.total(self._members.new_sent)

        first, last = (edges.rank[found.edge[at]] for at in (found.at[:-1], found.at[1:] - 1))
        self.n_edges_then = edges.list_start[last + 1] - edges.list_start[first]
        self._start, self._stop = activity.place[first], activity.place[last + 1]
        self._count_new_links()
        self._look_at_own_times()

    def total(self, per_member: Array) -> Array:
        return np.bincount(self.of_member, rounded(per_member))

    def _count_new_links(self) -> None:
        """Per member its `tries` then and its `popularity` around; and the sizes of both times."""
        members, activity, of = self._members, self._activity, self.of_member
        others_then = self._stop - self._start - self._n_new
        reach = np.maximum(others_then, 2 * self.n_links - others_then) // 2
        start, stop = self._widened(self._start, self._stop, np.maximum(reach, AROUND))
        others_around = stop - start - self._n_new
        sent = activity.sent.between(members.vertex, self._start[of], self._stop[of])
        sent = np.where(self.n_out > 0, sent - members.new_sent, 0)
        received = activity.received.between(members.vertex, start[of], stop[of])
        received = np.where(self.n_in > 0, received - members.new_received, 0)

        # A group that repeats its links makes its own members popular, and so would seem likely.
        # Repeats count only as far as the members' other links lead one to expect them.
        to_members = self.total(received)
        self.n_elsewhere = np.maximum(others_around - to_members, 0)
        odds = (to_members + 1) / np.maximum(self.n_elsewhere, GRAIN)
        n_repeats = np.maximum(self._n_new - self.n_links, 0)
        expected = (self.total(sent) + 1) * odds - self.n_links
        counted = np.clip(expected / np.maximum(n_repeats, 1), 0, 1)

        self.tries = sent + self.n_out + counted[of] * np.maximum(members.new_sent - self.n_out, 0)
        repeats_in = counted[of] * np.maximum(members.new_received - self.n_in, 0)
        self.popularity = received + self.n_in + repeats_in
        self.n_then = others_then + self.n_links + counted * n_repeats
        self.n_around = self.n_then + others_around - others_then

    def _look_at_own_times(self) -> None:
        """Per link its `link_bits`, how unlikely one draw is to give its target; and the `urn`.

        The surroundings can hide that a target was popular just then, so a link gets no more bits
        than the new links of its own time give it.
        """
        activity, of, edge = self._activity, self.of_link, self.links.edge
        reach, rank = self._own_reach(), self._edges.rank[edge]
        start, stop = self._widened(activity.place[rank], activity.place[rank + 1], reach[of])
        received = activity.received.between(self._edges.dst[edge], start, stop)
        at_own_time = np.log2(np.maximum(stop - start, 1) / np.maximum(received, 1))

        # Where a candidate is nearly all that happens then, its urn is filled up from around it.
        own_share = self._n_new / np.maximum(self._stop - self._start, 2 * AROUND)
        dominance = np.maximum(own_share - _DOMINANT, 0) / (1 - _DOMINANT)
        urn = np.clip(2 * reach, self.n_then, self.n_around)
        filling = (self.n_around / urn) ** dominance
        self.urn = urn * filling
        around = np.log2(self.n_around[of] / self.popularity[self.links.target])
        self.link_bits = np.minimum(around, at_own_time + np.log2(filling)[of])

    def _own_reach(self) -> Array:
        """How far a link's own time reaches: AROUND, or less where few are active at once.

        Those few have little choice of partners. A group that keeps apart is not among them.
        """
        activity, vertex, of = self._activity, self._members.vertex, self.of_member
        start, stop = self._widened(self._start, self._stop, AROUND)
        waits, size = activity.waits, (self._start - start) + (stop - self._stop)
        waited = (waits[self._start] - waits[start]) + (waits[stop] - waits[self._stop])
        shortening = np.minimum(_WAITS * (waited + AROUND) / (size + 1) / AROUND, 1)

        start, stop = self._widened(self._start, self._stop, NEXT_TO)
        next_to = vertex, start[of], stop[of]
        ends = self.total(activity.sent.between(*next_to) + activity.received.between(*next_to))
        others = np.maximum(stop - start - self._n_new, 2 * NEXT_TO)
        mixes = np.clip((ends / 2 - self._n_new) / others / _MIXING, 0, 1)
        return np.rint(AROUND * shortening**mixes).astype(np.int64)

    def _widened(self, start: Array, stop: Array, reach: Array | int) -> tuple[Array, Array]:
        start, stop = np.maximum(start - reach, 0), np.minimum(stop + reach, self._activity.n_links)
        return start.astype(np.int64), stop.astype(np.int64)
