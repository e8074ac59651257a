"""The last `max_span` of a stream with its open episodes, and how new edges change them.

A step finds the episodes of the window and the new edges alone. Those are parts of the episodes of
the whole stream, and the edges that they share with open ones tie them together.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from tcqdb.base.arrays import NONE, Array, ints
from tcqdb.base.arrow_columns import Names, numbered, to_arrow, to_numpy
from tcqdb.base.times import Ticks
from tcqdb.engine.groups.episodes import history
from tcqdb.engine.groups.live_episodes import Items, Steps, replay
from tcqdb.engine.reduction import reduced
from tcqdb.engine.request import Search
from tcqdb.engine.slices import Slice
from tcqdb.engine.sliding.live_edges import JOIN_EDGE, JOIN_OTHER, JOIN_WINDOW
from tcqdb.store.connection import Connection
from tcqdb.watching.events import Events, Members
from tcqdb.watching.window import StreamQuery


class _Open(NamedTuple):
    """A row for each open episode, in the order of their last edges."""

    number: Array  # 0 until it is reported
    n_edges: Array
    closed_with: Array  # its edges when the end of a stream closed it, or 0
    ts: Array
    te: Array


class OpenEpisodes:
    def __init__(self, con: Connection, asked: StreamQuery, empty: pa.Table) -> None:
        self._con, self._asked = con, asked
        self._edges, self._edge_episode = empty, ints(0)
        self._links, self._link_episode = empty.select(["src", "dst"]), ints(0)
        counts, times = np.empty(0, np.int64), to_numpy(empty["t"])
        self._open, self._last_number = _Open(counts, counts, counts, times, times), 0

    @property
    def earliest(self) -> Ticks | None:
        """The start of the oldest open episode."""
        return self._open.ts.min().item() if len(self._open.ts) else None

    @property
    def numbers(self) -> dict[str, Any]:
        """What the edges do not tell a later watch, fit for JSON."""
        rows = np.stack([self._open.number, self._open.closed_with], axis=1)
        return {"last": self._last_number, "open": rows.tolist()}

    def restore(self, numbers: dict[str, Any]) -> None:
        """After `add`. Episodes with no saved number stay unreported until they change."""
        n, rows = len(self._open.number), numbers.get("open", [])
        number, closed_with = np.array(rows if len(rows) == n else [[0, 0]] * n).reshape(n, 2).T
        self._open = self._open._replace(number=number, closed_with=closed_with)
        self._last_number = numbers.get("last", 0)

    def widen(self, asked: StreamQuery, schema: pa.Schema) -> None:
        ts, te = (
            to_numpy(to_arrow(times, self._edges["t"].type).cast(schema.field("t").type))
            for times in (self._open.ts, self._open.te)
        )
        edges, links = self._edges.cast(schema), self._links.cast(schema.remove(2))
        self._asked, self._edges, self._links = asked, edges, links
        self._open = self._open._replace(ts=ts, te=te)

    def add(self, edges: pa.Table, horizon: Ticks) -> None:
        self._step(edges, horizon, is_end=False)

    def complete(self, edges: pa.Table, horizon: Ticks, is_end: bool) -> Iterator[pa.Table]:
        """The events of these edges. No later edge has a time before `horizon`."""
        if found := self._step(edges, horizon, is_end):
            events, names = found
            yield from events.tables(self._con, names, self._asked.clock)

    def _step(self, new: pa.Table, horizon: Ticks, is_end: bool) -> tuple[Events, Names] | None:
        asked, old = self._asked, self._open
        cutoff, n_open = asked.clock.reaching_back(horizon, asked.span), len(old.number)
        if not (len(new) or (n_open and (is_end or old.te.min() < cutoff))):
            return None
        table, item = self._with(new)
        time, n = to_numpy(table["t"]), len(table)
        both = pa.concat_tables([table.select(["src", "dst"]), self._links])
        src, dst, names = numbered(both["src"], both["dst"])
        edges = Slice.of(src[:n], dst[:n], time, names.size)
        edges = reduced(edges, asked.rule, edges.last_ends(asked.span))
        times = np.unique(np.concatenate([old.ts, old.te, edges.times]))
        fresh, steps = _steps(edges, Search(asked.rule, asked.span), item, n_open, times)

        rows = np.concatenate([n + np.arange(len(self._links)), fresh])
        link_item, ends = np.append(self._link_episode, item[fresh]), np.c_[src[rows], dst[rows]]
        ends = ends if asked.rule.is_directed else np.sort(ends, axis=1)
        number, n_edges, closed_with = (
            np.append(column, np.full(len(fresh), start))
            for column, start in zip(old[:3], (0, 1, 0), strict=True)
        )
        first, last = (np.searchsorted(times, np.append(t, time[fresh])) for t in (old.ts, old.te))
        holds = np.zeros((len(number), len(asked.contains)), np.bool_)
        for i, vertex in enumerate(asked.numbers(names)):
            holds[link_item[(ends == vertex).any(axis=1)], i] = True
        items = Items(number, first, last, holds, np.arange(len(number)) >= n_open)
        replayed = replay(items, steps, self._last_number)
        members, sets = Members(replayed, link_item, ends, n_edges), replayed.sets

        now = _Open(
            *(number[sets.head], members.n_edges(sets), closed_with[sets.head]),
            *(times[sets.first], times[sets.last]),
        )
        is_closing = ((now.te < cutoff) | is_end) & (now.number > 0)
        is_closing &= now.n_edges != now.closed_with
        now.closed_with[is_closing] = now.n_edges[is_closing]
        self._last_number, start = replayed.last_number, int(np.searchsorted(time, cutoff))
        self._edges = table.take(to_arrow(np.arange(start, n)))
        self._keep(now, np.append(replayed.set_of, NONE)[item[start:]], members, names)
        if not (len(replayed.changes.head) or is_closing.any()):
            return None
        return Events(items, replayed, members, sets.take(is_closing), times, asked.span), names

    def _with(self, new: pa.Table) -> tuple[pa.Table, Array]:
        """The window and the new edges in time order, and the open episode of each."""
        table = pa.concat_tables([self._edges, new])
        order = np.argsort(to_numpy(table["t"]), kind="stable")
        item = np.append(self._edge_episode, ints(len(new), NONE))
        return table.take(to_arrow(order)), item[order]

    def _keep(self, sets: _Open, edge_set: Array, members: Members, names: Names) -> None:
        """Those sets stay open that have an edge in the window."""
        kept, from_end = np.unique(edge_set[::-1][edge_set[::-1] != NONE], return_index=True)
        kept = kept[np.argsort(-from_end)]
        place = ints(len(sets.number) + 1, NONE)
        place[kept] = np.arange(len(kept))
        self._open, self._edge_episode = _Open(*(column[kept] for column in sets)), place[edge_set]
        link_set, ends = members.final_links()
        is_kept = place[link_set] != NONE
        self._link_episode = place[link_set[is_kept]]
        links = pa.table([names.of(end) for end in ends[is_kept].T.copy()], ["src", "dst"])
        self._links = links.cast(self._links.schema)


def _steps(
    edges: Slice, search: Search, item: Array, n_open: int, times: Array
) -> tuple[Array, Steps]:
    """The places of the edges that enter an episode, each given a new `item`, and their unions."""
    if not len(edges):
        return ints(0), Steps(ints(0), ints(0), ints(0))
    live, rank = history(edges, search), np.searchsorted(times, edges.times)
    is_fresh = (live.entered != NONE) & (item[edges.edges] == NONE)
    fresh = edges.edges[is_fresh]
    item[fresh] = n_open + np.arange(len(fresh))
    when = rank[live.joins[:, JOIN_WINDOW]]
    one, other = (item[edges.edges[live.joins[:, column]]] for column in (JOIN_EDGE, JOIN_OTHER))
    is_needed = one != other
    when, one, other = when[is_needed], one[is_needed], other[is_needed]
    # At each time come the unions, then notes in the order of the new edges, which gives numbers.
    time = np.concatenate([when, rank[live.entered[is_fresh]], when])
    others = np.append(other, ints(len(fresh) + len(one), NONE))
    order = np.argsort(time, kind="stable")
    return fresh, Steps(np.concatenate([one, item[fresh], one])[order], others[order], time[order])
