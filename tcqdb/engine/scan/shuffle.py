"""Copies of a graph in which everyone is as busy as before, at the same times, with other partners.

They check the evidence, which is found without them: a scan should list next to nothing in a copy.
The edges are cut into runs in time order, never inside one timestamp. Within a run, links swap
their second ends, and a link's edges move together. A swap that would make a self-loop or repeat a
link is refused, so hubs lose no links.
"""

import hashlib
from dataclasses import replace

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.link_runs import Pairs

RUN_EDGES = 1000
_SWAPS_PER_LINK = 3
# Lehmer's generator, whose numbers are the same compiled or not, and in every version of NumPy.
_MULTIPLIER, _MODULUS = 48_271, 2**31 - 1


def shuffled(edges: Slice, seed: int, number: int) -> Slice:
    """One of the copies of a seed."""
    even_cuts = np.linspace(0, len(edges), max(round(len(edges) / RUN_EDGES), 1) + 1)
    cuts = np.unique(edges.list_start[np.searchsorted(edges.list_start, even_cuts)])
    longest = int(np.diff(cuts).max(initial=0))
    digest = hashlib.sha256(f"{seed} {number}".encode()).digest()
    state = int.from_bytes(digest) % (_MODULUS - 1) + 1
    src, dst, pair = edges.src.copy(), edges.dst.copy(), Pairs.of(edges, is_directed=False).first
    scratch = ints(len(edges), NONE), ints(longest), ints(longest)
    taken = np.zeros(16 << longest.bit_length(), np.int16)
    _swap_ends(10 * len(edges))(src, dst, pair, cuts, *scratch, taken, state)
    return replace(edges, src=src, dst=dst)


@helper
def _slot(taken: Array, one: Int, other: Int) -> Int:
    """Pairs that share a slot only make a few more swaps fail."""
    mixed = np.int64(min(one, other)) * 1_640_531_527 + np.int64(max(one, other)) * 1_013_904_243
    return (mixed ^ (mixed >> 27)) & (len(taken) - 1)


@Kernel
def _swap_ends(
    src: Array,
    dst: Array,
    pair: Array,
    cuts: Array,
    link_of: Array,
    tail: Array,
    head: Array,
    taken: Array,
    state: int,
) -> None:
    """`link_of` a pair is its place in `tail` and `head`, plus the first edge of the run."""
    for run in range(len(cuts) - 1):
        first, n_links = cuts[run], 0
        for edge in range(first, cuts[run + 1]):
            if link_of[pair[edge]] < first:
                link_of[pair[edge]] = first + n_links
                tail[n_links], head[n_links] = src[edge], dst[edge]
                taken[_slot(taken, src[edge], dst[edge])] += 1
                n_links += 1
        for turn in range(_SWAPS_PER_LINK * n_links):
            state = state * _MULTIPLIER % _MODULUS
            i, j = turn % n_links, state * n_links >> 31
            new, other_new = _slot(taken, tail[i], head[j]), _slot(taken, tail[j], head[i])
            if tail[i] != head[j] and tail[j] != head[i] and taken[new] + taken[other_new] == 0:
                taken[_slot(taken, tail[i], head[i])] -= 1
                taken[_slot(taken, tail[j], head[j])] -= 1
                taken[new] += 1
                taken[other_new] += 1
                head[i], head[j] = head[j], head[i]
        for edge in range(first, cuts[run + 1]):
            link = link_of[pair[edge]] - first
            taken[_slot(taken, tail[link], head[link])] = 0
            if src[edge] == tail[link]:
                dst[edge] = head[link]
            else:
                src[edge] = head[link]
