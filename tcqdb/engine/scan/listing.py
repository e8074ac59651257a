"""From the winners of all stretches to one list: joined at the seams, ranked, and cut by chance."""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.groups.components import component_roots
from tcqdb.engine.groups.episodes import Labels, label_edges
from tcqdb.engine.request import Search
from tcqdb.engine.scan.search import Plan
from tcqdb.engine.slices import Slice


class Ranked(NamedTuple):
    """Candidates that share no edge, the strongest first."""

    evidence: Array
    setting: Array
    root: Array  # its first edge
    of_edge: Array  # per edge, its candidate


def chances(evidence: Array) -> Array:
    """For evidence in descending order, the share of the list down to each that chance would give.

    This is the adjusted p-value of Benjamini and Hochberg, with 2^-evidence false finds expected.
    """
    share = 2.0**-evidence / np.arange(1, len(evidence) + 1)
    return np.minimum.accumulate(share[::-1])[::-1]


def joined(edge_id: Array, winner: Array, evidence: Array) -> tuple[Array, Array]:
    """Join the winners that share an edge, as those of neighbouring stretches may.

    The arguments have a row for each edge of each winner. Returns one row for each edge, and the
    row of the strongest winner that it is joined to.
    """
    _, once, edge = np.unique(edge_id, return_index=True, return_inverse=True)
    _, row_of, winner = np.unique(winner, return_index=True, return_inverse=True)
    strongest_first = np.argsort(-evidence[row_of], kind="stable")
    place = np.argsort(strongest_first).astype(np.int32)[winner]
    best = component_roots(place, place[once][edge], len(row_of))
    return once, row_of[strongest_first][best[place[once]]]


def ranked(edges: Slice, label: Array, evidence: Array, setting: Array) -> Ranked:
    """The arrays are per edge. Equal evidence goes by time, and then by size."""
    _, root, of_edge, size = np.unique(
        label, return_index=True, return_inverse=True, return_counts=True
    )
    last = ints(len(root), 0)
    np.maximum.at(last, of_edge, edges.rank)
    order = np.lexsort((root, -size, last, edges.rank[root], -evidence[root]))
    root = root[order]
    return Ranked(evidence[root], setting[root], root, np.argsort(order)[of_edge])


def labels_of(edges: Slice, found: Ranked, is_listed: Array, plan: Plan) -> Labels:
    """The listed candidates as episodes. Each has its `max_k` at its own span."""
    is_in = is_listed[found.of_edge]
    labels = Labels(np.where(is_in, found.root[found.of_edge], NONE), ints(len(edges), 0))
    setting = np.where(is_in, found.setting[found.of_edge], NONE)
    for number in np.unique(found.setting[is_listed]):
        rule, span = plan.setting(number)
        if not rule.is_directed:
            own = np.flatnonzero(setting == number)
            labels.max_k[own] = label_edges(edges.take(own), Search(rule, span), Meter()).max_k
    return labels
