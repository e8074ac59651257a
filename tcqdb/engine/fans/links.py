"""New links: the edge at which each spoke first deals with each hub.

Edges are in time order and go by their place in it. A *key* is a hub in the upper half of 64 bits
and an edge in the lower, so that sorted keys list each hub's edges in time order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints, offsets
from tcqdb.base.progress import Meter
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.runtime.threads import off_thread

BLOCK_EDGES = 1 << 18  # temporary arrays are about this long, however large the graph
EDGE_BITS = 32
EDGE_MASK = 2**EDGE_BITS - 1
# What is known of a spoke: its latest hub, the place of their first edge, and their strength.
_HUB, _FIRST, _STRENGTH = _PAIR_COLUMNS = range(3)


@dataclass(frozen=True, eq=False)
class Contacts:
    """Edges in time order, each between a possible spoke and a possible hub."""

    spoke: Array
    hub: Array
    time: Array
    n_vertices: int

    def __len__(self) -> int:
        return len(self.time)

    def blocks(self, start: int = 0) -> Iterator[slice]:
        """Cut the edges from `start` on into short stretches."""
        for first in range(start, len(self), BLOCK_EDGES):
            yield slice(first, min(first + BLOCK_EDGES, len(self)))


class Links(NamedTuple):
    """All links of some hubs, in order of their keys."""

    key: Array  # of its first edge
    complete: Array | None  # the edge that gives it its strength, unless that is always the first
    n_returns: Array  # how many of its edges come after the window of its first

    def first(self, link: Array) -> Array:
        """The first edge of each of these links."""
        return self.key[link] & EDGE_MASK

    def of_same_hub(self, link: Array) -> tuple[Array, Array]:
        """For each of these links, where its hub's links start and stop."""
        lowest = self.key[link] & ~EDGE_MASK
        return np.searchsorted(self.key, lowest), np.searchsorted(self.key, lowest | EDGE_MASK)


def spread(starts: Array, stops: Array) -> tuple[Array, Array]:
    """List the numbers in several ranges: for each one, which range it is of, and the number."""
    sizes = stops - starts
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (starts - offsets(sizes)[:-1])[owner]


def window_ends(time: Array, span: float) -> Array:
    """For each edge, the first edge that comes more than `span` after it."""
    ends = ints(len(time))
    _find_ends(len(time))(time, span, ends)
    return ends


def new_links(
    contacts: Contacts, ends: Array, min_strength: int, only_newcomers: bool, meter: Meter
) -> list[Links]:
    """Find each pair that has `min_strength` edges within the window of its first edge.

    With `only_newcomers`, the spoke must have no edge at an earlier time. `meter` advances by 1.
    """
    keys = _sorted_keys(contacts)
    arrival = _arrivals(contacts) if only_newcomers and len(keys) else None
    pairs = np.full((contacts.n_vertices, len(_PAIR_COLUMNS)), NONE, np.int32)
    found = []
    for block in _by_whole_hubs(keys):
        edge = block & EDGE_MASK
        spoke = contacts.spoke.take(edge)
        complete, n_returns = ints(len(block), NONE), ints(len(block), 0)
        _follow_pairs(len(keys))(block, spoke, ends, min_strength, pairs, complete, n_returns)
        is_link = complete != NONE
        if arrival is not None:
            is_link &= contacts.time.take(edge) == arrival.take(spoke)
        key = block[: np.count_nonzero(is_link)]
        key[:] = block[is_link]  # in place, as the keys are the largest array of all
        n_returns = n_returns[is_link].astype(np.min_scalar_type(n_returns.max()))
        found.append(Links(key, complete[is_link] if min_strength > 1 else None, n_returns))
        meter.advance(len(block) / len(keys))
    return found


def links_before(links: list[Links], time: Array) -> Array:
    """For each edge, how many links began at an earlier time. The last entry counts them all."""
    is_first = np.zeros(len(time), np.bool_)
    for some in links:
        is_first[some.key & EDGE_MASK] = True
    counts = ints(len(time) + 1)
    _count_earlier(len(time))(time, is_first, counts)
    return counts


def _sorted_keys(contacts: Contacts) -> Array:
    keys = np.arange(len(contacts), dtype=np.int64)
    for block in contacts.blocks():
        keys[block] |= contacts.hub[block].astype(np.int64) << EDGE_BITS
    off_thread(keys.sort, len(keys))
    return keys


def _by_whole_hubs(keys: Array) -> list[Array]:
    """Cut sorted keys into blocks, but never between two edges of one hub."""
    cuts = np.unique(np.searchsorted(keys, keys[::BLOCK_EDGES] & ~EDGE_MASK))
    return np.split(keys, cuts[1:]) if len(keys) else []


def _arrivals(contacts: Contacts) -> Array:
    """The time of each vertex's first edge, at either end."""
    first = ints(contacts.n_vertices, len(contacts) - 1)
    for block in contacts.blocks():
        edge = np.arange(block.start, block.stop, dtype=np.int32)
        np.minimum.at(first, contacts.spoke[block], edge)
        np.minimum.at(first, contacts.hub[block], edge)
    return contacts.time[first]


@Kernel
def _find_ends(time: Array, span: float, ends: Array) -> None:
    """Fill `ends` for `window_ends`."""
    end = 0
    for edge in range(len(time)):
        while end < len(time) and time[end] - time[edge] <= span:
            end += 1
        ends[edge] = end


@Kernel
def _follow_pairs(
    keys: Array,
    spoke: Array,
    ends: Array,
    min_strength: int,
    pairs: Array,
    complete: Array,
    n_returns: Array,
) -> None:
    """Fill in `complete` and `n_returns` of `Links`, at the place of each pair's first edge."""
    for place in range(len(keys)):
        hub, edge, own = keys[place] >> EDGE_BITS, keys[place] & EDGE_MASK, spoke[place]
        if pairs[own, _HUB] != hub:
            pairs[own, _HUB], pairs[own, _FIRST], pairs[own, _STRENGTH] = hub, place, 0
        first = pairs[own, _FIRST]
        if first != place and edge >= ends[keys[first] & EDGE_MASK]:
            n_returns[first] += 1
        else:
            pairs[own, _STRENGTH] += 1
            if pairs[own, _STRENGTH] == min_strength:
                complete[first] = edge


@Kernel
def _count_earlier(time: Array, is_first: Array, counts: Array) -> None:
    """Fill `counts` for `links_before`."""
    n_so_far = n_earlier = 0
    for edge in range(len(time)):
        if edge > 0 and time[edge] != time[edge - 1]:
            n_earlier = n_so_far
        counts[edge] = n_earlier
        if is_first[edge]:
            n_so_far += 1
    counts[len(time)] = n_so_far
