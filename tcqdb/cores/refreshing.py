"""Bring stored cores up to date.

A core depends only on the edges in its window, so one whose window holds no change stands. That
holds for minimal ones too, as whatever lies inside them holds no change either.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from tcqdb.cores import finding, tables
from tcqdb.cores.writing import Writer
from tcqdb.query import CoreQuery
from tcqdb.running.run import Run
from tcqdb.store import queries, staleness
from tcqdb.store.checksums import ALL_TIME, Stretch, merged
from tcqdb.store.connection import run as execute
from tcqdb.store.queries import Stored
from tcqdb.store.repair import graph_now

_MOST_STRETCHES = 8  # each takes a pass of its own


def refresh(
    run: Run[CoreQuery], stored: Stored[Any], changes: staleness.Changes
) -> tuple[int, int]:
    """Returns how many cores were kept as they were, and how many are new."""
    con, query, writer = run.con, run.query, Writer.for_stored(run, stored.query_id)
    stretches = _rounded_and_apart(run, [*changes.altered, *changes.appended])
    n_kept, n_new = stored.size - _drop(run, stored.query_id, stretches), 0
    # A top that was full and has lost a core may now take an old core that it had left out. Only
    # whole cores in a named order can be ranked against those that are stored.
    is_top_open = query.top is not None and (
        query.top == stored.size > n_kept
        or (stretches and (query.connected or query.measures.has_sql))
    )
    if (
        is_top_open
        or ALL_TIME in stretches
        or changes.in_tables
        or not writer.fits_totals()
        or staleness.may_change_unseen(con, query)
    ):
        writer.start_totals()
        _find(writer, ALL_TIME, 0)
        n_kept, n_new = tables.keep_newest(con, run.graph, stored.query_id)
    elif stretches:
        for stretch in stretches:
            n_new += _find(writer, stretch, n_kept + n_new)
        if query.top is not None:
            n_kept, n_new = tables.keep_top(con, run.graph, stored)
    if changes.is_unverified and ALL_TIME not in stretches:
        n_kept, n_new = _verified(writer, n_kept, n_new)
    stored = replace(stored, size=n_kept + n_new, seconds=round(run.seconds(), 4))
    queries.update(con, replace(stored, last_edge_id=run.graph.last_edge_id))
    return n_kept, n_new


def _verified(writer: Writer, n_kept: int, n_new: int) -> tuple[int, int]:
    """Find all cores once more. They replace the stored ones, unless the two are alike."""
    con, last = writer.asked.con, graph_now(writer.asked.con).last_core_id
    n_found = _find(writer, ALL_TIME, 0)
    are_alike = execute(con, "staleness/are_alike", query_id=writer.query_id, last_core_id=last)
    unwanted = f"core_id {'>' if are_alike else '<='} {last}"
    execute(con, "staleness/drop_cores", {"chosen": unwanted}, query_id=writer.query_id)
    tables.tidy(con, writer.query_id)
    return (n_kept, n_new) if are_alike else (0, n_found)


def _rounded_and_apart(run: Run[CoreQuery], changed: list[Stretch]) -> list[Stretch]:
    """At the query's resolution, and so far apart that no core meets two of them."""
    clock, span = run.graph.clock, run.resolved.max_span
    if not changed or ALL_TIME in changed:
        return [ALL_TIME] if changed else []
    in_range = [[clock.reaching_on(time, 0) for time in one] for one in changed]
    rounded = [
        Stretch(*one) for one in clock.floor(np.array(in_range), run.selection.step).tolist()
    ]
    apart = merged(rounded, math.inf if span is None else 2 * span)
    gaps = sorted(after.first - before.last for before, after in pairwise(apart))
    return merged(apart, gaps[-_MOST_STRETCHES]) if len(apart) > _MOST_STRETCHES else apart


def _drop(run: Run[CoreQuery], query_id: int, stretches: list[Stretch]) -> int:
    """Remove the cores that meet them. Returns how many."""
    con, sql, n_cores = run.con, run.graph.clock.sql, 0
    for stretch in stretches:
        since, chosen = None, "true"
        if stretch != ALL_TIME:
            since = sql(stretch.first)
            chosen = f"te >= {since} AND ts <= {sql(stretch.last)}"
        n_cores += execute(con, "staleness/drop_cores", {"chosen": chosen}, query_id=query_id)
        tables.tidy(con, query_id, since)
    return n_cores


def _find(writer: Writer, stretch: Stretch, n_stored: int) -> int:
    """Store the cores that meet it, from only the edges that those can reach. Returns how many."""
    asked = writer.asked
    run = Run(asked.con, graph_now(asked.con), asked.query, asked.meter, is_stored=True)
    clock, span = run.graph.clock, run.resolved.max_span
    if stretch != ALL_TIME and span is not None:
        last = clock.reaching_on(stretch.last, span + staleness.step_length(run.selection))
        later = run.selection.starting(clock.reaching_back(stretch.first, span))
        run.selection = replace(later, end=last if later.end is None else min(last, later.end))
    sliced = run.slice()
    if stretch != ALL_TIME:
        just_after = -clock.just_before(-stretch.last)
        search = replace(sliced.search, ends_from=stretch.first, starts_before=just_after)
        sliced = replace(sliced, search=search)
    return finding.write(replace(writer, asked=run), sliced, n_stored).n_cores
