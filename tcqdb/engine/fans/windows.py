"""Weigh the window that opens at each new link, and keep each hub's strongest that do not overlap.

A window may open at any of a hub's links that share a time. The first of them sees the most, and so
beats the others. That is why the order of edges within one time does not matter.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.fans.links import (
    EDGE_BITS,
    EDGE_MASK,
    Contacts,
    Links,
    links_before,
    new_links,
    window_ends,
)
from tcqdb.engine.runtime.jit import Kernel


class FanRule(NamedTuple):
    """What makes a fan."""

    k: int
    span: float
    min_strength: int = 1
    only_newcomers: bool = False
    start: int = 0  # the edges before this one are in no fan, but tell what is new and usual


class Spokes(NamedTuple):
    """The links of all fans, in order of fan. Each holds a row for every spoke."""

    opener: Array  # the first edge of its fan's first link, which stands for the fan
    evidence: Array  # of its fan
    first: Array  # its own first edge
    complete: Array  # the edge that gives it its strength


def find_spokes(contacts: Contacts, rule: FanRule, meter: Meter) -> Spokes:
    """Find the fans, as their links. `meter` advances by 2."""
    ends = window_ends(contacts.time, rule.span)
    links = new_links(contacts, ends, rule.min_strength, rule.only_newcomers, meter)
    before = links_before(links, contacts.time)
    found = [Spokes(ints(0), np.empty(0), ints(0), ints(0))]
    for some in links:
        found.append(_spokes_among(some, ends, before, rule))
        meter.advance(1 / len(links))
    return Spokes(*map(np.concatenate, zip(*found, strict=True)))


def evidence_of(n_spokes: Array, n_of_hub: Array, n_meanwhile: Array, n_links: int) -> Array:
    """The Poisson surprise of each window in bits, less the bits that it takes to point it out.

    The hub has `n_of_hub` of the graph's `n_links` links, and is expected to get that share of the
    `n_meanwhile` which begin in the window. The window's first link only says where to look, so it
    is left out of these counts.
    """
    seen = n_spokes - 1
    expected = np.maximum(n_of_hub - 1.0, 1) * np.maximum(n_meanwhile - 1, 1) / n_links
    ratio = np.maximum(seen / expected, 1)  # fewer than expected are no surprise
    return expected * (ratio * np.log(ratio) - ratio + 1) / np.log(2) - np.log2(n_links)


def _spokes_among(links: Links, ends: Array, before: Array, rule: FanRule) -> Spokes:
    """The fans of the hubs of `links`."""
    key, first = links.key, links.key & EDGE_MASK
    complete = first if links.complete is None else links.complete
    end = ends.take(first)
    limit = key - first + end  # the hub's keys in the window are below this
    # A link that began before a window is complete before that ends. So the links that are complete
    # by then, less those that began before, are its spokes.
    completed = key if links.complete is None else np.sort(key - first + complete)
    kth = completed[rule.k - 1 :]
    opening = np.flatnonzero(kth < limit[: len(kth)])
    opening = opening[first[opening] >= rule.start]

    n_spokes = np.searchsorted(completed, limit[opening]) - opening
    n_meanwhile = before[end[opening]] - before[first[opening]]
    evidence = evidence_of(n_spokes, _links_of_hub(key)[opening], n_meanwhile, before[-1] or 1)
    strongest = np.flatnonzero(evidence > 0)
    strongest = strongest[np.argsort(-evidence[strongest], kind="stable")]
    opening, evidence = opening[strongest], evidence[strongest]

    closing = np.searchsorted(key, limit[opening])
    window = ints(len(key), len(opening))
    _take_free(len(opening))(opening, closing, window)
    link = np.flatnonzero(window < len(opening))
    link = link[complete[link] < end[opening[window[link]]]]
    window = window[link]
    return Spokes(first[opening[window]], evidence[window], first[link], complete[link])


def _links_of_hub(key: Array) -> Array:
    """For each link, how many its hub has."""
    starts = np.flatnonzero(np.diff(key >> EDGE_BITS, prepend=-1))
    sizes = np.diff(starts, append=len(key))
    return np.repeat(sizes, sizes)


@Kernel
def _take_free(opening: Array, closing: Array, window: Array) -> None:
    """Take each window in turn whose links are all free, and write its number on them.

    A free link has the number of windows. All windows are equally long, so one that overlaps
    another does so at its first or its last link.
    """
    free = len(opening)
    for own in range(len(opening)):
        if window[opening[own]] == free and window[closing[own] - 1] == free:
            for link in range(opening[own], closing[own]):
                window[link] = own
