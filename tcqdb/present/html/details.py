"""The networks and edges of what is listed, within what a page can hold and soon be made."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tcqdb.analysis.episode_overview import ListedEpisode
from tcqdb.analysis.overview import BY_IDS, CoreRow, fetch, membership
from tcqdb.base.resources import identifier, statement
from tcqdb.base.sides import is_source, is_source_sql
from tcqdb.present.layout import places
from tcqdb.store.schema import ticks_sql

if TYPE_CHECKING:
    from tcqdb.store.result_kinds import StoredResult

MOST_VERTICES, MOST_LINKS, MOST_EDGES = 100, 600, 1_000
"""For each core."""
MOST_CHARACTERS = 200
"""Of a value in a further column."""
EDGES_READ = 10_000_000
EDGE_BYTES = 2_500_000
_OWN_COLUMNS = ("edge_id", "src", "dst", "t")
SharedEdges = tuple[dict[str, Any], dict[int, list[int]]]
"""One table of edges, and for each core or episode by its id the places of its earliest."""


def affordable(cores: list[CoreRow]) -> list[CoreRow]:
    """The first, and then each that keeps the total of edges to read within its budget."""
    taken, left = [], EDGES_READ
    for core in cores:
        if core.n_edges <= left or core is cores[0]:
            taken.append(core)
            left -= core.n_edges
    return taken


def networks(result: StoredResult, cores: list[CoreRow]) -> dict[int, dict[str, Any]]:
    """By core id. A link is two places in `names`, and its strength."""
    rule = result.rule
    a, b = ("src", "dst") if rule.is_directed else ("least(src, dst)", "greatest(src, dst)")
    found = fetch(
        result,
        "report/networks",
        membership(BY_IDS) | {"a": a, "b": b, "is_source": is_source_sql("vertex", rule.two_sided)},
        core_ids=[core.core_id for core in cores],
        named=list(result.query.contains),
        most_vertices=MOST_VERTICES,
        most_links=MOST_LINKS,
    )
    return {
        core_id: {
            "names": names,
            "degrees": degrees,
            "edgeCounts": edge_counts,
            "links": links,
            "places": places(
                len(names),
                *np.array(links).reshape(-1, 3).T[:2],
                np.array(list(map(is_source, names))) if rule.two_sided else None,
            ).tolist(),
        }
        for core_id, names, degrees, edge_counts, links in found
    }


def edges(result: StoredResult, cores: list[CoreRow]) -> SharedEdges:
    sizes = {core.core_id: core.n_edges for core in cores}
    return _shared(result, sizes, membership(BY_IDS)["core_edge_ids"])


def episode_edges(result: StoredResult, episodes: list[ListedEpisode]) -> SharedEdges:
    sizes = {episode.episode_id: episode.n_edges for episode in episodes}
    return _shared(result, sizes, statement("report/episode_edge_ids"))


def _shared(result: StoredResult, sizes: dict[int, int], edge_ids_sql: str) -> SharedEdges:
    with result.session.stream("FROM edges") as table:
        extras = [name for name in table.columns if name not in _OWN_COLUMNS]
        kinds = dict(zip(table.columns, map(str, table.types), strict=True))
    texts = ["src::VARCHAR", "dst::VARCHAR", *map(_clipped, extras)]
    slots = {"cells": f"[{', '.join(texts)}]", "t": ticks_sql(result.clock, "t")}
    [(edge_bytes,)] = fetch(result, "report/edge_bytes", slots)
    limit = _fair_share(list(sizes.values()), EDGE_BYTES / ((edge_bytes or 0) + 30))
    chosen = {"core_edge_ids": edge_ids_sql}
    firsts = dict(fetch(result, "report/first_edges", chosen, core_ids=list(sizes), limit=limit))
    found = fetch(result, "report/edge_cells", slots, edge_ids=list(set().union(*firsts.values())))
    place = {edge_id: i for i, (edge_id, _, _) in enumerate(found)}
    is_number = ("INT", "DOUBLE", "FLOAT", "DECIMAL")
    shared = {
        "columns": ["t", "src", "dst", *extras],
        "isNumber": [False] * 3 + [any(word in kinds[x] for word in is_number) for x in extras],
        "rows": [[result.clock.time_text(t), *cells] for _, t, cells in found],
    }
    return shared, {core_id: sorted(map(place.__getitem__, ids)) for core_id, ids in firsts.items()}


def _clipped(name: str) -> str:
    text = f"{identifier(name)}::VARCHAR"
    return f"if(length({text}) > {MOST_CHARACTERS}, left({text}, {MOST_CHARACTERS}) || '…', {text})"


def _fair_share(needs: list[int], budget: float) -> int:
    """The largest number of edges per core that fits. What small cores leave goes to the rest."""
    for served, need in enumerate(sorted(min(need, MOST_EDGES) for need in needs)):
        share = budget / (len(needs) - served)
        if need > share:
            return max(int(share), 1)
        budget -= need
    return MOST_EDGES
