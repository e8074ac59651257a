"""Scores: the largest k of each edge, and the shortest span of each vertex."""

from collections.abc import Iterator

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.blocks import Block, over_blocks
from tcqdb.engine.request import Search
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import LinkRuns, Windows
from tcqdb.engine.sliding.live_edges import levels
from tcqdb.engine.sweep.member_steps import vertex_steps


def edge_scores(edges: Slice, search: Search, past: bool) -> tuple[Array, Array]:
    """For each edge its `max_k`, and with `past` its k in the window that ends at its time.

    No k below that of `search` is tried: an edge in no such core gets one less.
    """
    rule, span = search.rule, search.max_span
    windows = Windows.ending(edges, span) if past else Windows.longest(edges.last_ends(span))
    max_k, past_k = ints(len(edges), rule.k - 1), ints(len(edges) if past else 0, rule.k - 1)
    for k, entered in levels(LinkRuns.of(edges, rule, windows), rule, search.threads):
        max_k[entered != NONE] = k
        if past:
            past_k[entered == edges.rank] = k
    return max_k, past_k


def shortest_spans(edges: Slice, search: Search, meter: Meter) -> Array:
    """For each vertex, the span of the shortest core that holds it. `meter` advances by 1.

    Only those of the vertices in a core of at most the span of `search` mean anything.
    """

    def sweep(block: Block) -> Iterator[tuple[Array, Array]]:
        """Yield vertices of one block, each with the span of a core that holds it."""
        times, n = block.edges.times, block.n_starts
        for steps in vertex_steps(
            block.tel, search.rule, ints(n, len(times) - 1), np.arange(n + 1)
        ):
            yield block.edges.vertices[steps.member], times[steps.time] - times[steps.last]
        block.done(0, n)

    spans = np.full(
        len(edges.vertices), np.ptp(edges.times) if len(edges) else 0, edges.times.dtype
    )
    for vertices, some in over_blocks(
        sweep, edges, search, edges.last_ends(search.max_span), meter
    ):
        np.minimum.at(spans, np.searchsorted(edges.vertices, vertices), some)
    return spans
