"""The PHC-Index: for each k and vertex, the shortest windows whose core holds the vertex.

A vertex is in the core of `[a, b]` exactly when one of its windows lies inside `[a, b]`. The
windows are the last start and the core time of each of its steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array, ints
from tcqdb.engine.paper.tel import core_of, live_edges
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search
from tcqdb.engine.rule import Rule
from tcqdb.engine.slices import Slice
from tcqdb.engine.sweep.member_steps import vertex_steps


class Windows(NamedTuple):
    """Entries of the index, in the caller's vertex numbers and times."""

    vertex: Array
    ts: Array
    te: Array


def windows(edges: Slice, rule: Rule) -> Iterator[Windows]:
    """Yield the index of a slice under one rule, in batches."""
    n = edges.n_times
    if n:
        for steps in vertex_steps(edges.tel(rule), rule, ints(n, n - 1), np.arange(n + 1)):
            times = edges.times
            yield Windows(edges.vertices[steps.member], times[steps.last], times[steps.time])


def all_windows(edges: Slice, rule: Rule) -> Windows:
    """The index of a slice under one rule, in one piece."""
    none = Windows(edges.vertices[:0], edges.times[:0], edges.times[:0])
    return Windows(*map(np.concatenate, zip(none, *windows(edges, rule), strict=True)))


def for_each_k(edges: Slice, search: Search) -> Iterator[tuple[int, Slice]]:
    """For k = 1, 2 and so on, the edges that may be in a matching k-core, until there is none."""
    peeled, tel = edges, None
    for k in range(1, len(edges) + 1):
        rule = search.rule.at(k)
        if search.max_span is not None:
            edges = reduced(edges, rule, edges.last_ends(search.max_span), search.contains)
        else:  # there is one window, whose TEL serves until it is mostly peeled away
            if tel is None or 2 * len(edges) < len(peeled):
                peeled, tel = edges, edges.tel(rule)
            edges = peeled.take(np.flatnonzero(live_edges(tel, core_of(tel, rule))))
        if not len(edges) or edges.numbers(search.contains) is None:
            return
        yield k, edges
