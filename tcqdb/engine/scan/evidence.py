"""The evidence of a candidate: by how many bits it shortens the description of the graph.

This is the principle of minimum description length. Under chance each source makes its new links
when it did, and draws their targets from an *urn* that holds those of the new links around that
time. Describing the candidate's links in that way takes -log2 of their probability: the *surprise*.
Describing them as a group takes the bits to say when, how many, who, and which links. The evidence
is the difference, and chance should give at most 2^-evidence candidates that are so strong.
docs/reference/scan.md works through an example.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import Array
from tcqdb.engine.scan.activity import Activity
from tcqdb.engine.scan.bits import choose, factorial, falling, rounded, used_up
from tcqdb.engine.scan.candidates import Candidates
from tcqdb.engine.scan.surroundings import Surroundings
from tcqdb.engine.slices import Slice


class Weighed(NamedTuple):
    evidence: Array
    n_vertices: Array
    n_links: Array


def weighed(found: Candidates, edges: Slice, activity: Activity, n_edges: int) -> Weighed:
    """`n_edges` is the size of the whole graph, of which `edges` may be a stretch."""
    counts = Surroundings(found, edges, activity)
    # A group stands out only from links that go elsewhere, so it saves at most the bits that tell
    # its links from those. Else a graph in which every buyer uses every shop would be one find.
    most = choose(counts.n_links + counts.n_elsewhere, counts.n_links)
    bits = np.minimum(_surprise(counts, activity) - _which_links(counts), most)
    when = np.log2(2 * n_edges / counts.n_edges_then)
    how_many = np.log2(counts.n_vertices * counts.n_links)
    evidence = rounded(bits - when - how_many - _who(counts))
    return Weighed(evidence, counts.n_vertices, counts.n_links)


def _surprise(counts: Surroundings, activity: Activity) -> Array:
    links = counts.links
    # A pair that is in conversation has had many edges that could fall into this time.
    bits = counts.link_bits - np.log2(1 + activity.n_earlier[links.edge])
    draws = np.bincount(counts.of_link, rounded(links.share * bits))
    # Any of a source's tries may give a link, and a target that is drawn leaves the urn.
    tries = counts.total(falling(counts.tries, counts.n_out))
    targets_used_up = counts.total(used_up(counts.popularity, counts.n_in))
    return draws - tries + targets_used_up - used_up(counts.urn, counts.n_links)


def _who(counts: Surroundings) -> Array:
    """A member is named as one of the sources of that time, or as a target if that takes less."""
    links, sends = counts.links, counts.n_out > 0
    target_bits = np.bincount(links.target, rounded(links.share * counts.link_bits), len(sends))
    as_target = np.where(counts.n_in > 0, target_bits / np.maximum(counts.n_in, 0.5), np.inf)
    as_source = np.log2(counts.n_then[counts.of_member] / np.maximum(counts.tries, 0.5))
    sources = counts.total(np.where(sends, np.minimum(as_source, as_target), 0))
    others = counts.total(np.where(sends, 0, as_target))
    return (
        np.maximum(sources - factorial(counts.n_sources), 0)
        + np.maximum(others - factorial(counts.n_vertices - counts.n_sources), 0)
        + choose(counts.n_sources, counts.n_both)
    )


def _which_links(counts: Surroundings) -> Array:
    """As some of all possible pairs, or if that takes less, by degrees and a matching of ends."""
    n_links, n_sources, n_targets = counts.n_links, counts.n_sources, counts.n_targets
    as_pairs = choose(n_sources * n_targets - counts.n_both, n_links)
    degrees = choose(n_links - 1, n_sources - 1) + choose(n_links - 1, n_targets - 1)
    matching = factorial(n_links) - counts.total(factorial(counts.n_out) + factorial(counts.n_in))
    has_halves = np.bincount(counts.of_link) > n_links
    return np.where(has_halves, as_pairs, np.minimum(as_pairs, degrees + matching))
