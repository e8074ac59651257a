"""Of candidates that share edges, keep those that explain them best: a greedy set packing.

A candidate takes the place of its *rivals*, the kept ones that it overlaps, if it outweighs them
together. Repeated links add no evidence, so a group that goes on for long would lose to its own
pieces. If it has no pause, it needs only half the weight of its strongest piece, and inherits it.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.scan.candidates import Candidates
from tcqdb.engine.scan.evidence import Weighed
from tcqdb.engine.slices import Slice

WEAKEST = -24  # bits. No list is long enough to take a weaker candidate
_RECURRING = 1.5  # in how many pieces of a group its average member is, at least
_LONGER = 1.25  # how many times the edges of a piece the whole has, at least
_ENTRY = np.dtype(
    [
        ("evidence", float),
        ("weight", float),
        ("n_vertices", np.int32),
        ("n_edges", np.int32),
        ("duration", float),
        ("setting", np.int32),
        ("strictness", np.int32),
        ("is_kept", np.bool_),
    ]
)


class Winners(NamedTuple):
    """Candidates that share no edge."""

    evidence: Array
    setting: Array  # the number of the rule and span that found it
    edge: Array  # their edges, ascending
    winner: Array  # per edge


class Packing:
    def __init__(self, edges: Slice) -> None:
        self._edges, self._owner = edges, ints(len(edges), 0)
        self._entries = np.zeros(1, _ENTRY)  # the first stands for no one
        self._tick = np.diff(edges.times).min() if edges.n_times > 1 else 0

    def enter(self, found: Candidates, weighed: Weighed, setting: int, strictness: int) -> None:
        """The candidates of one setting, which share no edge."""
        may_win = (weighed.evidence >= WEAKEST) & (weighed.n_links >= weighed.n_vertices)
        if not may_win.any():
            return
        times = self._edges.times[self._edges.rank[found.edge]]
        new = np.zeros(found.size, _ENTRY)
        new["evidence"], new["weight"] = weighed.evidence, _weight(weighed.evidence)
        new["n_vertices"], new["n_edges"] = weighed.n_vertices, np.diff(found.at)
        new["duration"] = times[found.at[1:] - 1] - times[found.at[:-1]]
        new["setting"], new["strictness"], new["is_kept"] = setting, strictness, True
        gaps = np.diff(times, prepend=times[0])
        gaps[found.at[:-1]] = 0
        pause = np.maximum.reduceat(gaps, found.at[:-1])

        of_edge, owner = found.of_edge, self._owner[found.edge]
        is_shared = self._entries["is_kept"][owner] & may_win[of_edge]
        pairs, n_shared = np.unique((of_edge << 32 | owner)[is_shared], return_counts=True)
        candidate, rival = pairs >> 32, pairs % 2**32
        overlaps = _Overlaps(new, candidate, self._entries[rival], n_shared)
        wins = may_win & overlaps.wins(pause, self._tick)

        self._entries["is_kept"][rival[wins[candidate]]] = False
        np.maximum.at(new["weight"], candidate, self._entries["weight"][rival])
        number = len(self._entries) + np.cumsum(wins) - 1
        self._owner[found.edge[wins[of_edge]]] = number[of_edge[wins[of_edge]]]
        self._entries = np.append(self._entries, new[wins])

    def winners(self) -> Winners:
        is_kept = self._entries["is_kept"]
        edge, kept = np.flatnonzero(is_kept[self._owner]), self._entries[is_kept]
        winner = (np.cumsum(is_kept) - 1)[self._owner[edge]]
        return Winners(kept["evidence"].copy(), kept["setting"].copy(), edge, winner)


class _Overlaps:
    """A row for each new candidate and rival of it. The methods answer for each candidate."""

    def __init__(self, new: Array, candidate: Array, rival: Array, n_shared: Array) -> None:
        self._new, self._candidate, self._rival = new, candidate, rival
        own = new[candidate]
        self._holds_rival = n_shared == rival["n_edges"]
        self._is_in_rival = n_shared == own["n_edges"]
        self._as_many_members = rival["n_vertices"] == own["n_vertices"]
        self._is_longer = own["n_edges"] > _LONGER * rival["n_edges"]
        self._is_shorter = rival["n_edges"] > _LONGER * own["n_edges"]

    def wins(self, pause: Array, tick: float) -> Array:
        """`pause` is a candidate's longest time without an edge, and `tick` the least there is."""
        is_found_again = self._any(self._holds_rival & self._is_in_rival)
        is_stricter = self._new["strictness"] > self._largest(self._rival["strictness"])
        is_better = self._outweighs_rivals() | self._joins_its_pieces(pause, tick)
        return np.where(is_found_again, is_stricter, is_better)

    def _outweighs_rivals(self) -> Array:
        """A mere piece of a rival needs twice the weight, or it would undo a join."""
        is_piece = self._any(self._is_in_rival & self._as_many_members & self._is_shorter)
        return self._new["weight"] > np.where(is_piece, 2, 1) * self._total(self._rival["weight"])

    def _joins_its_pieces(self, pause: Array, tick: float) -> Array:
        """Whether it is its rivals' group going on, with enough weight to stand for them."""
        extends_a_piece = self._any(self._holds_rival & self._as_many_members & self._is_longer)
        n_members_of_pieces = self._total(self._rival["n_vertices"] * self._holds_rival)
        members_recur = n_members_of_pieces >= _RECURRING * self._new["n_vertices"]
        is_one_group = extends_a_piece | members_recur

        goes_on = pause <= np.maximum(self._largest(self._rival["duration"]), tick)

        weight = self._new["weight"]
        is_strong = (weight > 1) & (2 * weight >= self._largest(self._rival["weight"]))
        return is_one_group & goes_on & is_strong

    def _total(self, values: Array) -> Array:
        return np.bincount(self._candidate, values, len(self._new))

    def _any(self, is_so: Array) -> Array:
        return self._total(is_so) > 0

    def _largest(self, values: Array) -> Array:
        most = np.zeros(len(self._new))
        np.maximum.at(most, self._candidate, values)
        return most


def _weight(evidence: Array) -> Array:
    """The evidence, bent so that it stays above 0. Sums of these are exact."""
    weight = np.where(evidence > 1, evidence, 2 ** np.minimum(evidence - 1, 0))
    return np.rint(weight * 2**30) / 2**30
