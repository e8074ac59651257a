"""Places the vertices of a network: each component by itself, and those side by side."""

import math
from collections.abc import Sequence
from typing import Any

from tcqdb.errors import needs_extra

_GAP = 1.6


def positions(n_vertices: int, links: Sequence[tuple[int, int]]) -> list[tuple[float, float]]:
    with needs_extra("plot"):
        import networkx

    graph = networkx.empty_graph(n_vertices)
    graph.add_edges_from(links)
    groups = sorted(map(sorted, networkx.connected_components(graph)), key=len, reverse=True)
    sides = [2 * math.sqrt(len(group) - 1) + _GAP for group in groups]
    shelf_width = math.sqrt(1.8 * sum(side**2 for side in sides))
    places: dict[int, Any] = {}
    left = top = shelf_height = 0.0
    for group, side in zip(groups, sides, strict=True):
        if left and left + side > shelf_width:
            left, top, shelf_height = 0.0, top - shelf_height, 0.0
        shelf_height = shelf_height or side
        part = graph.subgraph(group)
        frame = {"scale": (side - _GAP) / 2, "center": (left + side / 2, top - shelf_height / 2)}
        # In a circle no vertex of a small group hides a link, and a walk's order untangles rings.
        circle = networkx.circular_layout(list(networkx.dfs_preorder_nodes(part)), **frame)
        if len(group) <= 10:
            places |= circle
        else:
            spacing = side / math.sqrt(len(group))
            places |= networkx.spring_layout(part, spacing, circle, iterations=60, seed=0, **frame)
        left += side
    return [(round(float(places[i][0]), 2), round(float(places[i][1]), 2)) for i in graph]
