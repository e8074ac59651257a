"""Candidates: the episodes of one rule and span, with their links and members."""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.scan.activity import Activity
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import LinkRuns, Windows
from tcqdb.engine.sliding.live_edges import live_edges


class Links(NamedTuple):
    """A row for each linked pair, directed as its first edge is. Both ways at once make two."""

    edge: Array
    source: Array  # a row of the members
    target: Array
    share: Array  # 1, or 1/2 for each of two rows


class MemberLinks(NamedTuple):
    """A row for each member of each candidate, with the new links that it made and got there."""

    candidate: Array
    vertex: Array
    new_sent: Array  # see `activity` for what is new
    new_received: Array


class Candidates(NamedTuple):
    """The edges of candidate i are `edge[at[i] : at[i + 1]]`, in time order."""

    at: Array
    edge: Array
    links: Links
    members: MemberLinks

    @property
    def size(self) -> int:
        return len(self.at) - 1

    @property
    def of_edge(self) -> Array:
        return np.repeat(np.arange(self.size), np.diff(self.at))


def episode_roots(edges: Slice, rule: Rule, span: float) -> Array:
    """For each edge, the first edge of its episode, or NONE."""
    runs = LinkRuns.of(edges, rule, Windows.longest(edges.last_ends(span)))
    return live_edges(runs, rule, 1, Meter()).root


class Gatherer:
    """Makes candidates from labelled edges of one slice."""

    def __init__(self, edges: Slice, activity: Activity) -> None:
        self._graph = edges.src, edges.dst, edges.rank, activity.pair, activity.share
        self._rows = ints(len(edges), NONE), ints(len(edges.vertices), NONE)

    def candidates(self, edge: Array, label: Array) -> Candidates:
        """`edge` ascends."""
        order = np.argsort(label, kind="stable")
        edge, n = edge[order], len(edge)
        sizes = np.bincount(label)
        at = offsets(sizes[sizes > 0])
        links = Links(ints(n), ints(n), ints(n), np.empty(n))
        members = MemberLinks(ints(2 * n), ints(2 * n), np.empty(2 * n), np.empty(2 * n))
        n_links, n_members = _gather(3 * n)(at, edge, *self._graph, *self._rows, links, members)
        return Candidates(
            at,
            edge,
            Links(*(column[:n_links] for column in links)),
            MemberLinks(*(column[:n_members] for column in members)),
        )


@Kernel
def _gather(
    at: Array,
    edges: Array,
    src: Array,
    dst: Array,
    rank: Array,
    pair: Array,
    share: Array,
    link_of: Array,
    member_of: Array,
    links: Links,
    members: MemberLinks,
) -> tuple[int, int]:
    """Returns the numbers of links and members, and leaves `link_of` and `member_of` empty."""
    n_links = n_members = 0
    for candidate in range(len(at) - 1):
        first_link, first_member = n_links, n_members
        for edge in edges[at[candidate] : at[candidate + 1]]:
            for vertex in (src[edge], dst[edge]):
                if member_of[vertex] == NONE:
                    member_of[vertex] = n_members
                    members.candidate[n_members], members.vertex[n_members] = candidate, vertex
                    members.new_sent[n_members] = members.new_received[n_members] = 0
                    n_members += 1
            source, target, link = member_of[src[edge]], member_of[dst[edge]], link_of[pair[edge]]
            members.new_sent[source] += share[edge]
            members.new_received[target] += share[edge]
            if link == NONE:
                link_of[pair[edge]], links.share[n_links] = n_links, 1
            elif (
                rank[edge] == rank[links.edge[link]]
                and source != links.source[link]
                and links.share[link] == 1
            ):
                links.share[link] = links.share[n_links] = 0.5
            else:
                continue
            links.edge[n_links], links.source[n_links], links.target[n_links] = edge, source, target
            n_links += 1
        for link in range(first_link, n_links):
            link_of[pair[links.edge[link]]] = NONE
        for member in range(first_member, n_members):
            member_of[members.vertex[member]] = NONE
    return n_links, n_members
