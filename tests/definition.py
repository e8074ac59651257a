"""The definition of a query, written with NetworkX. It shares no code with tcqdb."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import networkx as nx


class Directed(NamedTuple):
    """A rule with direction. It can stand wherever a `k` does."""

    k_out: int
    k_in: int
    two_sided: bool = False


@dataclass(frozen=True)
class Core:
    ts: object
    te: object
    vertices: frozenset
    edges: frozenset  # positions in the list of edges
    n_links: int
    n_components: int

    @property
    def density(self):
        n = len(self.vertices)
        return Fraction(2 * self.n_links, n * (n - 1))


def window_graph(edges, k, a, b, min_strength=1):
    """The links of the core of [a, b], for edges (src, dst, t). With direction, a DiGraph."""
    if isinstance(k, Directed):
        strength = Counter((u, v) for u, v, t in edges if u != v and a <= t <= b)
        return _peeled(nx.DiGraph(pair for pair, n in strength.items() if n >= min_strength), k)
    strength = Counter(frozenset((u, v)) for u, v, t in edges if u != v and a <= t <= b)
    return nx.k_core(nx.Graph(tuple(pair) for pair, n in strength.items() if n >= min_strength), k)


def _peeled(graph, rule):
    sources = {u for u, v in graph.edges}

    def stands(v):
        pays, is_paid = graph.out_degree(v) >= rule.k_out, graph.in_degree(v) >= rule.k_in
        if rule.two_sided:
            return graph.degree(v) > 0 and (pays if v in sources else is_paid)
        return pays and is_paid

    while fallen := [v for v in graph if not stands(v)]:
        graph.remove_nodes_from(fallen)
    return graph


def window_core(edges, k, a, b, min_strength=1):
    graph = window_graph(edges, k, a, b, min_strength)
    inside = [i for i, (u, v, t) in enumerate(edges) if a <= t <= b and graph.has_edge(u, v)]
    if not inside:
        return None
    times = [edges[i][2] for i in inside]
    sizes = graph.number_of_edges(), nx.number_connected_components(nx.Graph(graph))
    return Core(min(times), max(times), frozenset(graph), frozenset(inside), *sizes)


def components(edges, core, directed):
    """Of a core, each with its own tightest interval."""
    for vertices in nx.connected_components(nx.Graph(edges[i][:2] for i in core.edges)):
        inside = [i for i in core.edges if edges[i][0] in vertices]
        times = [edges[i][2] for i in inside]
        links = {(tuple if directed else frozenset)(edges[i][:2]) for i in inside}
        yield Core(min(times), max(times), frozenset(vertices), frozenset(inside), len(links), 1)


def chosen_edges(edges, start=None, end=None, keep=None, resolution=None, without=()):
    """Edges that are left out become self-loops, so that positions stay."""
    chosen = []
    for i, (u, v, t) in enumerate(edges):
        is_in = (start is None or start <= t) and (end is None or t <= end)
        is_in = is_in and (keep is None or keep(i)) and u not in without and v not in without
        chosen.append((u, v if is_in else u, t // resolution * resolution if resolution else t))
    return chosen


def cores(
    edges,
    k,
    min_strength=1,
    max_span=None,
    contains=(),
    minimal=False,
    top=None,
    by="span",
    connected=False,
    **choice,
):
    """In order of (ts, te), and then of their first edge."""
    edges = chosen_edges(edges, **choice)
    times = sorted({t for u, v, t in edges if u != v})
    windows = [(a, b) for a in times for b in times if a <= b]
    found = {window_core(edges, k, a, b, min_strength) for a, b in windows} - {None}
    if connected:
        found = {part for c in found for part in components(edges, c, isinstance(k, Directed))}
    found = [c for c in found if max_span is None or c.te - c.ts <= max_span]
    found = [c for c in found if set(contains) <= c.vertices]
    if minimal:
        found = [c for c in found if not any(o.edges < c.edges for o in found)]
    rank = {
        "span": lambda c: c.te - c.ts,
        "vertices": lambda c: -len(c.vertices),
        "edges": lambda c: -len(c.edges),
        "density": lambda c: -c.density,
    }[by]

    def order(core):
        return core.ts, core.te, min((edges[i][2], i) for i in core.edges)

    return sorted(sorted(found, key=lambda c: (rank(c), order(c)))[:top], key=order)
