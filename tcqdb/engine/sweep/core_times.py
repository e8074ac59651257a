"""The core-time sweep.

For a start `ts`, a vertex's *core time* is the least `te` that puts it in the core of `[ts, te]`;
the number of times stands for never. A pair *forms* at its `min_strength`-th edge from `ts` on,
and *offers* each end the later of that time and the other end's core time. A vertex's core time is
its k-th smallest offer. All of these only rise as `ts` advances.

Invariant: each vertex keeps apart its *supporters*, the pairs whose offer was no later than its
core time when it last looked, and holds its other pairs in a heap, under offers that may have
risen since. `support` counts the supporters that still hold. When it falls below k, the vertex
draws on its heap. So the work follows the number of changes, even at a vertex with a million pairs.

Drawing gives a vertex a *target*, and its neighbours learn of it only when no vertex has a later
one. A rise to some time pushes no target beyond that time, so, as in Dijkstra's algorithm, each
vertex rises once for a start. In any other order a giant core creeps up through every time between.

An edge is *on time* until its pair forms, or either end joins the core, later than the edge's own
time. A core can end at a time for as long as an edge there is on time.

The sweep yields its changes, and other modules replay them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, indices, ints, offsets
from tcqdb.engine.paper.tel import (
    EDGES,
    LISTS,
    N_DOOMED,
    N_PEELED,
    PAIRS,
    TAIL,
    Core,
    Tel,
    core_of,
    delete_list,
    is_empty,
)
from tcqdb.engine.reduction import EVERYONE
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.heap import ITEM, sift_down, sift_up
from tcqdb.engine.runtime.jit import Kernel, helper

CHANGES_AT_ONCE = 1 << 17
_WORK_PER_EDGE, _WORK_PER_EDGE_AND_K = 8, 2
# How many vertices wait, how many entries each log has, and where the ring of waiting ones begins.
_WAITING, _VERTICES, _PAIRS, _ENDS, _FRONT = _COUNTERS = range(5)


class Log(NamedTuple):
    """At start `ts`, for i from at[ts] to at[ts + 1] - 1, member[i] gets the core time time[i]."""

    at: Array
    member: Array
    time: Array


class Changes(NamedTuple):
    """What changes at the starts from `first` to `stop - 1`. Valid until the sweep goes on."""

    first: int
    stop: int
    vertices: Log
    pairs: Log  # empty unless the sweep is `with_pairs`
    ends: Log  # times at which no core ends any more; their `time` is unused


class _State(NamedTuple):
    """All that the sweep keeps from one start to the next."""

    split: int
    need: Array  # per counter
    counters: Array  # indexed by _WAITING ... _FRONT
    vertex_time: Array
    support: Array
    room_at: Array  # room[room_at[v]:] holds v's heap, and the part before room_at[v + 1] ...
    heap_size: Array
    n_supporters: Array  # ... its supporters
    room: Array  # offer << 32 | the half at the other end
    waiting: Array  # a ring of vertices that lack support
    target: Array  # the time for which `support` counts; `vertex_time` between starts
    rising: Array  # a heap of (never - target) << 32 | vertex, with outdated entries
    forming_edge: Array
    forms: Array
    pair_time: Array  # this and the next are empty unless pairs are logged
    pair_noted: Array
    first_ahead: Array  # 2 * edge + side, of the vertex's first edge not before its core time
    next_ahead: Array  # the same for the vertex's next edge
    is_late: Array  # per edge
    on_time: Array  # per time, how many of its edges are
    first_end: Array
    last_start: Array


class Sweep:
    """Runs over the first `n_starts` starts of a TEL.

    Afterwards `[ts, te]` is the tightest interval of a core that holds all of `watched` exactly if
    `te >= first_end[ts]` and `ts <= last_start[te]`. Pairs change about k times as often as
    vertices, so they are logged only if asked for.
    """

    def __init__(
        self,
        tel: Tel,
        rule: Rule,
        n_starts: int,
        watched: Array = EVERYONE,
        with_pairs: bool = False,
    ) -> None:
        n, n_pairs, n_times = tel.n_vertices, tel.n_pairs, tel.n_times
        n_logged = n_pairs if with_pairs else 0
        self._tel, self._n_starts, self._watched = tel, n_starts, watched
        core = core_of(tel, rule)
        self._work = tel.n_edges * (_WORK_PER_EDGE + _WORK_PER_EDGE_AND_K * int(core.need.max()))
        fed, n_counters = tel.ends[: 2 * n_pairs] << core.split, n << core.split  # by each half
        need = np.full(n_counters, core.need[0])
        if core.split:
            fed[1::2] += 1
            need[1::2] = core.need[1]
        elif rule.is_directed:
            need[fed[1::2]] = core.need[1]
        self.first_end, self.last_start = ints(n_starts, n_times), ints(n_times, n_starts - 1)
        self._state = _State(
            split=core.split,
            need=need,
            counters=np.zeros(len(_COUNTERS), np.int64),
            vertex_time=ints(n, n_times),
            support=ints(n_counters, 0),
            room_at=offsets(np.bincount(fed, minlength=n_counters)),
            heap_size=ints(n_counters, 0),
            n_supporters=ints(n_counters, 0),
            room=np.empty(2 * n_pairs, np.int64),
            waiting=indices(n),
            target=ints(n),
            rising=np.empty(n + 2 * n_pairs, np.int64),  # an entry needs a loss of support
            forming_edge=ints(n_pairs),
            forms=ints(n_pairs),
            pair_time=ints(n_logged, NONE),
            pair_noted=ints(n_logged, NONE),
            first_ahead=ints(n, NONE),
            next_ahead=ints(2 * tel.n_edges),
            is_late=np.zeros(tel.n_edges, np.uint8),
            on_time=np.diff(tel.list_start[: n_times + 1]),
            first_end=self.first_end,
            last_start=self.last_start,
        )
        self._logs = [
            Log(ints(n_starts + 1), indices(size + CHANGES_AT_ONCE), ints(size + CHANGES_AT_ONCE))
            for size in (n, n_logged, n_times)
        ]
        _begin(self._work)(tel, core, self._state)

    def __iter__(self) -> Iterator[Changes]:
        """Run the sweep, and yield its changes a few starts at a time."""
        vertices, pairs, ends = self._logs
        first = 0
        while first < self._n_starts:
            changes = Changes(first, self._n_starts, vertices, pairs, ends)
            first = int(
                _advance(self._work)(
                    self._tel, self._state, self._watched, changes, CHANGES_AT_ONCE
                )
            )
            yield changes._replace(stop=first)


def to_the_end(tel: Tel, sweep: Sweep, n_starts: int) -> Iterator[Changes]:
    """The sweep's changes, then one more start at which every member leaves."""
    yield from sweep

    def everyone(size: int) -> Log:
        """A log in which all of `size` members get the core time never."""
        at = ints(n_starts + 2, 0)
        at[-1] = size
        return Log(at, np.arange(size, dtype=np.uint32), ints(size, tel.n_times))

    yield Changes(n_starts, n_starts + 1, *map(everyone, (tel.n_vertices, tel.n_pairs, 0)))


@Kernel
def _begin(tel: Tel, core: Core, state: _State) -> None:
    """Find the core times of the first start by deleting time lists from the right."""
    core.state[N_DOOMED] = core.state[N_PEELED] = 0
    while not is_empty(core):
        te, before = tel.edge_time[core.state[TAIL]], core.state[N_DOOMED]
        delete_list(tel, core, te)
        for i in range(before, core.state[N_DOOMED]):
            state.vertex_time[core.doomed[i]] = te
    for pair in range(tel.size[PAIRS]):
        edge = tel.pair_first[pair]
        offer = np.int64(tel.edge_time[edge])  # pairs come in this order, so these make heaps
        for half in range(2 * pair, 2 * pair + 2):
            counter = _counter(tel, state, half)
            state.room[state.room_at[counter] + state.heap_size[counter]] = offer << 32 | (half ^ 1)
            state.heap_size[counter] += 1
        for _ in range(core.min_strength - 1):
            edge = tel.next_parallel[edge]
            if edge == NONE:
                break
        state.forming_edge[pair] = edge
        state.forms[pair] = tel.size[LISTS] if edge == NONE else tel.edge_time[edge]
    for side in range(2 * tel.size[EDGES] - 1, -1, -1):
        end = tel.ends[2 * np.int64(tel.edge_pair[side >> 1]) + (side & 1)]
        state.next_ahead[side], state.first_ahead[end] = state.first_ahead[end], side
    for vertex in range(len(state.waiting)):
        state.waiting[vertex], state.target[vertex] = vertex, state.vertex_time[vertex]
    state.counters[_WAITING] = len(state.waiting)


@helper
def _offer(tel: Tel, state: _State, half: Int) -> Int:
    """What a pair offers the vertex opposite `half`."""
    return np.int64(max(state.forms[half >> 1], state.vertex_time[tel.ends[half]]))


@helper
def _pair_time(tel: Tel, state: _State, pair: Int) -> Int:
    """A pair's core time: when it has formed and both its ends are in the core."""
    return max(_offer(tel, state, 2 * pair), np.int64(state.vertex_time[tel.ends[2 * pair + 1]]))


@helper
def _counter(tel: Tel, state: _State, half: Int) -> Int:
    """The counter that a half feeds."""
    return (np.int64(tel.ends[half]) << state.split | half & state.split) & ITEM


@helper
def _lose_support(tel: Tel, state: _State, half: Int, is_lost: Bool) -> None:
    """Take a supporter from a half's vertex if `is_lost`, and let it wait if it is short.

    Subtracting `is_lost` is quicker than a branch that goes either way.
    """
    vertex, counter = tel.ends[half], _counter(tel, state, half)
    state.support[counter] -= int(is_lost)
    if state.split and state.support[counter ^ 1] < state.need[counter ^ 1]:
        return  # it is waiting already
    if is_lost & (state.support[counter] == state.need[counter] - 1):
        place = state.counters[_FRONT] + state.counters[_WAITING]
        state.waiting[place - len(state.waiting) if place >= len(state.waiting) else place] = vertex
        state.counters[_WAITING] += 1


@helper
def _note_pair(state: _State, log: Log, pair: Int, ts: int) -> None:
    """Note that a pair's core time may have changed at `ts`, if pairs are logged."""
    if len(state.pair_noted) > 0 and state.pair_noted[pair] != ts:
        state.pair_noted[pair] = ts
        log.member[state.counters[_PAIRS]] = pair
        state.counters[_PAIRS] += 1


@helper
def _mark_late(tel: Tel, state: _State, ends: Log, edge: Int, ts: int) -> None:
    """Mark an edge as late, and log its time if no core can end there any more."""
    if not state.is_late[edge]:
        state.is_late[edge] = 1
        te = tel.edge_time[edge]
        state.on_time[te] -= 1
        if state.on_time[te] == 0:
            state.last_start[te] = ts - 1
            ends.member[state.counters[_ENDS]] = te
            state.counters[_ENDS] += 1


@helper
def _pass_edges(tel: Tel, state: _State, ends: Log, vertex: Int, ts: int) -> None:
    """Mark a vertex's edges before its core time as late."""
    side, stop = state.first_ahead[vertex], tel.list_start[state.vertex_time[vertex]]
    while side != NONE and side >> 1 < stop:
        _mark_late(tel, state, ends, side >> 1, ts)
        side = state.next_ahead[side]
    state.first_ahead[vertex] = side


@helper
def _open(tel: Tel, state: _State, changes: Changes) -> None:
    """Begin the first start: every pair is new, and its edges before it forms are late.

    One of those may share its time with the forming edge, which then keeps the time an end by
    itself.
    """
    for pair in range(tel.size[PAIRS]):
        _note_pair(state, changes.pairs, pair, 0)
        edge = tel.pair_first[pair]
        while edge != state.forming_edge[pair]:
            _mark_late(tel, state, changes.ends, edge, 0)
            edge = tel.next_parallel[edge]
    for vertex in range(len(state.vertex_time)):
        _pass_edges(tel, state, changes.ends, vertex, 0)


@helper
def _expire(tel: Tel, state: _State, changes: Changes, ts: int) -> None:
    """Take the edges just before `ts` out of the window, so that their pairs form later."""
    for edge in range(tel.list_start[ts - 1], tel.list_start[ts]):
        pair = tel.edge_pair[edge]
        if _pair_time(tel, state, pair) == tel.size[LISTS]:
            continue
        _mark_late(tel, state, changes.ends, state.forming_edge[pair], ts)
        old, forming = state.forms[pair], tel.next_parallel[state.forming_edge[pair]]
        new = tel.size[LISTS] if forming == NONE else tel.edge_time[forming]
        state.forming_edge[pair], state.forms[pair] = forming, new
        _note_pair(state, changes.pairs, pair, ts)
        for half in range(2 * pair, 2 * pair + 2):
            time, other = state.vertex_time[tel.ends[half]], state.vertex_time[tel.ends[half ^ 1]]
            _lose_support(tel, state, half, (max(old, other) <= time) & (time < new))


@helper
def _draw(tel: Tel, state: _State, counter: Int, old: Int, likely: Int) -> Int:
    """The first time from `old` on at which a counter has its need. Renews its supporters.

    Those that now offer the `likely` answer stay where they are, which spares them the heap.
    """
    room, never, need = state.room, tel.size[LISTS], state.need[counter]
    base, stop = state.room_at[counter], state.room_at[counter + 1]
    size, first = np.int64(state.heap_size[counter]), stop - state.n_supporters[counter]
    n_idle = 0
    for i in range(np.uint64(first), np.uint64(stop)):
        half = room[i] & ITEM
        offer = _offer(tel, state, half)
        n_idle += int(offer > old)
        if (offer > old) & ((offer != likely) | (offer == never)):
            room[i] = room[first]
            first += 1
            n_idle -= 1
            if offer < never:
                sift_up(room, base, size, offer << 32 | half)
                size += 1
    new = old
    while True:
        least = room[base] >> 32 if size > 0 else never
        if n_idle > 0 and least >= likely and stop - first - n_idle < need:
            new, n_idle = likely, 0
        if size == 0 or (stop - first - n_idle >= need and least > new):
            break
        entry = room[base]
        half = entry & ITEM
        offer = _offer(tel, state, half)
        supports = offer < never and offer <= max(new, least)
        if supports or offer == never:
            size -= 1
            entry = room[base + size]
        else:
            entry = offer << 32 | half
        sift_down(room, base, size, entry)
        if supports:
            new = max(new, offer)
            first -= 1
            room[first] = half
    if stop - first < need:
        new = never
    state.heap_size[counter], state.n_supporters[counter] = size, stop - first
    state.support[counter] = stop - first - n_idle
    return new


@helper
def _aim(tel: Tel, state: _State, vertex: Int, likely: Int) -> Int:
    """Move a vertex's target to where it has support."""
    first, new = np.int64(vertex) << state.split, np.int64(state.target[vertex])
    n_turns = 3 if state.split else 1  # the first counter must catch up with the second
    for turn in range(n_turns):
        new = _draw(tel, state, first + (turn & 1), new, likely)
    state.target[vertex] = new
    return new


@helper
def _raise(tel: Tel, state: _State, changes: Changes, vertex: Int, ts: int) -> None:
    """Move a vertex to its target, and tell the neighbours that counted on it."""
    first, log = np.int64(vertex) << state.split, changes.vertices
    old, new = state.vertex_time[vertex], state.target[vertex]
    state.vertex_time[vertex] = new
    log.member[state.counters[_VERTICES]], log.time[state.counters[_VERTICES]] = vertex, new
    state.counters[_VERTICES] += 1
    _pass_edges(tel, state, changes.ends, vertex, ts)
    for counter in range(first, first + 1 + state.split):
        stop = state.room_at[counter + 1]
        for i in range(np.uint64(stop - state.n_supporters[counter]), np.uint64(stop)):
            half = state.room[i] & ITEM
            forms, other = state.forms[half >> 1], tel.ends[half]
            if len(state.pair_time) > 0 and max(forms, state.vertex_time[other]) < new:
                _note_pair(state, changes.pairs, half >> 1, ts)
            target = state.target[other]
            _lose_support(tel, state, half, (max(forms, old) <= target) & (target < new))


@helper
def _raise_all(tel: Tel, state: _State, changes: Changes, ts: int) -> None:
    """Raise the waiting vertices and those that they take along, the latest target first."""
    counters, rising, never = state.counters, state.rising, tel.size[LISTS]
    latest, n_rising = never if ts > 0 else 0, 0  # at the first start, every time is right
    while counters[_WAITING] > 0 or n_rising > 0:
        if counters[_WAITING] > 0:
            vertex = np.int64(state.waiting[counters[_FRONT]])
            counters[_WAITING] -= 1
            counters[_FRONT] += 1
            if counters[_FRONT] == len(state.waiting):
                counters[_FRONT] = 0
            if state.target[vertex] == never:
                continue
            target = _aim(tel, state, vertex, latest)
            if target < latest:
                sift_up(rising, 0, n_rising, (never - target) << 32 | vertex)
                n_rising += 1
                continue
        else:
            latest, vertex = never - (rising[0] >> 32), rising[0] & ITEM
            n_rising -= 1
            sift_down(rising, 0, n_rising, rising[n_rising])
            if state.vertex_time[vertex] >= latest:
                continue
        _raise(tel, state, changes, vertex, ts)


@helper
def _settle_pairs(tel: Tel, state: _State, log: Log, ts: int) -> None:
    """Keep the noted pairs whose core time did change."""
    n_pairs = log.at[ts]
    for i in range(log.at[ts], state.counters[_PAIRS]):
        pair = log.member[i]
        time = _pair_time(tel, state, pair)
        if time != state.pair_time[pair]:
            state.pair_time[pair] = time
            log.member[n_pairs], log.time[n_pairs] = pair, time
            n_pairs += 1
    state.counters[_PAIRS] = log.at[ts + 1] = n_pairs


@Kernel
def _advance(tel: Tel, state: _State, watched: Array, changes: Changes, enough: int) -> int:
    """Sweep from `changes.first` until a log holds `enough`. Returns the next start."""
    vertices, pairs, ends, counters = changes.vertices, changes.pairs, changes.ends, state.counters
    vertices.at[changes.first] = pairs.at[changes.first] = ends.at[changes.first] = 0
    counters[_VERTICES] = counters[_PAIRS] = counters[_ENDS] = 0
    for ts in range(changes.first, changes.stop):
        if ts == 0:
            _open(tel, state, changes)
        else:
            _expire(tel, state, changes, ts)
        _raise_all(tel, state, changes, ts)
        vertices.at[ts + 1], ends.at[ts + 1] = counters[_VERTICES], counters[_ENDS]
        _settle_pairs(tel, state, pairs, ts)
        end = tel.size[LISTS]
        for edge in range(tel.list_start[ts], tel.list_start[ts + 1]):
            end = min(end, _pair_time(tel, state, tel.edge_pair[edge]))
        for i in range(len(watched)):
            end = max(end, state.vertex_time[watched[i]])
        state.first_end[ts] = end
        if max(counters[_VERTICES], counters[_PAIRS], counters[_ENDS]) >= enough:
            return ts + 1
    return changes.stop
