"""Where a large graph is cut, so that a scan holds only a stretch of time at once.

Cuts are counted in edges from the start, so an append moves none but the last. Each stretch is read
with a margin on both sides, and answers for the episodes that have an edge in its own time.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array

STRETCH_EDGES = 3_000_000
MARGIN_EDGES = 250_000


class Period(NamedTuple):
    """The times from `start` up to just before `stop`. None sets no bound."""

    start: float | None = None
    stop: float | None = None

    def holds(self, times: Array) -> Array:
        is_inside = np.ones(len(times), np.bool_)
        if self.start is not None:
            is_inside &= times >= self.start
        if self.stop is not None:
            is_inside &= times < self.stop
        return is_inside


class Stretch(NamedTuple):
    own: Period = Period()
    read: Period = Period()
    longest: float = math.inf  # no longer span is tried


def stretches(n_edges: int, times_at: Callable[[list[int]], Sequence[float]]) -> list[Stretch]:
    """`times_at` gives the times of the edges at some ascending places in time order."""
    cuts = range(STRETCH_EDGES, n_edges - MARGIN_EDGES, STRETCH_EDGES)
    if not cuts:
        return [Stretch()]
    margins = (-MARGIN_EDGES, 0, MARGIN_EDGES)
    places = sorted({0, n_edges - 1, *(cut + margin for cut in cuts for margin in margins)})
    time = dict(zip(places, times_at(places), strict=True))
    found = []
    for begins, ends in zip([None, *cuts], [*cuts, None], strict=True):
        first = 0 if begins is None else begins - MARGIN_EDGES
        last = n_edges - 1 if ends is None else ends + MARGIN_EDGES
        own = Period(begins and time[begins], ends and time[ends])
        read = Period(begins and time[first], ends and time[last])
        # A window must fit where two stretches overlap.
        longest = (time[last] - time[first]) * 2 * MARGIN_EDGES / (last - first)
        if ends is None or time[begins or 0] < time[ends]:
            found.append(Stretch(own, read, longest))
    return found
