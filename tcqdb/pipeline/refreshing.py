"""Bring a stored query up to date.

A core depends only on the edges in its window, so the cores that end before the earliest new edge
stand. That holds for minimal ones too, as whatever lies inside them also ends before it.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from tcqdb.errors import TcqError, UsageError
from tcqdb.pipeline import episodes, scan
from tcqdb.pipeline.runner import Run
from tcqdb.query import Query
from tcqdb.store import results
from tcqdb.store.results import Stored
from tcqdb.store.selection import blaming_where, earliest_new
from tcqdb.store.session import Session
from tcqdb.store.staleness import is_behind


def refresh_all(
    session: Session, query_id: int | None, max_cores: int | None, threads: int | None
) -> pl.DataFrame:
    """One stored query, or all, in one transaction."""
    con = session.con
    rows: list[tuple[int | None, ...]] = []
    given = Query.of({"k": 1, "max_cores": max_cores, "threads": threads})
    with session.transaction(write=True):
        every = query_id is None
        for stored in (
            results.stored_queries(con) if every else [results.stored_query(con, query_id)]
        ):
            limit = stored.query.max_cores if max_cores is None else given.max_cores
            query = replace(stored.query, algorithm="auto", threads=given.threads, max_cores=limit)
            try:
                with blaming_where(query.where):
                    run = Run(con, session.graph(), query, session.meter())
                    refresh = _refresh_episodes if stored.has_episodes else _refresh_cores
                    n_kept, n_new = refresh(run, stored)
            except UsageError as error:
                raise TcqError(
                    f"Query {stored.query_id} no longer fits the edges, so nothing was "
                    f"refreshed. {error} `drop` it, or give `refresh` another query's id."
                ) from None
            size = n_kept + n_new
            n_cores, n_episodes = (None, size) if stored.has_episodes else (size, None)
            rows.append((stored.query_id, n_cores, n_kept, n_new, n_episodes))
    columns = dict.fromkeys(("query_id", "n_cores", "n_kept", "n_new", "n_episodes"), pl.Int64)
    frame = pl.DataFrame(rows, columns, orient="row")
    return frame if frame["n_episodes"].count() else frame.drop("n_episodes")


def _refresh_episodes(run: Run, stored: Stored) -> tuple[int, int]:
    """A new edge can merge episodes of any age, so all are found anew."""
    n_kept = stored.size
    if stored.is_unsettled or is_behind(run.con, run.graph, stored):
        found, findings = scan.find(run) if stored.kind == "scan" else (episodes.find(run), None)
        n_kept = episodes.write(run, stored.query_id, found)
        seconds = round(run.seconds(), 4)
        stored = replace(stored, size=len(found.setting), seconds=seconds, scan=findings)
    results.update(run.con, replace(stored, last_edge_id=run.graph.last_edge_id))
    return n_kept, stored.size - n_kept


def _refresh_cores(run: Run, stored: Stored) -> tuple[int, int]:
    """Returns how many cores were kept as they were, and how many are new."""
    con, clock, query = run.con, run.graph.clock, run.query
    n_kept, n_new = stored.size, 0
    if stored.is_unsettled:
        results.drop_cores(con, stored.query_id)
        sliced = run.slice()
        run.write(sliced, plan := run.plan(sliced), stored.query_id)
        n_kept, n_new = 0, plan.n_cores
    elif (earliest := earliest_new(con, run.selection, stored.last_edge_id)) is not None:
        since = clock.floor(np.array([earliest]), run.selection.step).item()
        n_kept -= results.drop_from(con, clock, stored.query_id, since)
        # A top that was full and has lost a core may now take an old core that it had left out.
        from_scratch = query.top == stored.size > n_kept
        if not from_scratch and (span := run.resolved.max_span) is not None:
            run.selection = run.selection.starting(clock.reaching_back(since, span))
        sliced = run.slice()
        if not from_scratch:
            sliced = replace(sliced, search=replace(sliced.search, ends_from=since))
        plan = run.plan(sliced, 0 if from_scratch else n_kept)
        run.write(sliced, plan, stored.query_id)
        n_new = plan.n_cores
        if query.top is not None:
            n_kept, n_new = results.keep_top(con, run.graph, stored)
    results.update(
        con,
        replace(
            stored,
            size=n_kept + n_new,
            seconds=round(run.seconds(), 4),
            last_edge_id=run.graph.last_edge_id,
        ),
    )
    return n_kept, n_new
