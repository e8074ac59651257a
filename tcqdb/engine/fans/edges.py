"""From the links of fans to episodes: all that each hub and its spokes did in their window."""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.fans.links import Contacts
from tcqdb.engine.fans.windows import Spokes
from tcqdb.engine.groups.episode_sizes import Episodes, holding, measured
from tcqdb.engine.groups.episodes import Labels
from tcqdb.engine.slices import Slice

_MAX_K = 1  # a star holds no denser core
_SIEVE_PER_PAIR = 30


class Fans(NamedTuple):
    """Fans as episodes, and for each one what only a fan has."""

    episodes: Episodes
    hub: Array
    evidence: Array


def as_episodes(
    contacts: Contacts, spokes: Spokes, start: int, edge_ids: Array, out: bool, contains: Array
) -> Fans:
    """Gather and measure the fans that hold all of `contains`, from the edge `start` on.

    With `out`, edges lead from `contacts.hub` to `contacts.spoke`.
    """
    edge, link = _edges_of(contacts, spokes, start)
    src, dst = contacts.spoke[edge], contacts.hub[edge]
    if out:
        src, dst = dst, src
    edges = Slice.of(src, dst, contacts.time[edge], contacts.n_vertices)
    _, roots, fan = np.unique(spokes.opener[link], return_index=True, return_inverse=True)
    labels = holding(edges, Labels(roots[fan], ints(len(edge), _MAX_K)), contains)
    episodes = measured(edges, edge_ids[edge].astype(np.int64), labels, is_directed=False)
    own = link[episodes.root]
    return Fans(episodes, contacts.hub[spokes.opener[own]], spokes.evidence[own])


def ranks(fans: Fans, inside: Array) -> Array:
    """Rank fans from 1 by evidence. The hub decides only between fans alike in all else."""
    own = fans.episodes
    criteria = -fans.evidence, -own.n_vertices, -inside, -own.n_edges, own.ts, own.te, fans.hub
    return np.argsort(np.lexsort(criteria[::-1])) + 1


def _edges_of(contacts: Contacts, spokes: Spokes, start: int) -> tuple[Array, Array]:
    """The edges of all fans in time order, and the place of each one's link in `spokes`.

    They go either way, so an edge between two hubs can be in two fans.
    """
    if not len(spokes.first):
        return ints(0), ints(0)
    hub = contacts.hub[spokes.first]
    pairs = _pairs(hub, contacts.spoke[spokes.first])
    order = np.argsort(pairs)
    pairs = pairs[order]
    ts, te = contacts.time[spokes.opener], contacts.time[_last_edges(spokes)]
    is_hub = np.zeros(contacts.n_vertices, np.bool_)
    is_hub[hub] = True
    # Most of a hub's edges are with others than its spokes. This spares them the slower search.
    sieve = np.zeros(_SIEVE_PER_PAIR * len(pairs) + 1, np.bool_)
    sieve[pairs % len(sieve)] = True

    edges, links = [], []
    for block in contacts.blocks(start):
        for near, far in ((contacts.hub, contacts.spoke), (contacts.spoke, contacts.hub)):
            edge = block.start + np.flatnonzero(is_hub.take(near[block]))
            edge = edge[sieve[_pairs(near[edge], far[edge]) % len(sieve)]]
            pair, time = _pairs(near[edge], far[edge]), contacts.time[edge]
            place = np.searchsorted(pairs, pair).clip(max=len(pairs) - 1)
            link = order[place]
            is_inside = (pairs[place] == pair) & (ts[link] <= time) & (time <= te[link])
            edges.append(edge[is_inside])
            links.append(link[is_inside])
    edge, link = np.concatenate(edges), np.concatenate(links)
    by_time = np.argsort(edge, kind="stable")
    return edge[by_time], link[by_time]


def _last_edges(spokes: Spokes) -> Array:
    """For each link, the edge that completes the last link of its fan."""
    starts = np.flatnonzero(np.diff(spokes.opener, prepend=-1))
    last = np.maximum.reduceat(spokes.complete, starts)
    return np.repeat(last, np.diff(starts, append=len(spokes.opener)))


def _pairs(hub: Array, spoke: Array) -> Array:
    return hub.astype(np.int64) << 32 | spoke
