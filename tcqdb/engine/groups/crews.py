"""Crews: episodes joined wherever two share more than half of the vertices of each.

Put every episode's vertices in one order, the rarest first. Two such partners then share a vertex
in the first half of each, so only those halves are indexed, and a hub is not among them. A vertex's
list of episodes is read with jumps over those that are in the reader's crew already.
"""

import numpy as np

from tcqdb.base.arrays import NONE, Array, ints, offsets
from tcqdb.engine.runtime.jit import Kernel
from tcqdb.engine.union_find import root_of, unite

# An entry in a vertex's list: an episode, the next entry, and the next that may be of another crew.
_EPISODE, _NEXT, _JUMP = _ENTRY_COLUMNS = range(3)


def crews_of(episode: Array, vertex: Array) -> Array:
    """Each episode's crew, numbered from 0 as they appear. The rows must be distinct."""
    at, frequency = offsets(np.bincount(episode)), np.bincount(vertex)
    place = ints(len(frequency))
    place[np.argsort(frequency, kind="stable")] = np.arange(len(frequency))
    members = (np.sort(episode.astype(np.int64) << 32 | place[vertex]) % 2**32).astype(np.int32)
    parent = np.arange(len(at) - 1, dtype=np.int32)
    scratch = ints(len(place), NONE), ints(len(place), NONE), ints(len(parent), NONE)
    entries = np.empty((len(members), len(_ENTRY_COLUMNS)), np.int32)
    _join_partners(len(members))(at, members, *scratch, entries, parent)
    return (np.cumsum(parent == np.arange(len(parent))) - 1)[parent]


@Kernel
def _join_partners(
    at: Array,
    members: Array,
    head: Array,
    holder: Array,
    compared_with: Array,
    entries: Array,
    parent: Array,
) -> None:
    """Unite the episodes that are partners, and leave each one's root in `parent`.

    For each vertex, `head` is the first entry of its list, and `holder` its latest episode.
    """
    for episode in range(len(parent)):
        size = at[episode + 1] - at[episode]
        for i in range(at[episode], at[episode + 1]):
            holder[members[i]] = episode
        for i in range(at[episode], at[episode] + (size + 1) // 2):
            entry = head[members[i]]
            entries[i, _EPISODE], entries[i, _NEXT], entries[i, _JUMP] = episode, entry, entry
            head[members[i]], jumping = i, i
            while entry != NONE:
                other = entries[entry, _EPISODE]
                own_crew, other_crew = root_of(parent, episode), root_of(parent, other)
                if own_crew != other_crew and compared_with[other] != episode:
                    compared_with[other], shared = episode, 0
                    other_size = at[other + 1] - at[other]
                    if other_size < 2 * size:
                        for j in range(at[other], at[other + 1]):
                            shared += holder[members[j]] == episode
                    if 2 * shared > max(size, other_size):
                        unite(parent, own_crew, other_crew)
                        other_crew = own_crew
                if own_crew == other_crew:
                    jumping = entry if jumping == NONE else jumping
                    entry = entries[jumping, _JUMP] = entries[entry, _JUMP]
                else:
                    jumping, entry = NONE, entries[entry, _NEXT]
    for episode in range(len(parent)):
        parent[episode] = parent[parent[episode]]  # a parent is earlier, so it is done
