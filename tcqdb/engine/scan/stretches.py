"""Where a large graph is cut, so that a scan holds only a stretch of time at once.

Each stretch is read with a margin on both sides, and answers for the episodes that have an edge in
its own time. So two stretches overlap around their cut, and every window that is no longer than the
overlap lies whole in one of them. Only a longer window across the cut is left out.

A margin is a number of edges, which a rush hour can use up in minutes. So a cut is put where its
overlap lasts long. It depends on no edge beyond its stretch, so an append moves no cut.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array

STRETCH_EDGES = 3_000_000  # at most, unless one timestamp has very many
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
    own: Period
    read: Period


class Cut(NamedTuple):
    """The stretches on both sides of `time` read the edges from `start` to just before `stop`."""

    start: float
    time: float
    stop: float

    @property
    def overlap(self) -> float:
        return self.stop - self.start


def cuts_of(n_edges: int, times_at: Callable[[list[int]], Sequence[float]]) -> list[Cut]:
    """`times_at` gives the times of the edges at some ascending places in time order."""
    if n_edges <= STRETCH_EDGES + MARGIN_EDGES:
        return []
    # From here on, edges are counted in margins.
    times, longest = times_at(list(range(0, n_edges, MARGIN_EDGES))), STRETCH_EDGES // MARGIN_EDGES
    cuts, last = [], 0
    while last + longest + 1 < len(times):
        possible = {i: Cut(*times[i - 1 : i + 2]) for i in range(last + 2, last + longest + 1)}
        best = max(cut.overlap for cut in possible.values())
        # Few stretches are quicker, and half the overlap costs only about one span.
        place = max(i for i, cut in possible.items() if 2 * cut.overlap >= best)
        if times[place] > times[last]:  # the edges of one timestamp are never parted
            cuts.append(possible[place])
        last = place
    return cuts


def stretches(cuts: Sequence[Cut]) -> list[Stretch]:
    no_cut = None, None, None
    return [
        Stretch(Period(begins, ends), Period(start, stop))
        for (start, begins, _), (_, ends, stop) in pairwise([no_cut, *cuts, no_cut])
    ]
