"""How many new links chance would give a hub in a window, and how surprising more than that are.

A window's first link only says where to look, so it is left out of every count.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.engine.fans.links import spread


class Stretch(NamedTuple):
    """Where windows lie among all edges."""

    n_earlier: Array
    n_within: Array
    n_edges: int


def evidence(n_spokes: Array, expected: Array, n_links: int) -> Array:
    """The Poisson surprise of each window in bits, less the bits that it takes to point it out."""
    seen = np.maximum(n_spokes - 1, expected)  # fewer than expected are no surprise
    return (seen * np.log(seen / expected) - seen + expected) / np.log(2) - np.log2(n_links)


def by_share(n_of_hub: Array, n_meanwhile: Array, n_links: int) -> Array:
    """The hub's share of the graph's links, times the links that begin in the window."""
    return np.maximum(n_of_hub - 1.0, 1) * np.maximum(n_meanwhile - 1, 1) / n_links


def of_regulars(hub: Array, window: Stretch, owner: Array, n_returns: Array) -> Array:
    """How many regulars each window's `hub` would first meet there, if they came at random times.

    A regular of the hub `owner` comes once and then `n_returns` times more. The more often,
    the earlier its first time would be.
    """
    # The regulars of a hub that come equally often are counted together.
    groups, n_alike = np.unique(owner << 32 | n_returns, return_counts=True)
    group_owner, n_times = groups >> 32, groups % 2**32 + 1
    own, group = spread(*(np.searchsorted(group_owner, hub, side) for side in ("left", "right")))
    n_later = window.n_edges - window.n_earlier
    later, beyond = n_later / window.n_edges, (n_later - window.n_within + 1) / window.n_edges
    # It first comes in the window if it always comes there or later, but not always beyond it.
    first_there = later[own] ** n_times[group] - beyond[own] ** n_times[group]
    return np.bincount(own, first_there * n_alike[group], len(hub))
