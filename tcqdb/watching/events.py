"""The lines of `watch --episodes`, from the changes that a step of the stream has made."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import NONE, Array, offsets
from tcqdb.base.arrow_columns import Names, time_type, to_arrow
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.groups.live_episodes import Distinct, Items, Replayed, States
from tcqdb.engine.slices import last_ends
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection
from tcqdb.store.schema import stored_span_sql
from tcqdb.watching import window

_OPENED, _GREW, _MERGED, _CLOSED = range(4)  # as the statement watch/events names them


def event_schema(ids: pa.DataType, time: pa.DataType) -> pa.Schema:
    return pa.schema(
        [
            ("event", pa.string()),
            ("episode", pa.int64()),
            *window.core_schema(ids, time),
            ("joined", pa.list_(ids)),
            ("absorbed", pa.list_(pa.int64())),
        ]
    )


class Members:
    """The links of all items in their final order, so that each state of an episode is a range."""

    def __init__(self, replayed: Replayed, item: Array, ends: Array, n_edges: Array) -> None:
        """`ends` has a row for each link, of the `item` beside it. `n_edges` is per item."""
        self._place, places = replayed.place, replayed.place[item]
        order = np.argsort(places, kind="stable")
        self._item, self._ends = item[order], ends[order]
        self._link_start = offsets(np.bincount(places, minlength=len(n_edges)))
        self._edge_start = offsets(n_edges[np.argsort(self._place)])
        self._links = Distinct(self._ends[:, 0].astype(np.int64) << 32 | self._ends[:, 1])
        self._vertices = Distinct(self._ends.ravel())
        self._replayed = replayed

    def n_edges(self, states: States) -> Array:
        low = self._place[states.head]
        return self._edge_start[low + states.size] - self._edge_start[low]

    def n_links(self, states: States) -> Array:
        return self._links.count(*self._range(states, states.size))

    def n_vertices(self, states: States) -> tuple[Array, Array]:
        """Now, and before the change."""
        low, high = 2 * np.hstack([self._range(states, n) for n in (states.size, states.had)])
        now, before = np.split(self._vertices.count(low, high), 2)
        return now, before

    def vertices(self, states: States, counts: Array) -> Array:
        """In each state, those that have just joined come last."""
        low, high = 2 * self._range(states, states.size)
        return self._vertices.listed(low, high, counts)

    def final_links(self) -> tuple[Array, Array]:
        """Each link of each set once: the set, and the ends."""
        sets, set_of = self._replayed.sets, self._replayed.set_of[self._item]
        is_first = self._links.before < self._range(sets, sets.size)[0][set_of]
        return set_of[is_first], self._ends[is_first]

    def _range(self, states: States, size: Array) -> Array:
        low = self._place[states.head]
        return self._link_start[np.stack([low, low + size])]


class Events:
    """In order of time. An episode closes after all else that happens within a span of its end."""

    def __init__(
        self,
        items: Items,
        replayed: Replayed,
        members: Members,
        closing: States,
        times: Array,
        span: Ticks,
    ) -> None:
        changes, self._members, self._times = replayed.changes, members, times
        states = States(*map(np.concatenate, zip(changes, closing, strict=True)))
        n_vertices, n_before = members.n_vertices(states)
        gone = np.flatnonzero(replayed.absorbed_in != NONE)
        kind = np.where(states.had == 0, _OPENED, _GREW)
        kind[replayed.absorbed_in[gone]], kind[len(changes.head) :] = _MERGED, _CLOSED
        number, is_closed = items.number[states.head], kind == _CLOSED
        when = np.where(is_closed, last_ends(times, span)[states.last], states.time)
        order = np.lexsort((number * is_closed, states.last * is_closed, is_closed, when))
        order = order[((kind != _GREW) | (n_vertices > n_before))[order]]
        self._states = states.take(order)
        self._columns = {
            "change": order,
            "kind": kind[order],
            "episode": number[order],
            "n_vertices": n_vertices[order],
            "n_before": n_before[order],
            "n_links": members.n_links(self._states),
            "n_edges": members.n_edges(self._states),
        }
        self._absorbed = {"change": replayed.absorbed_in[gone], "episode": items.number[gone]}

    def tables(self, con: Connection, names: Names, clock: Clock) -> Iterator[pa.Table]:
        """In parts of bounded size."""
        counts = self._columns["n_vertices"]
        part_of = offsets(counts)[:-1] // window.MEMBERS_AT_ONCE
        parts = np.split(np.arange(len(counts)), np.flatnonzero(np.diff(part_of)) + 1)
        for part in filter(len, parts):
            states = self._states.take(part)
            vertices = names.of(self._members.vertices(states, counts[part]))
            columns = {name: to_arrow(values[part]) for name, values in self._columns.items()} | {
                "line": to_arrow(part),
                "ts": to_arrow(self._times[states.first], time_type(clock)),
                "te": to_arrow(self._times[states.last], time_type(clock)),
                "members": pa.LargeListArray.from_arrays(to_arrow(offsets(counts[part])), vertices),
            }
            absorbed = {name: to_arrow(values) for name, values in self._absorbed.items()}
            with (
                registered(con, pa.table(columns), "_tcq_events") as events,
                registered(con, pa.table(absorbed), "_tcq_absorbed") as gone,
            ):
                slots = {"events": events, "absorbed": gone, "span": stored_span_sql(clock)}
                table = fetch_table(con, "watch/events", slots)
            yield table
