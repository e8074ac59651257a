"""What is asked of many windows, each by the method that costs less. `meter` advances by 1 a call.

The slice must have all the caller's vertices, as `Slice.of` makes it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.base.progress import Meter
from tcqdb.engine.historical import sweeping
from tcqdb.engine.historical.peeling import WHOLE, Lookups, Peeler, edges_to_peel
from tcqdb.engine.request import Search
from tcqdb.engine.slices import Slice

# Sweeping an edge for one k takes about as long as peeling it in this many windows.
SWEEP_COST = 50
_SIZES_COST = 3  # sweeps
_N_SAMPLES = 8


def core_numbers(edges: Slice, search: Search, lookups: Lookups, meter: Meter) -> Array:
    """Each vertex's core number in its window, or the window's largest. Links are undirected."""
    search = replace(search, rule=search.rule.at(1))
    peeler, affordable = Peeler(edges, search.rule, search.threads), _sweeps(edges, lookups)
    if affordable > 1:
        sample = lookups.take(slice(None, None, len(lookups.ts) // _N_SAMPLES + 1))
        sample = sample._replace(vertex=np.full_like(sample.vertex, WHOLE))
        largest_k = int(peeler.levels(sample, Meter()).max())
        if affordable > largest_k:
            index = sweeping.built_on_the_spot(edges, search, meter, largest_k)
            return sweeping.core_numbers(index, lookups, len(edges.vertices))
    return peeler.levels(lookups, meter)


def core_sizes(edges: Slice, search: Search, lookups: Lookups, meter: Meter) -> tuple[Array, Array]:
    """The vertices and edges of each vertex's component, or of the window's whole core."""
    if (lookups.vertex == WHOLE).all() and _sweeps(edges, lookups) > _SIZES_COST:
        return sweeping.core_sizes(edges, search, lookups, meter)
    return Peeler(edges, search.rule, search.threads).sizes(lookups, meter)


def members(
    edges: Slice, search: Search, lookups: Lookups, meter: Meter
) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of rows: a window's place in `lookups`, a vertex of its core, and its core number."""
    rule, threads = search.rule, search.threads
    undirected = Peeler(edges, rule.at(1), threads) if rule.is_directed else None
    for place, vertex, level in Peeler(edges, rule, threads).members(lookups, meter):
        if undirected is None:
            yield place, vertex, level + np.int32(min(rule.k - 1, len(edges)))
        else:
            asked = lookups.take(place)._replace(vertex=vertex)
            yield place, vertex, undirected.levels(asked, Meter())


def _sweeps(edges: Slice, lookups: Lookups) -> float:
    """How many sweeps take as long as peeling every window."""
    return float(edges_to_peel(*lookups.bounds(edges)).sum() / max(len(edges), 1) / SWEEP_COST)
