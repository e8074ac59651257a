"""Bring a stored query up to date.

A core depends only on the edges in its window, so the cores that end before the earliest new edge
stand. That holds for minimal ones too, as whatever lies inside them also ends before it.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from tcqdb.errors import TcqError, UsageError
from tcqdb.pipeline import statuses
from tcqdb.pipeline.episode_storing import store_again
from tcqdb.pipeline.runner import Run
from tcqdb.query import CoreQuery, EpisodeQuery, Query, ScanQuery
from tcqdb.store import results
from tcqdb.store.connection import run as execute
from tcqdb.store.results import Stored
from tcqdb.store.selection import blaming_where, earliest_new
from tcqdb.store.session import Session
from tcqdb.store.staleness import is_behind

_COLUMNS = ("query_id", "n_cores", "n_kept", "n_new", "n_episodes")


def refresh_all(
    session: Session, query_id: int | None, max_cores: int | None, threads: int | None
) -> pl.DataFrame:
    """One stored query, or all, in one transaction."""
    con, rows = session.con, []
    CoreQuery.of(max_cores=max_cores, threads=threads)  # also where no query would use them
    with session.transaction(write=True), statuses.remembering(con):
        every = results.stored_queries(con)
        for stored in every if query_id is None else [results.stored_query(con, query_id)]:
            query = _to_run(stored.query, max_cores, threads)
            try:
                with blaming_where(query.edges.where):
                    run: Run[Any] = Run(con, session.graph(), query, session.meter())
                    refresh = _refresh_cores if isinstance(query, CoreQuery) else _refresh_episodes
                    n_kept, n_new = refresh(run, stored)
            except UsageError as error:
                raise TcqError(
                    f"Query {stored.query_id} no longer fits the edges, so nothing was "
                    f"refreshed. {error} `drop` it, or give `refresh` another query's id."
                ) from None
            sizes = {f"n_{query.thing}s": n_kept + n_new, "n_kept": n_kept, "n_new": n_new}
            rows.append({"query_id": stored.query_id, **sizes})
    frame = pl.DataFrame(rows, dict.fromkeys(_COLUMNS, pl.Int64))
    return frame if frame["n_episodes"].count() else frame.drop("n_episodes")


def _to_run(query: Query, max_cores: int | None, threads: int | None) -> Query:
    """A stored query without the options that were only for the run that stored it."""
    query = replace(query, threads=threads)
    if isinstance(query, CoreQuery):
        limit = query.max_cores if max_cores is None else max_cores
        return replace(query, algorithm="auto", max_cores=limit)
    return replace(query, copies=None) if isinstance(query, ScanQuery) else query


def _refresh_episodes(run: Run[EpisodeQuery], stored: Stored[Any]) -> tuple[int, int]:
    """A new edge can merge episodes of any age, so all are found anew."""
    n_kept = stored.size
    if stored.is_unsettled or is_behind(run.con, run.graph, stored):
        stored, n_kept = store_again(run, stored)
        statuses.tell_of_replaced(run.con, stored.query_id)
    elif stored.last_edge_id != run.graph.last_edge_id:  # the query chooses none of the new edges
        execute(run.con, "marks/all_seen", query_id=stored.query_id)
    results.update(run.con, replace(stored, last_edge_id=run.graph.last_edge_id))
    return n_kept, stored.size - n_kept


def _refresh_cores(run: Run[CoreQuery], stored: Stored[Any]) -> tuple[int, int]:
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
