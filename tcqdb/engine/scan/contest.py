"""Of candidates that share edges, keep those that explain them best.

A candidate takes the place of its *rivals*, the kept ones that it overlaps, if it outweighs them
together. Repeated links add no evidence, so a flood would lose to its own pieces. A group that goes
on without a pause therefore needs only half the weight of its strongest piece, and inherits it.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.scan.candidates import Candidates
from tcqdb.engine.scan.evidence import Weighed
from tcqdb.engine.slices import Slice

WEAKEST = -24  # bits. No list is long enough to take a weaker candidate
_RECURRING = 1.5  # in how many pieces of a flood its average member is, at least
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


class Contest:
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
        is_contested = self._entries["is_kept"][owner] & may_win[of_edge]
        meetings, n_shared = np.unique((of_edge << 32 | owner)[is_contested], return_counts=True)
        claimant, rival = meetings >> 32, meetings % 2**32
        wins = may_win & self._wins(new, pause, claimant, self._entries[rival], n_shared)

        self._entries["is_kept"][rival[wins[claimant]]] = False
        np.maximum.at(new["weight"], claimant, self._entries["weight"][rival])
        number = len(self._entries) + np.cumsum(wins) - 1
        self._owner[found.edge[wins[of_edge]]] = number[of_edge[wins[of_edge]]]
        self._entries = np.append(self._entries, new[wins])

    def _wins(
        self, new: Array, pause: Array, claimant: Array, rivals: Array, shared: Array
    ) -> Array:
        """The last three have a row for each rival of each candidate, with the edges they share."""

        def total(values: Array) -> Array:
            return np.bincount(claimant, values, len(new))

        def largest(values: Array) -> Array:
            most = np.zeros(len(new))
            np.maximum.at(most, claimant, values)
            return most

        own, weight = new[claimant], new["weight"]
        same_members = rivals["n_vertices"] == own["n_vertices"]
        holds, is_held = shared == rivals["n_edges"], shared == own["n_edges"]
        is_same = total(holds & is_held) > 0
        is_stricter = new["strictness"] > largest(rivals["strictness"])

        is_piece = total(same_members & is_held & (rivals["n_edges"] > _LONGER * shared)) > 0
        outweighs = weight > total(rivals["weight"]) * np.where(is_piece, 2, 1)

        is_one_group = total(same_members & holds & (own["n_edges"] > _LONGER * shared)) > 0
        is_one_group |= total(rivals["n_vertices"] * holds) >= _RECURRING * new["n_vertices"]
        goes_on = is_one_group & (pause <= np.maximum(largest(rivals["duration"]), self._tick))
        joins = goes_on & (weight > 1) & (2 * weight >= largest(rivals["weight"]))
        return np.where(is_same, is_stricter, outweighs | joins)

    def winners(self) -> Winners:
        is_kept = self._entries["is_kept"]
        edge, kept = np.flatnonzero(is_kept[self._owner]), self._entries[is_kept]
        winner = (np.cumsum(is_kept) - 1)[self._owner[edge]]
        return Winners(kept["evidence"].copy(), kept["setting"].copy(), edge, winner)


def _weight(evidence: Array) -> Array:
    """The evidence, bent so that it stays above 0. Sums of these are exact."""
    weight = np.where(evidence > 1, evidence, 2 ** np.minimum(evidence - 1, 0))
    return np.rint(weight * 2**30) / 2**30
