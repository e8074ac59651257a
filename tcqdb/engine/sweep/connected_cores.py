"""List connected cores: the distinct components of the cores.

A component is also one of the core of its own tightest interval. So a start lists only those that
hold one of its edges. The edges of its window join a union-find in the order in which they enter
the core, and such a component is listed whenever it has grown. A start looks only at its *region*:
what its edges are connected with at any time in the block.

A component's root is its vertex with the least *label*, and it goes by that label. Labels are fixed
for the whole slice, so that a component mostly keeps its label from one start to the next.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tcqdb.base.arrays import NONE, Array, Bool, Int, ints
from tcqdb.engine.cores import buffers
from tcqdb.engine.cores.buffers import WORK_AT_ONCE, Cores, Run, put
from tcqdb.engine.paper.tel import EDGES, PAIRS, Tel
from tcqdb.engine.request import Weights
from tcqdb.engine.rule import Rule
from tcqdb.engine.runtime.jit import Kernel, helper
from tcqdb.engine.sweep.core_times import Changes, Sweep, to_the_end
from tcqdb.engine.union_find import root_of, unite

# What is known of a component: its sizes, its watched vertices, whether it holds a smaller one,
# its first edge, the last of its members in their chain, and when it last grew. Then, of the last
# time that this row listed it under this root: the last member, its join time, and the end.
(
    _VERTICES,
    _LINKS,
    _EDGES,
    _WATCHED,
    _HOLDS_ANOTHER,
    _FIRST_EDGE,
    _LAST_MEMBER,
    _GREW_AT,
    _TOLD,
    _TOLD_TIME,
    _TOLD_END,
) = _FACTS = range(11)
_SCAN, _GROWN, _FOUND, _WORK = _COUNTERS = range(4)
_LAST_SCAN = 2**31 - 1


class Wanted(NamedTuple):
    """The components with `low[ts] <= te <= high[ts]` that hold every vertex of `watched`."""

    low: Array
    high: Array
    watched: Array
    label: Array  # per vertex
    weights: Weights
    minimal: bool  # only those that hold no other component
    only_first: bool  # of each start


class Joins(NamedTuple):
    """At the start `ts`, `vertex` is connected with `root` from the end `time` on.

    Of the cores that are listed under that root, the one that ends at `after` lacks the vertex, and
    the next, which ends at `te`, has it.
    """

    ts: Array
    vertex: Array
    root: Array
    time: Array
    after: Array
    te: Array


class _Out(NamedTuple):
    """Room for cores or for joins. That for the others is empty."""

    cores: Cores
    totals: Array
    labels: Array
    first_edges: Array
    joins: Joins


class _State(NamedTuple):
    """The core time of each pair, and room to join the edges of one region."""

    counters: Array
    pair_time: Array
    moved_at: Array  # per vertex, the last start at which its core time rose
    is_watched: Array
    next_in_region: Array  # per edge
    edge_scan: Array  # this and the next three hold the last scan that has met each
    pair_scan: Array
    vertex_scan: Array
    time_scan: Array
    first_waiting: Array  # per time, a chain of earlier edges that enter then
    next_waiting: Array
    parent: Array
    facts: Array  # per root
    totals: Array
    next_member: Array
    joined_at: Array  # when the chain that began with this vertex was added to another
    grown: Array


class Scanner:
    """Follows the changes of a sweep, which must go one start beyond the wanted ones."""

    def __init__(self, tel: Tel, wanted: Wanted, for_members: bool) -> None:
        self._tel, self._wanted, self._for_members = tel, wanted, for_members
        self._state, self._room = _new_state(tel, wanted), buffers.CORES_AT_ONCE
        self._out = _room(self._room, wanted.weights.width, for_members)

    def runs(self, changes: Changes) -> Iterator[Run]:
        """The wanted components, in order of `ts`, `te` and their first edge."""
        for first, stop, n in self._scanned(changes):
            out = self._out
            keys = out.cores.ts[:n].astype(np.int64) << 32 | out.cores.te[:n]
            order = np.argsort(out.first_edges[:n], kind="stable")  # quick, as nearly in order
            order = order[np.argsort(keys[order], kind="stable")]
            yield Run(first, stop, *out[:-1]).take(order)

    def joins(self, changes: Changes) -> Iterator[tuple[int, Joins]]:
        """Their members, each batch after the number of starts that are done."""
        for _, stop, n in self._scanned(changes):
            yield stop, Joins(*(column[:n] for column in self._out.joins))

    def _scanned(self, changes: Changes) -> Iterator[tuple[int, int, int]]:
        """Yield a run of starts, and how many of its cores or joins the buffer holds."""
        tel, wanted, state = self._tel, self._wanted, self._state
        scan_rows = _scan_rows(len(wanted.low) * tel.n_edges)
        at, stop = changes.first, min(changes.stop, len(wanted.low) + 1)
        while at < stop:
            reached = scan_rows(tel, changes, state, wanted, at, stop, self._out, self._room)
            if reached == at:
                self._room *= 2
                self._out = _room(self._room, wanted.weights.width, self._for_members)
            elif reached > 1:
                yield max(at - 1, 0), reached - 1, int(state.counters[_FOUND])
            at = reached


def connected_rows(tel: Tel, rule: Rule, wanted: Wanted) -> Iterator[Run]:
    """All that `Scanner.runs` gives."""
    scanner, n_starts = Scanner(tel, wanted, False), min(len(wanted.low) + 1, tel.n_times)
    for changes in to_the_end(tel, Sweep(tel, rule, n_starts, with_pairs=True), n_starts):
        yield from scanner.runs(changes)


def _new_state(tel: Tel, wanted: Wanted) -> _State:
    n, n_edges = tel.n_vertices, tel.n_edges
    is_watched = ints(n, 0)
    is_watched[wanted.watched] = 1
    state = _State(
        counters=np.zeros(len(_COUNTERS), np.int64),
        pair_time=ints(tel.n_pairs),
        moved_at=ints(n, NONE),
        is_watched=is_watched,
        next_in_region=ints(n_edges),
        edge_scan=ints(n_edges, 0),
        pair_scan=ints(tel.n_pairs, 0),
        vertex_scan=ints(n, 0),
        time_scan=ints(tel.n_times, 0),
        first_waiting=ints(tel.n_times),
        next_waiting=ints(n_edges),
        parent=np.arange(n, dtype=np.int32),
        facts=np.empty((n, len(_FACTS)), np.int32),
        totals=np.empty((n, wanted.weights.width), np.int64),
        next_member=ints(n),
        joined_at=ints(n),
        grown=ints(n_edges),
    )
    _chain_regions(n_edges)(tel, state, wanted.watched, ints(n, NONE))
    return state


def _room(size: int, width: int, for_members: bool) -> _Out:
    n_cores, n_joins = (0, size) if for_members else (size, 0)
    return _Out(
        Cores(*(ints(n_cores) for _ in Cores._fields)),
        np.empty((width, n_cores), np.int64),
        ints(n_cores),
        ints(n_cores),
        Joins(*(ints(n_joins) for _ in Joins._fields)),
    )


@Kernel
def _chain_regions(tel: Tel, state: _State, watched: Array, first_of: Array) -> None:
    """Chain the edges of each region in order of time. One without `watched` is passed over."""
    parent = state.parent
    for pair in range(tel.size[PAIRS]):
        unite(parent, tel.ends[2 * pair], tel.ends[2 * pair + 1])
    for edge in range(tel.size[EDGES] - 1, -1, -1):
        region = root_of(parent, tel.ends[2 * np.int64(tel.edge_pair[edge])])
        state.next_in_region[edge], first_of[region] = first_of[region], edge
        for i in range(len(watched)):
            if root_of(parent, watched[i]) != region:
                state.edge_scan[edge] = _LAST_SCAN


@helper
def _root_in_scan(state: _State, wanted: Wanted, vertex: Int, ts: int, te: Int) -> Int:
    """A vertex's root. One that enters the core only now becomes a component of its own."""
    if state.vertex_scan[vertex] == state.counters[_SCAN]:
        return root_of(state.parent, vertex)
    state.vertex_scan[vertex], state.parent[vertex] = state.counters[_SCAN], vertex
    state.joined_at[vertex] = te
    facts, weights = state.facts[vertex], wanted.weights
    facts[_VERTICES], facts[_LINKS], facts[_EDGES] = 1, 0, 0
    facts[_WATCHED], facts[_LAST_MEMBER] = state.is_watched[vertex], vertex
    facts[_HOLDS_ANOTHER] = state.moved_at[vertex] != ts + 1  # the next start has it by `te` too
    facts[_FIRST_EDGE] = len(state.grown)
    facts[_GREW_AT] = facts[_TOLD] = facts[_TOLD_TIME] = facts[_TOLD_END] = NONE
    for i in range(weights.edges.shape[1]):
        state.totals[vertex, i] = 0
    for i in range(weights.vertices.shape[1]):
        state.totals[vertex, weights.edges.shape[1] + i] = weights.vertices[vertex, i]
    return np.int64(vertex)


@helper
def _link(tel: Tel, state: _State, wanted: Wanted, pair: Int, ts: int, te: Int) -> Int:
    """Add a link, and return the root of its component."""
    root = _root_in_scan(state, wanted, tel.ends[2 * pair], ts, te)
    other = _root_in_scan(state, wanted, tel.ends[2 * pair + 1], ts, te)
    if wanted.label[other] < wanted.label[root]:
        root, other = other, root
    facts, others = state.facts[root], state.facts[other]
    facts[_LINKS] += 1
    if root != other:
        state.parent[other], state.joined_at[other] = root, te
        for i in range(_HOLDS_ANOTHER + 1):
            facts[i] += others[i]
        for i in range(state.totals.shape[1]):
            state.totals[root, i] += state.totals[other, i]
        facts[_FIRST_EDGE] = min(facts[_FIRST_EDGE], others[_FIRST_EDGE])
        state.next_member[facts[_LAST_MEMBER]], facts[_LAST_MEMBER] = other, others[_LAST_MEMBER]
    return root


@helper
def _enter(tel: Tel, state: _State, wanted: Wanted, edge: Int, ts: int, te: Int) -> None:
    """Add an edge that enters the core at `te`."""
    pair = np.int64(tel.edge_pair[edge])
    if state.pair_scan[pair] == state.counters[_SCAN]:
        root = root_of(state.parent, tel.ends[2 * pair])
    else:
        state.pair_scan[pair] = state.counters[_SCAN]
        root = _link(tel, state, wanted, pair, ts, te)
    facts = state.facts[root]
    facts[_EDGES] += 1
    facts[_FIRST_EDGE] = min(facts[_FIRST_EDGE], edge)
    for i in range(wanted.weights.edges.shape[1]):
        state.totals[root, i] += wanted.weights.edges[edge, i]
    if facts[_GREW_AT] != te:
        facts[_GREW_AT], state.grown[state.counters[_GROWN]] = te, root
        state.counters[_GROWN] += 1


@helper
def _put_core(state: _State, wanted: Wanted, root: Int, ts: int, te: Int, out: _Out) -> None:
    """Write a component, if there is room, and count it."""
    facts, place = state.facts[root], state.counters[_FOUND]
    state.counters[_FOUND] += 1
    if place < len(out.labels):
        put(out.cores, place, ts, te, facts[_VERTICES], facts[_LINKS], facts[_EDGES])
        out.labels[place], out.first_edges[place] = wanted.label[root], facts[_FIRST_EDGE]
        for i in range(len(out.totals)):
            out.totals[i, place] = state.totals[root, i]


@helper
def _put_joins(state: _State, root: Int, ts: int, te: Int, out: Joins) -> None:
    """The same for the members that a component has gained since it was last listed."""
    facts = state.facts[root]
    while facts[_TOLD] != facts[_LAST_MEMBER]:
        vertex = root if facts[_TOLD] == NONE else np.int64(state.next_member[facts[_TOLD]])
        facts[_TOLD], facts[_TOLD_TIME] = vertex, max(facts[_TOLD_TIME], state.joined_at[vertex])
        place = state.counters[_FOUND]
        state.counters[_FOUND] += 1
        if place < len(out.ts):
            out.ts[place], out.vertex[place], out.root[place] = ts, vertex, root
            out.time[place], out.after[place], out.te[place] = (
                facts[_TOLD_TIME],
                facts[_TOLD_END],
                te,
            )
    facts[_TOLD_END] = te


@helper
def _list_grown(tel: Tel, state: _State, wanted: Wanted, ts: int, te: Int, out: _Out) -> Bool:
    """List the wanted ones among the components that grew at `te`. Returns whether any was."""
    has_listed = False
    for i in range(state.counters[_GROWN]):
        root = state.grown[i]
        facts = state.facts[root]
        if state.parent[root] != root:
            continue
        is_wanted = te >= wanted.low[ts] and facts[_FIRST_EDGE] < tel.list_start[ts + 1]
        is_wanted = is_wanted and facts[_WATCHED] == len(wanted.watched)
        if is_wanted and not (wanted.minimal and facts[_HOLDS_ANOTHER]):
            has_listed = True
            if len(out.labels) > 0:
                _put_core(state, wanted, root, ts, te, out)
            else:
                _put_joins(state, root, ts, te, out.joins)
        facts[_HOLDS_ANOTHER] = 1
    state.counters[_GROWN] = 0
    return has_listed


@helper
def _scan_region(
    tel: Tel, state: _State, wanted: Wanted, first: Int, ts: int, high: Int, out: _Out
) -> None:
    """List the components of the region whose first edge at `ts` is `first`."""
    state.counters[_SCAN] += 1
    scan, edge, stop = state.counters[_SCAN], np.int64(first), tel.list_start[high + 1]
    while 0 <= edge < stop:
        te, waiting = tel.edge_time[edge], np.int64(NONE)
        if state.time_scan[te] == scan:
            waiting = np.int64(state.first_waiting[te])
        later = tel.list_start[te + 1]
        while waiting != NONE or 0 <= edge < later:
            if waiting != NONE:
                entering, waiting = waiting, np.int64(state.next_waiting[waiting])
            else:
                entering, edge = edge, np.int64(state.next_in_region[edge])
            time = state.pair_time[tel.edge_pair[entering]]
            if time <= te:
                _enter(tel, state, wanted, entering, ts, te)
            elif time <= high:
                is_first = state.time_scan[time] != scan
                state.next_waiting[entering] = NONE if is_first else state.first_waiting[time]
                state.time_scan[time], state.first_waiting[time] = scan, entering
        if _list_grown(tel, state, wanted, ts, te, out) and wanted.only_first:
            break
    state.counters[_WORK] += stop - first


@helper
def _scan_row(tel: Tel, state: _State, wanted: Wanted, ts: int, out: _Out) -> None:
    """List the components of one start, a region at a time."""
    stop, before = tel.list_start[ts + 1], state.counters[_SCAN]
    for first in range(tel.list_start[ts], stop):
        if state.edge_scan[first] > before:
            continue
        last_entry, edge = np.int32(NONE), np.int64(first)
        while 0 <= edge < stop:
            state.edge_scan[edge] = before + 1
            if state.pair_time[tel.edge_pair[edge]] <= wanted.high[ts]:
                last_entry = max(last_entry, state.pair_time[tel.edge_pair[edge]])
            edge = np.int64(state.next_in_region[edge])
        if last_entry != NONE:  # a minimal component ends when its edges of this start enter
            high = last_entry if wanted.minimal else wanted.high[ts]
            _scan_region(tel, state, wanted, first, ts, high, out)


@Kernel
def _scan_rows(
    tel: Tel,
    changes: Changes,
    state: _State,
    wanted: Wanted,
    first: int,
    stop: int,
    out: _Out,
    room: int,
) -> int:
    """Replay the changes from the start `first` on, while there is room. Returns the next start.

    Each row is listed one start late, when it is known which vertices the next start moves.
    """
    counters, vertices, pairs = state.counters, changes.vertices, changes.pairs
    counters[_FOUND] = counters[_WORK] = 0
    for at in range(first, stop):
        for i in range(vertices.at[at], vertices.at[at + 1]):
            state.moved_at[vertices.member[i]] = at
        found = counters[_FOUND]
        if at > 0 and wanted.low[at - 1] <= wanted.high[at - 1]:
            _scan_row(tel, state, wanted, at - 1, out)
        if counters[_FOUND] > room:
            counters[_FOUND] = found
            return at
        for i in range(pairs.at[at], pairs.at[at + 1]):
            state.pair_time[pairs.member[i]] = pairs.time[i]
        if counters[_WORK] > WORK_AT_ONCE:
            return at + 1
    return stop
