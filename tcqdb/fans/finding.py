"""One run of `fans`: DuckDB chooses and numbers the edges, and the engine weighs them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from tcqdb.base import memory
from tcqdb.base.arrays import Array, ints
from tcqdb.base.arrow_columns import Names, to_arrow, to_numpy
from tcqdb.base.resources import statement
from tcqdb.base.times import Clock, Ticks
from tcqdb.engine.fans.edges import as_episodes, ranks
from tcqdb.engine.fans.links import BLOCK_EDGES, Contacts
from tcqdb.engine.fans.windows import FanRule, find_spokes
from tcqdb.engine.groups.episode_sizes import Episodes
from tcqdb.engine.groups.touching import Touching
from tcqdb.engine.slices import MAX_EDGES
from tcqdb.episodes.finding import Found, Setting
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import FanQuery, Selection
from tcqdb.running.run import Run
from tcqdb.running.slicing import check_room
from tcqdb.store import projection
from tcqdb.store.arrow import fetch_table, registered
from tcqdb.store.connection import Connection, Relation, fetch

DEFAULT_SPAN = "1d"
_BYTES_PER_EDGE = 50  # at the peak
_TO_NARROW = "Narrow the edges with --to or --where. Those before --from are read too."
_IDS_PER_EDGE = 2  # integer ids in a range up to this wide serve as numbers themselves

_log = logging.getLogger("tcqdb")


class _Edges(NamedTuple):
    """The chosen edges and those before `--from`, in time order and at the query's resolution."""

    contacts: Contacts
    ids: Array
    names: Names
    start: int  # the first edge that is not before `--from`


def find(run: Run[FanQuery]) -> Found:
    """Find a query's fans, as episodes with a hub."""
    query, meter, span = run.query, run.meter, _span(run)
    contacts, edge_ids, names, start = _read(run)
    _warn_if_too_brief(contacts.time, span, run.graph.clock)
    asked = run.resolved.rule
    rule = FanRule(asked.k, span, asked.min_strength, query.newcomers, start)
    with meter.phase("find fans", 2):
        spokes = find_spokes(contacts, rule, meter)
    with meter.phase("gather their edges"):
        contains = run.slicer.search(names).contains
        fans = as_episodes(contacts, spokes, start, edge_ids, query.out, contains)
        n_touching = _count_touching(fans.episodes, contacts, start)
    columns = {
        "hub": names.of(fans.hub),
        "evidence": to_arrow(fans.evidence),
        "rank": to_arrow(ranks(fans, fans.episodes.n_edges / n_touching)),
    }
    setting = np.zeros(len(n_touching), np.int64)
    return Found(fans.episodes, names, n_touching, [Setting(asked, span)], setting, columns)


def _span(run: Run[FanQuery]) -> Ticks:
    if run.resolved.max_span is not None:
        return run.resolved.max_span
    if run.graph.clock.per_second is None:
        raise UsageError(
            "This graph's times are plain numbers, so `fans` cannot take a day as its span. Give "
            "--max-span N, or load the edges with --time-unit s|ms|us|ns if they are Unix time."
        )
    return run.graph.clock.duration(DEFAULT_SPAN, "--max-span")


def _warn_if_too_brief(times: Array, span: Ticks, clock: Clock) -> None:
    """A window stands out only against the time outside it."""
    if len(times) and (covered := (times[-1] - times[0]).item()) <= 2 * span:
        advice = "Give a shorter --max-span." if covered else "Fans need edges at several times."
        _log.warning(
            f"The edges cover only {clock.duration_text(covered)}, so a window of "
            f"{clock.duration_text(span)} can hardly stand out from the rest. {advice}"
        )


def _count_touching(episodes: Episodes, contacts: Contacts, start: int) -> Array:
    """The denominator of each fan's `inside`."""
    touching = Touching(episodes.ts, episodes.te, *episodes.members[:2], contacts.n_vertices)
    if len(episodes.ts):
        touching.add(contacts.spoke[start:], contacts.hub[start:], contacts.time[start:])
    return touching.counts


def _read(run: Run[FanQuery]) -> _Edges:
    """Read the edges into arrays, a batch at a time. Earlier edges tell which links are new."""
    con, clock, chosen = run.con, run.graph.clock, run.selection
    selection = replace(chosen, start=None)
    ((n_stored, lowest, highest),) = fetch(con, "fans/extent")
    if n_stored > min(MAX_EDGES, memory.available() / _BYTES_PER_EDGE):
        check_room(projection.count(con, selection), _BYTES_PER_EDGE, _TO_NARROW)
    is_dense = isinstance(lowest, int) and highest - lowest < min(_IDS_PER_EDGE * n_stored, 2**30)
    dense = Names(highest - lowest + 1, lowest) if is_dense else None

    # The part of these that stays unused takes no memory.
    ids = np.empty(n_stored, np.min_scalar_type(run.graph.last_edge_id))
    times = np.empty(n_stored, np.float64 if clock.type == "DOUBLE" else np.int64)
    columns, n_read = [ids, ints(n_stored), ints(n_stored), times], 0
    with run.meter.phase("read edges", n_stored), _numbered(con, selection, dense) as (rows, names):
        for batch in rows.to_arrow_reader(BLOCK_EDGES):
            for column, values in zip(columns, batch.columns, strict=True):
                column[n_read : n_read + len(batch)] = to_numpy(values)
            n_read += len(batch)
            run.meter.advance(len(batch))
    ids, src, dst, times = _in_time_order(*(column[:n_read] for column in columns))

    start = 0 if chosen.start is None else int(np.searchsorted(times, chosen.start))
    spoke, hub = (dst, src) if run.query.out else (src, dst)
    contacts = Contacts(spoke, hub, times, names.size)
    if chosen.step is not None:
        for block in contacts.blocks():
            times[block] = clock.floor(times[block], chosen.step)
    if n_read and times.dtype.kind == "i" and int(times[-1]) - int(times[0]) >= 2**63:
        raise TcqError(f"The times lie more than 2^63 steps apart. {_TO_NARROW}")
    return _Edges(contacts, ids, names, start)


@contextmanager
def _numbered(
    con: Connection, selection: Selection, dense: Names | None
) -> Iterator[tuple[Relation, Names]]:
    """The rows `edge_id, src, dst, t`, with vertex numbers that are in the order of the ids."""
    if dense is not None:
        yield con.sql(statement("fans/shifted", **selection.slots, lowest=dense.lowest)), dense
        return
    vertices = fetch_table(con, "fans/vertices", selection.slots)["vertex"].combine_chunks()
    numbers = to_arrow(np.arange(len(vertices), dtype=np.int32))
    with registered(con, pa.table({"vertex": vertices, "number": numbers})) as table:
        rows = con.sql(statement("fans/looked_up", **selection.slots, numbers=table))
        yield rows, Names(len(vertices), dictionary=vertices)


def _in_time_order(*columns: Array) -> tuple[Array, ...]:
    """Sort columns by the last one, in place."""
    times = columns[-1]
    if (times[1:] < times[:-1]).any():
        order = np.argsort(times, kind="stable")
        for column in columns:
            column[:] = column[order]
    return columns
