"""Episodes: the groups of at most one span, merged wherever they share an edge.

Every such group lies inside a group of a window of that span, so only those windows are looked at.
The episodes of a stretch of time are parts of the episodes of the whole.
"""

from typing import NamedTuple

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.progress import Meter
from tcqdb.engine.request import Search
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import LinkRuns, Windows
from tcqdb.engine.sliding.live_edges import Live, levels, live_edges


class Labels(NamedTuple):
    """The episode and the density of each edge of a slice."""

    root: Array  # the first edge of its episode, or NONE
    max_k: Array  # the largest k of a core that holds it; 0 under a rule with direction


def label_edges(edges: Slice, search: Search, meter: Meter, with_max_k: bool = True) -> Labels:
    """Find the episode of each edge.

    Uses the rule, the span and the threads of `search`. `meter` advances by 1.
    """
    rule = search.rule
    link_runs = LinkRuns.of(edges, rule, Windows.longest(edges.last_ends(search.max_span)))
    live = live_edges(link_runs, rule, search.threads, meter)
    max_k = ints(len(edges), 0)
    if with_max_k and not rule.is_directed and (live.first != NONE).any():
        max_k[live.root != NONE] = rule.k
        denser = link_runs.clipped(live.first, live.last)
        for k, entered in levels(denser, rule.at(rule.k + 1), search.threads):
            max_k[entered != NONE] = k
    return Labels(live.root, max_k)


def history(edges: Slice, search: Search) -> Live:
    """How the episodes come about. Window i is the one that ends at the time of rank i.

    At that time, the edges that have `entered` and the `joins` made so far give the episodes of
    the edges up to then. `joins` are not in order of time.
    """
    link_runs = LinkRuns.of(edges, search.rule, Windows.ending(edges, search.max_span))
    return live_edges(link_runs, search.rule, search.threads, Meter())
