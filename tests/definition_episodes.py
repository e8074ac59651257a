"""The definitions of episodes, crews and scores, with NetworkX. They share no code with tcqdb."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

import networkx as nx

from definition import chosen_edges


@dataclass(frozen=True)
class Episode:
    ts: object
    te: object
    edges: frozenset  # positions in the list of edges
    members: frozenset  # of (vertex, degree, n_sent, n_received)
    n_links: int
    max_k: int | None
    inside: float
    crew: int  # the place of the crew's first episode

    @property
    def vertices(self):
        return frozenset(member[0] for member in self.members)


def core_edges(edges, a, b, k=None, k_out=0, k_in=0, min_strength=1, two_sided=False):
    """The positions of the edges in the core of [a, b]."""
    pair = tuple if k is None else lambda ends: tuple(sorted(ends))
    inside = {i: pair((u, v)) for i, (u, v, t) in enumerate(edges) if u != v and a <= t <= b}
    links = [link for link, n in Counter(inside.values()).items() if n >= min_strength]
    if k is not None:
        graph = nx.k_core(nx.Graph(links), k)
    else:
        graph, sources = nx.DiGraph(links), {u for u, _ in links}

        def is_short(v):
            lacks_out, lacks_in = graph.out_degree(v) < k_out, graph.in_degree(v) < k_in
            return (lacks_out if v in sources else lacks_in) if two_sided else lacks_out or lacks_in

        while short := [v for v in graph if is_short(v)]:
            graph.remove_nodes_from(short)
    return {i for i, link in inside.items() if graph.has_edge(*link)}


def windows(edges):
    times = sorted({t for u, v, t in edges if u != v})
    return [(a, b) for a in times for b in times if a <= b]


def span_of(edges, positions):
    return max(edges[i][2] for i in positions) - min(edges[i][2] for i in positions)


def groups(edges, max_span=None, **rule):
    """Every connected component of every core that lasts at most `max_span`."""
    found = set()
    for core in {frozenset(core_edges(edges, a, b, **rule)) for a, b in windows(edges)}:
        for part in nx.connected_components(nx.Graph(edges[i][:2] for i in core)):
            found.add(frozenset(i for i in core if edges[i][0] in part))
    return [group for group in found if max_span is None or span_of(edges, group) <= max_span]


def edge_max_k(edges, max_span, min_strength=1):
    scores, k = [0] * len(edges), 1
    while found := groups(edges, max_span, k=k, min_strength=min_strength):
        for i in set().union(*found):
            scores[i] = k
        k += 1
    return scores


def past_k(edges, position, max_span, min_strength=1):
    t, k = edges[position][2], 0
    start = min(edge[2] for edge in edges) if max_span is None else t - max_span
    while position in core_edges(edges, start, t, k + 1, min_strength=min_strength):
        k += 1
    return k


def shortest_span(edges, vertex, max_span, **rule):
    cores = [core_edges(edges, a, b, **rule) for a, b in windows(edges)]
    spans = [span_of(edges, c) for c in cores if any(vertex in edges[i][:2] for i in c)]
    return min((span for span in spans if max_span is None or span <= max_span), default=None)


def crews(sets):
    """For each set of vertices, the place of the first one of its crew."""
    partners = nx.empty_graph(len(sets))
    for (i, a), (j, b) in combinations(enumerate(sets), 2):
        if 2 * len(a & b) > max(len(a), len(b)):
            partners.add_edge(i, j)
    return [min(nx.node_connected_component(partners, i)) for i in range(len(sets))]


def episodes(
    edges,
    k=None,
    k_out=0,
    k_in=0,
    min_strength=1,
    two_sided=False,
    max_span=None,
    contains=(),
    without=(),
    **choice,
):
    """In order of (ts, te, first edge)."""
    edges = [(u, u if {u, v} & set(without) else v, t) for u, v, t in chosen_edges(edges, **choice)]
    rule = {"k": k, "k_out": k_out, "k_in": k_in, "two_sided": two_sided}
    shared = nx.Graph()
    for group in groups(edges, max_span, min_strength=min_strength, **rule):
        nx.add_path(shared, group)
    scores = None if k is None else edge_max_k(edges, max_span, min_strength)

    found = []
    for positions in nx.connected_components(shared):
        own = [edges[i] for i in positions]
        graph = (nx.DiGraph if k is None else nx.Graph)(edge[:2] for edge in own)
        if not set(contains) <= set(graph):
            continue
        ts, te = min(t for *_, t in own), max(t for *_, t in own)
        sent, received = Counter(u for u, _, _ in own), Counter(v for _, v, _ in own)
        members = frozenset((v, graph.degree(v), sent[v], received[v]) for v in graph)
        touching = sum(u != v and ts <= t <= te and (u in graph or v in graph) for u, v, t in edges)
        max_k = scores and max(scores[i] for i in positions)
        sizes = graph.number_of_edges(), max_k, len(own) / touching
        found.append((ts, te, frozenset(positions), members, *sizes))
    found.sort(key=lambda one: (one[0], one[1], min(one[2])))
    crew = crews([{member[0] for member in one[3]} for one in found])
    return [Episode(*one, first) for one, first in zip(found, crew, strict=True)]
