"""How much of each core or episode a page holds, so that it stays small and opens soon."""

from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa

MOST_VERTICES, MOST_LINKS, MOST_EDGES = 400, 4_000, 1_000
"""For each group."""
ALL_VERTICES, ALL_LINKS, EDGE_BYTES = 30_000, 100_000, 2_500_000
"""For the groups after the leading ones together."""
MOST_MOMENTS, ALL_MOMENTS = 500, 60_000
"""Times of members' edges in the whole graph: so many for each member, and for all."""
LEADING = 10
"""So many groups get all that a group may have."""


class Size(NamedTuple):
    group_id: int
    n_vertices: int
    n_links: int
    n_edges: int


def limits(sizes: Sequence[Size], edge_bytes: float) -> pa.Table:
    """Rows `group_id, most_vertices, most_links, most_edges`, for the table `_tcq_groups`."""
    # Without direction a link may be drawn as two arrows.
    arrows = [min(2 * one.n_links, one.n_edges) for one in sizes]
    edges = [one.n_edges for one in sizes]
    columns = {
        "group_id": [one.group_id for one in sizes],
        "most_vertices": _shares([one.n_vertices for one in sizes], MOST_VERTICES, ALL_VERTICES),
        "most_links": _shares(arrows, MOST_LINKS, ALL_LINKS),
        "most_edges": _shares(edges, MOST_EDGES, EDGE_BYTES / edge_bytes),
    }
    return pa.table({name: pa.array(values, pa.int64()) for name, values in columns.items()})


def _shares(needs: list[int], most: int, budget: float) -> list[int]:
    share = _fair_share([min(need, most) for need in needs[LEADING:]], budget) or most
    return [most if place < LEADING else share for place in range(len(needs))]


def _fair_share(needs: list[int], budget: float) -> int | None:
    """The most that each may take, if not all fits. What small ones leave goes to the rest."""
    for served, need in enumerate(sorted(needs)):
        share = budget / (len(needs) - served)
        if need > share:
            return max(int(share), 2)
        budget -= need
    return None
