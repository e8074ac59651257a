"""How episodes change from one end time to the next, for a stream.

An *item* is an episode so far, or an edge that is about to join one. A union-find replays their
unions in time order. Each set is also a chain of its items, and a union hangs the junior chain
behind the senior one. So in the final order of the items, every set that ever existed is one range,
and what an episode held before a change is the front of its range. Its members at any moment are
then the distinct values of a range, and those that just joined are the last of them.
"""

from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Int, ints, offsets
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.union_find import root_of

_PLACES_PER_WORK = 8  # looking at this many places is one unit of work


class Items(NamedTuple):
    """The episodes and edges to unite. `replay` leaves each set's values at its first item."""

    number: Array  # the episode's, or 0 while it has none
    first: Array  # ranks of time
    last: Array
    holds: Array  # a row for each item: which of the vertices that are asked for it holds
    is_changed: Array


class Steps(NamedTuple):
    """Unions in order of time. One without an `other` notes the set of `one`, if it changed."""

    one: Array
    other: Array
    time: Array


class States(NamedTuple):
    """Episodes at some moment. Each is `size` items from `head` on, of which it had `had`."""

    head: Array
    size: Array
    had: Array
    first: Array
    last: Array
    time: Array

    def take(self, chosen: Array | slice) -> "States":
        """Some of the states."""
        return States(*(column[chosen] for column in self))


class Replayed(NamedTuple):
    """What `replay` found."""

    changes: States  # of the episodes that have a number
    sets: States  # all that are left at the end
    set_of: Array  # per item
    place: Array  # per item, in the final order
    absorbed_in: Array  # per item, the change in which its number gave way to another, or NONE
    last_number: int


class _Chains(NamedTuple):
    """A union-find in which each set is also a chain of its items."""

    parent: Array
    following: Array
    tail: Array
    size: Array
    had: Array
    latest: Array  # the set's last change
    absorbed: Array  # a stack, of this time
    absorbed_in: Array
    place: Array


def replay(items: Items, steps: Steps, last_number: int) -> Replayed:
    """Unite items in order of time, and note each change of an episode.

    A changed set that holds all that is asked for takes the next number, if it has none.
    """
    n = len(items.number)
    own, had = np.arange(n, dtype=np.int32), (items.number > 0).astype(np.int32)
    chains = _Chains(
        own.copy(), ints(n, NONE), own.copy(), ints(n, 1), had, *(ints(n, NONE) for _ in range(4))
    )
    changes = States(*(ints(len(steps.one)) for _ in States._fields))
    n_changes, last_number = _replay(n + len(steps.one))(items, steps, chains, changes, last_number)
    heads, set_of = np.unique(chains.parent, return_inverse=True)
    size, last = chains.size[heads], items.last[heads]
    sets = States(heads, size, size, items.first[heads], last, last)
    changes = changes.take(slice(n_changes))
    return Replayed(changes, sets, set_of, chains.place, chains.absorbed_in, int(last_number))


class Distinct:
    """The distinct values in ranges `[low, high)` of one array."""

    def __init__(self, values: Array) -> None:
        self._values, order = values, np.argsort(values, kind="stable")
        repeats = np.flatnonzero(values[order[1:]] == values[order[:-1]])
        self.before = ints(len(values), NONE)
        """Per place, the last earlier one with the same value."""
        self.before[order[repeats + 1]] = order[repeats]

    def count(self, low: Array, high: Array) -> Array:
        """The number of distinct values in each range."""
        counts, tree = ints(len(low)), ints(len(self.before) + 1, 0)
        work = 4 * (len(tree) + len(low))
        _count_distinct(work)(self.before, low, high, np.argsort(high), tree, counts)
        return counts

    def listed(self, low: Array, high: Array, counts: Array) -> Array:
        """The distinct values, range after range, each in order of first appearance."""
        places = ints(int(offsets(counts)[-1]))
        _first_places((high - low).sum() / _PLACES_PER_WORK)(self.before, low, high, places)
        return self._values[places]


@helper
def _hang(items: Items, chains: _Chains, senior: Int, junior: Int) -> None:
    """Unite two sets by hanging the junior chain behind the senior one."""
    chains.parent[junior] = senior
    chains.following[chains.tail[senior]] = junior
    chains.tail[senior] = chains.tail[junior]
    chains.size[senior] += chains.size[junior]
    items.first[senior] = min(items.first[senior], items.first[junior])
    items.last[senior] = max(items.last[senior], items.last[junior])
    items.is_changed[senior] = True
    for i in range(items.holds.shape[1]):
        items.holds[senior, i] |= items.holds[junior, i]


@helper
def _holds_all(items: Items, head: Int) -> bool:
    """Whether a set holds every vertex that is asked for."""
    n_held = 0
    for i in range(items.holds.shape[1]):
        n_held += int(items.holds[head, i])
    return bool(n_held == items.holds.shape[1])


@Kernel
def _replay(
    items: Items, steps: Steps, chains: _Chains, changes: States, last_number: int
) -> tuple[int, int]:
    """Take all steps, and place the items. Returns the number of changes, and the last number."""
    number, n_changes, n_absorbed = items.number, 0, 0
    for step in range(len(steps.one)):
        head, time = root_of(chains.parent, steps.one[step]), steps.time[step]
        if steps.other[step] != NONE:
            junior = root_of(chains.parent, steps.other[step])
            if number[junior] > 0 and not 0 < number[head] <= number[junior]:
                head, junior = junior, head
            if head != junior:
                _hang(items, chains, head, junior)
                if number[junior] > 0:
                    chains.absorbed[n_absorbed] = junior
                    n_absorbed += 1
        elif items.is_changed[head] and _holds_all(items, head):
            if number[head] == 0:
                last_number += 1
                number[head] = last_number
            changes.head[n_changes], changes.time[n_changes] = head, time
            changes.size[n_changes], changes.had[n_changes] = chains.size[head], chains.had[head]
            changes.first[n_changes], changes.last[n_changes] = items.first[head], items.last[head]
            chains.had[head], chains.latest[head] = chains.size[head], n_changes
            items.is_changed[head] = False
            n_changes += 1
        if step + 1 == len(steps.one) or steps.time[step + 1] != time:
            for i in range(n_absorbed):
                gone = chains.absorbed[i]
                chains.absorbed_in[gone] = chains.latest[root_of(chains.parent, gone)]
            n_absorbed = 0
    n_placed = 0
    for head in range(len(number)):
        item = head if chains.parent[head] == head else NONE
        while item != NONE:
            chains.parent[item], chains.place[item] = head, n_placed
            item, n_placed = chains.following[item], n_placed + 1
    return n_changes, last_number


@helper
def _add(tree: Array, place: Int, amount: int) -> None:
    """Add to one place of a Fenwick tree. The place NONE is ignored."""
    at = np.int64(place) + 1
    while 0 < at < len(tree):
        tree[at] += amount
        at += at & -at


@helper
def _total_before(tree: Array, place: Int) -> Int:
    """The sum of a Fenwick tree's places before `place`."""
    at, total = np.int64(place), 0
    while at > 0:
        total += tree[at]
        at -= at & -at
    return total


@Kernel
def _count_distinct(
    before: Array, low: Array, high: Array, by_high: Array, tree: Array, counts: Array
) -> None:
    """Count each range's distinct values. A Fenwick tree marks each one's last place so far."""
    place = 0
    for i in by_high:
        while place < high[i]:
            _add(tree, place, 1)
            _add(tree, before[place], -1)
            place += 1
        counts[i] = _total_before(tree, high[i]) - _total_before(tree, low[i])


@Kernel
def _first_places(before: Array, low: Array, high: Array, places: Array) -> None:
    """Write the places at which a value appears for the first time in each range."""
    n = 0
    for i in range(len(low)):
        for place in range(low[i], high[i]):
            if before[place] < low[i]:
                places[n] = place
                n += 1
