"""What is asked of many windows, each by the method that costs less. `meter` advances by 1 a call.

The slice must have all the caller's vertices, as `Slice.of` makes it.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.historical import sweeping
from tcqdb.engine.historical.peeling import WHOLE, Lookups, Peeler, edges_to_peel
from tcqdb.engine.request import Search
from tcqdb.engine.slices import Slice

_N_SAMPLES = 8
# Nanoseconds, roughly, as measured on CollegeMsg and on sparse graphs of millions of edges.
# To peel a window: for each of its edges, its links and its vertices.
_PEEL_EDGE, _PEEL_LINK, _PEEL_VERTEX = 2, 10, 50
# To sweep for one k: for each edge, and for each that is in such a core.
_SWEEP_EDGE, _SWEEP_CORE_EDGE = 80, 1300
_SIZES_SWEEPS = 4  # a sweep that also follows the edges costs as much as so many


class Forecast(NamedTuple):
    """What the windows will cost, judged by peeling a few of them."""

    n_edges: int
    peeling: float
    levels: Array  # the core numbers of the vertices of those few

    @classmethod
    def of(cls, peeler: Peeler, edges: Slice, lookups: Lookups) -> "Forecast":
        """`peeler` is at k = 1."""
        sizes = edges_to_peel(*lookups.bounds(edges))
        places = np.flatnonzero(sizes)
        if len(places) < 2 * _N_SAMPLES or sizes.sum() < 2 * len(edges):
            return cls(len(edges), 0, ints(0))  # too few to pay for a sample
        places = places[(2 * np.arange(_N_SAMPLES) + 1) * len(places) // (2 * _N_SAMPLES)]
        found = peeler.members(lookups.take(places), Meter())
        levels = np.concatenate([level for *_, level in found])
        # A graph has about as many links as its core numbers add up to.
        beyond_edges = _PEEL_LINK * int(levels.sum()) + _PEEL_VERTEX * len(levels)
        per_edge = _PEEL_EDGE + beyond_edges / sizes[places].sum()
        return cls(len(edges), per_edge * sizes.sum(), levels)

    @property
    def largest_k(self) -> int:
        """The largest core number that was met."""
        return int(self.levels.max(initial=1))

    def favours_sweeps(self, ks: Iterable[int]) -> bool:
        """Whether a sweep for each of these will be done sooner than peeling."""
        shares = (np.count_nonzero(self.levels >= k) / max(len(self.levels), 1) for k in ks)
        per_edge = sum(_SWEEP_EDGE + _SWEEP_CORE_EDGE * share for share in shares)
        return bool(per_edge * self.n_edges < self.peeling)


def core_numbers(edges: Slice, search: Search, lookups: Lookups, meter: Meter) -> Array:
    """Each vertex's core number in its window, or the window's largest. Links are undirected."""
    peeler = Peeler(edges, search.rule.at(1), search.threads)
    forecast = Forecast.of(peeler, edges, lookups)
    if not forecast.favours_sweeps(range(1, forecast.largest_k + 1)):
        return peeler.levels(lookups, meter)
    index = sweeping.built_on_the_spot(edges, search, meter, forecast.largest_k)
    return sweeping.core_numbers(index, lookups, len(edges.vertices))


def core_sizes(edges: Slice, search: Search, lookups: Lookups, meter: Meter) -> tuple[Array, Array]:
    """The vertices and edges of each vertex's component, or of the window's whole core."""
    rule = search.rule
    if (lookups.vertex == WHOLE).all():  # the index knows no components
        forecast = Forecast.of(Peeler(edges, rule.at(1), 1), edges, lookups)
        if forecast.favours_sweeps([max(rule.k, rule.k_out, rule.k_in)] * _SIZES_SWEEPS):
            return sweeping.core_sizes(edges, search, lookups, meter)
    return Peeler(edges, rule, search.threads).sizes(lookups, meter)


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
