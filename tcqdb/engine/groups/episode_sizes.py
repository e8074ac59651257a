"""From labelled edges to episodes: their order, their sizes, their members, and their rank."""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.engine.groups.episodes import Labels
from tcqdb.engine.slices import Slice


class EpisodeVertices(NamedTuple):
    """The rows of `episode_vertices`, in order of episode and in the caller's numbers."""

    episode: Array
    vertex: Array
    degree: Array
    n_sent: Array
    n_received: Array


class Episodes(NamedTuple):
    """Episodes with their sizes, numbered from 0 in order of `ts`, `te` and `first_edge`."""

    ts: Array
    te: Array
    first_edge: Array  # the least edge id
    n_vertices: Array
    n_links: Array
    n_edges: Array
    max_k: Array  # 0 under a rule with direction
    root: Array  # its label
    members: EpisodeVertices
    edge_id: Array  # per edge, in order of episode
    episode: Array  # per edge


def holding(edges: Slice, labels: Labels, vertices: Array) -> Labels:
    """Keep the episodes that hold all of `vertices`, which are the caller's numbers."""
    root = labels.root
    for vertex in vertices:
        is_it = edges.vertices == vertex
        root = np.where(np.isin(root, root[is_it[edges.src] | is_it[edges.dst]]), root, NONE)
    return labels._replace(root=root)


def measured(edges: Slice, edge_ids: Array, labels: Labels, is_directed: Array | bool) -> Episodes:
    """Gather labelled edges into episodes, and count their vertices, links and edges.

    `edge_ids` go by the caller's edge numbers. `is_directed` may differ from edge to edge.
    """
    own = np.flatnonzero(labels.root != NONE)
    roots = own[labels.root[own] == own]
    number = ints(len(edges))
    number[roots] = np.arange(len(roots))
    episode, edge_id = number[labels.root[own]], edge_ids[edges.edges[own]]

    last, max_k = ints(len(roots), 0), ints(len(roots), 0)
    first_edge = np.full(len(roots), np.iinfo(np.int64).max)
    np.maximum.at(last, episode, edges.rank[own])
    np.maximum.at(max_k, episode, labels.max_k[own])
    np.minimum.at(first_edge, episode, edge_id)
    order = np.lexsort((first_edge, last, edges.rank[roots]))
    episode = np.argsort(order)[episode]

    ends = np.concatenate([episode << 32 | edges.src[own], episode << 32 | edges.dst[own]])
    keys, member = np.unique(ends, return_inverse=True)
    src, dst = member[: len(own)], member[len(own) :]
    turns = (src > dst) & ~np.broadcast_to(is_directed, len(edges))[own]
    links = np.sort(np.where(turns, dst << 32 | src, src << 32 | dst))
    links = links[np.diff(links, prepend=NONE) != 0]
    counts = (
        np.bincount(some, minlength=len(keys))
        for some in (np.concatenate([links >> 32, links % 2**32]), src, dst)
    )
    members = EpisodeVertices(keys >> 32, edges.vertices[keys % 2**32], *counts)
    by_episode = np.argsort(episode, kind="stable")
    return Episodes(
        edges.times[edges.rank[roots[order]]],
        edges.times[last[order]],
        first_edge[order],
        np.bincount(members.episode),
        np.bincount(members.episode[links >> 32]),
        np.bincount(episode),
        max_k[order],
        roots[order],
        members,
        edge_id[by_episode],
        episode[by_episode],
    )


def ranks(episodes: Episodes, inside: Array) -> Array:
    """Rank episodes from 1, the most cohesive first: by `max_k`, `inside`, size, then time.

    Under a rule with direction, the whole links for each vertex stand in for `max_k`.
    """
    max_k = np.where(episodes.max_k > 0, episodes.max_k, episodes.n_links // episodes.n_vertices)
    return np.argsort(np.lexsort((-episodes.n_edges, -inside, -max_k))) + 1
