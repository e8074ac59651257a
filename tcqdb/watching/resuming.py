"""Rebuilds a stream from the edges that a database holds."""

import shlex
from typing import NamedTuple

import pyarrow as pa

from tcqdb.base.arrow_columns import to_numpy
from tcqdb.store.connection import Connection
from tcqdb.watching.journal import Journal
from tcqdb.watching.open_episodes import OpenEpisodes
from tcqdb.watching.stream import Stream, WatchOptions


class Resumed(NamedTuple):
    stream: Stream
    unreported: pa.Table  # edges whose lines a crash kept back
    flushed_cores: pa.Table | None  # those that the end of the last stream has reported


def resume(con: Connection, wanted: WatchOptions, journal: Journal) -> Resumed:
    assert journal.graph is not None
    clock, two_sided, marks = journal.graph.clock, journal.graph.bipartite, journal.marks
    newest = journal.newest(clock)
    span = clock.duration(wanted.query.max_span or "", "--max-span")
    # An episode is open for a span after its last edge, whose group began a span before that.
    reach = span * (1 + wanted.episodes) + clock.duration(wanted.lateness, "--lateness")
    while True:
        start = None if newest is None else clock.reaching_back(newest, reach)
        recent = journal.recent(clock, start)
        n_flushed, n_reported = (
            int((to_numpy(recent["edge_id"]) <= last).sum())
            for last in (marks.flushed_edge_id, marks.reported_edge_id)
        )
        stream = Stream(con, wanted, recent, clock.unit, two_sided)
        if newest is not None:
            stream.resume(recent.slice(0, n_reported), newest, n_flushed * wanted.episodes)
        if not isinstance(window := stream.window, OpenEpisodes):
            break
        first = window.earliest
        if start is None or first is None or start <= -(2**63) or first - start >= span:
            saved = marks.episodes
            is_same = saved.get("of") == _occasion(wanted, journal)
            window.restore(saved if is_same else saved | {"open": []})
            return Resumed(stream, recent.slice(n_reported), None)
        reach *= 2
    ended = Stream(con, wanted, recent, clock.unit, two_sided)
    if newest is not None:
        ended.resume(recent.slice(0, n_flushed), newest)
    cores = [one.select(["ts", "te", "n_edges", "vertices"]) for one in ended.flush()]
    return Resumed(stream, recent.slice(n_reported), pa.concat_tables(cores) if cores else None)


def mark_reported(stream: Stream, wanted: WatchOptions, journal: Journal) -> None:
    """All lines of the stored edges have been handed out."""
    journal.marks.reported_edge_id = journal.last_edge_id
    if isinstance(stream.window, OpenEpisodes):
        journal.marks.episodes = stream.window.numbers | {"of": _occasion(wanted, journal)}


def _occasion(wanted: WatchOptions, journal: Journal) -> str:
    """Saved numbers fit only the same options on the same edges."""
    return f"{wanted.query.flags(shlex.join)} {wanted.lateness} {journal.marks.reported_edge_id}"
