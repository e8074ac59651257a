"""Weigh the window that opens at each new link, and keep each hub's strongest that do not overlap.

A window may open at any of a hub's links that share a time. The first of them sees the most, and so
beats the others. That is why the order of edges within one time does not matter.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.fans import chance
from tcqdb.engine.fans.links import (
    EDGE_MASK,
    Contacts,
    Links,
    links_before,
    new_links,
    spread,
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


class _Graph(NamedTuple):
    """What windows are measured against. The arrays go by edge."""

    time: Array
    ends: Array  # of its window
    before: Array  # how many links began at an earlier time
    n_links: int

    def by_share(self, n_of_hub: Array, first: Array) -> Array:
        """What a hub with so many links is expected to gain in the window of each `first` edge."""
        n_meanwhile = self.before[self.ends[first]] - self.before[first]
        return chance.by_share(n_of_hub, n_meanwhile, self.n_links)


class _Windows(NamedTuple):
    """Windows over `Links`. Each holds the links from `opening` to before `closing`."""

    opening: Array
    closing: Array
    n_spokes: Array
    evidence: Array

    def take(self, chosen: Array) -> "_Windows":
        return _Windows(*(column[chosen] for column in self))


def find_spokes(contacts: Contacts, rule: FanRule, meter: Meter) -> Spokes:
    """Find the fans, as their links. `meter` advances by 2."""
    ends = window_ends(contacts.time, rule.span)
    links = new_links(contacts, ends, rule.min_strength, rule.only_newcomers, meter)
    before = links_before(links, contacts.time)
    graph = _Graph(contacts.time, ends, before, max(int(before[-1]), 1))
    found = [Spokes(ints(0), np.empty(0), ints(0), ints(0))]
    for some in links:
        found.append(_spokes_among(some, graph, rule))
        meter.advance(1 / len(links))
    return Spokes(*map(np.concatenate, zip(*found, strict=True)))


def _spokes_among(links: Links, graph: _Graph, rule: FanRule) -> Spokes:
    """The fans of the hubs of `links`."""
    windows = _strongest_apart(_weighed(links, graph, rule), len(links.key))
    windows = windows.take(_is_more_than_regulars(windows, links, graph))
    window, link = spread(windows.opening, windows.closing)
    opener, first = links.first(windows.opening)[window], links.first(link)
    complete = first if links.complete is None else links.complete[link]
    spokes = opener, windows.evidence[window], first, complete
    is_in_time = complete < graph.ends[opener]
    return Spokes(*(column[is_in_time] for column in spokes))


def _weighed(links: Links, graph: _Graph, rule: FanRule) -> _Windows:
    """The windows with at least k spokes and evidence above 0."""
    key, first = links.key, links.key & EDGE_MASK
    limit = key - first + graph.ends.take(first)  # the hub's keys in the window are below this
    # A link that began before a window is complete before that ends. So the links that are complete
    # by then, less those that began before, are its spokes.
    completed = key if links.complete is None else np.sort(key - first + links.complete)
    kth = completed[rule.k - 1 :]
    opening = np.flatnonzero(kth < limit[: len(kth)])
    opening = opening[first[opening] >= rule.start]
    n_spokes = np.searchsorted(completed, limit[opening]) - opening

    hub_start, hub_stop = links.of_same_hub(opening)
    expected = graph.by_share(hub_stop - hub_start, first[opening])
    evidence = chance.evidence(n_spokes, expected, graph.n_links)
    is_worthy = evidence > 0
    opening = opening[is_worthy]
    closing = np.searchsorted(key, limit[opening])
    return _Windows(opening, closing, n_spokes[is_worthy], evidence[is_worthy])


def _strongest_apart(windows: _Windows, n_links: int) -> _Windows:
    """Take the strongest first, and the earlier of equals. Drop those that overlap one taken."""
    windows = windows.take(np.argsort(-windows.evidence, kind="stable"))
    is_taken, is_used = np.zeros(len(windows.opening), np.bool_), np.zeros(n_links, np.bool_)
    _take_free(len(is_taken))(windows.opening, windows.closing, is_used, is_taken)
    return windows.take(is_taken)


def _is_more_than_regulars(windows: _Windows, links: Links, graph: _Graph) -> Array:
    """Whether each window still stands out once its hub's regulars are allowed for.

    A shop meets most of its regular customers at the start of a file, which looks like a fan.
    """
    hub_start, hub_stop = links.of_same_hub(windows.opening)
    starts, hub = np.unique(hub_start, return_inverse=True)
    owner, link = spread(*links.of_same_hub(starts))
    is_regular = links.n_returns[link] > 0
    owner, n_returns = owner[is_regular], links.n_returns[link[is_regular]]
    n_others = hub_stop - hub_start - np.bincount(owner, minlength=len(starts))[hub]

    first = links.first(windows.opening)
    n_earlier = np.searchsorted(graph.time, graph.time[first])
    edges = chance.Stretch(n_earlier, graph.ends[first] - n_earlier, len(graph.time))
    expected = graph.by_share(n_others, first) + chance.of_regulars(hub, edges, owner, n_returns)
    return chance.evidence(windows.n_spokes, expected, graph.n_links) > 0


@Kernel
def _take_free(opening: Array, closing: Array, is_used: Array, is_taken: Array) -> None:
    """Take each window in turn that has no link of one taken before.

    All windows are equally long, so one that overlaps another does so at its first or last link.
    """
    for window in range(len(opening)):
        if not is_used[opening[window]] and not is_used[closing[window] - 1]:
            is_taken[window] = True
            for link in range(opening[window], closing[window]):
                is_used[link] = True
