"""Of candidates that share edges, keep those that explain them best.

A candidate takes the place of its *rivals*, the kept ones that it overlaps, if it outweighs them
together. Pieces of one flood would each count the same links again, so a candidate that joins
such pieces only has to stand out.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.engine.scan.candidates import Candidates
from tcqdb.engine.scan.evidence import Weighed
from tcqdb.engine.slices import Slice

WEAKEST = -24  # bits. No list is long enough to take a weaker candidate
_RECURRING = 1.5  # in how many pieces of a flood its average member is, at least
_ENTRY = np.dtype(
    [
        ("evidence", float),
        ("setting", np.int32),
        ("strictness", np.int32),
        ("n_vertices", np.int32),
        ("duration", float),
        ("is_kept", np.bool_),
    ]
)


class Winners(NamedTuple):
    """Candidates that share no edge."""

    evidence: Array
    setting: Array  # the number of the rule and span that found it
    edge: Array  # their edges, ascending
    winner: Array  # per edge


class Contest:
    def __init__(self, edges: Slice) -> None:
        self._edges, self._owner = edges, ints(len(edges), 0)
        self._entries = np.zeros(1, _ENTRY)  # the first stands for no one
        self._tick = np.diff(edges.times).min() if edges.n_times > 1 else 0

    def enter(self, found: Candidates, weighed: Weighed, setting: int, strictness: int) -> None:
        """The candidates of one setting, which share no edge."""
        evidence, entries = weighed.evidence, self._entries
        may_win = (evidence >= WEAKEST) & (weighed.n_links >= weighed.n_vertices)
        if not may_win.any():
            return
        of_edge, owner = found.of_edge, self._owner[found.edge]
        meetings = (of_edge << 32 | owner)[entries["is_kept"][owner] & may_win[of_edge]]
        meetings = np.unique(meetings[np.diff(meetings, prepend=NONE) != 0])
        claimant, rival = meetings >> 32, meetings % 2**32
        rivals = entries[rival]
        outweighs = _weight(evidence) > np.bincount(
            claimant, _weight(rivals["evidence"]), found.size
        )

        times = self._edges.times[self._edges.rank[found.edge]]
        joins = (evidence > 0) & self._goes_on(found, times, weighed, claimant, rivals)
        is_same = rivals["evidence"] == evidence[claimant]
        renames = np.bincount(claimant, is_same & (rivals["strictness"] < strictness), found.size)
        is_alone = np.bincount(claimant, minlength=found.size) == 1
        wins = may_win & (outweighs | joins | (is_alone & (renames > 0)))

        entries["is_kept"][rival[wins[claimant]]] = False
        number = len(entries) + np.cumsum(wins) - 1
        self._owner[found.edge[wins[of_edge]]] = number[of_edge[wins[of_edge]]]
        new = np.zeros(found.size, _ENTRY)
        new["evidence"], new["n_vertices"] = evidence, weighed.n_vertices
        new["duration"] = times[found.at[1:] - 1] - times[found.at[:-1]]
        new["setting"], new["strictness"], new["is_kept"] = setting, strictness, True
        self._entries = np.append(entries, new[wins])

    def _goes_on(
        self, found: Candidates, times: Array, weighed: Weighed, claimant: Array, rivals: Array
    ) -> Array:
        """Whether its rivals have the same members, and it has no pause longer than they last."""
        n_places = np.bincount(claimant, rivals["n_vertices"], found.size)
        is_one_group = n_places >= _RECURRING * weighed.n_vertices
        is_one_group &= np.bincount(claimant, minlength=found.size) > 1
        longest = np.full(found.size, float(self._tick))
        np.maximum.at(longest, claimant, rivals["duration"])
        pauses = np.diff(times, prepend=times[0])
        pauses[found.at[:-1]] = 0
        return is_one_group & (np.maximum.reduceat(pauses, found.at[:-1]) <= longest)

    def winners(self) -> Winners:
        is_kept = self._entries["is_kept"]
        edge, kept = np.flatnonzero(is_kept[self._owner]), self._entries[is_kept]
        winner = (np.cumsum(is_kept) - 1)[self._owner[edge]]
        return Winners(kept["evidence"].copy(), kept["setting"].copy(), edge, winner)


def _weight(evidence: Array) -> Array:
    """The evidence, bent so that it stays above 0. Sums of these are exact."""
    weight = np.where(evidence > 1, evidence, 2 ** np.minimum(evidence - 1, 0))
    return np.rint(weight * 2**30) / 2**30
