"""Bring stored queries up to date. Each kind of result knows how much of it must be redone."""

import logging
from dataclasses import replace
from typing import Any

import duckdb
import polars as pl

from tcqdb.episodes import verdicts
from tcqdb.errors import TcqError, UsageError
from tcqdb.kinds import KINDS, publish
from tcqdb.query import CoreQuery
from tcqdb.query.options import QueryRef
from tcqdb.running.run import Run
from tcqdb.store import queries, repair, staleness
from tcqdb.store.connection import cause
from tcqdb.store.queries import Stored
from tcqdb.store.selection import blaming_where
from tcqdb.store.session import Session

_COLUMNS = ("query_id", "n_cores", "n_kept", "n_new", "n_episodes")


def refresh_all(
    session: Session, query_id: QueryRef | None, max_cores: int | None, threads: int | None
) -> pl.DataFrame:
    """One stored query, or all, in one transaction."""
    con = session.con
    CoreQuery.of(max_cores=max_cores, threads=threads)  # also where no query would use them
    with session.transaction(write=True) as graph, verdicts.remembering(con):
        repair.take_in_changes(con, graph, thoroughly=True)
        chosen = (
            queries.stored_queries(con)
            if query_id is None
            else [queries.stored_query(con, query_id)]
        )
        in_turn = staleness.sources_first(chosen)
        rows = [_refresh(session, stored, max_cores, threads) for stored in in_turn]
        rows.sort(key=lambda row: row["query_id"])
        publish(session, [one.query_id for one in chosen])
    if not rows:
        logging.getLogger("tcqdb").warning(
            "No query is stored, so there is nothing to refresh. `tcqdb scan` stores one."
        )
    frame = pl.DataFrame(rows, dict.fromkeys(_COLUMNS, pl.Int64))
    return frame if frame["n_episodes"].count() else frame.drop("n_episodes")


def _refresh(
    session: Session, stored: Stored[Any], max_cores: int | None, threads: int | None
) -> dict[str, int]:
    con, query = session.con, stored.query.again(max_cores, threads)
    try:
        with blaming_where(query.edges.where):
            run: Run[Any] = Run(con, session.graph(), query, session.meter(), is_stored=True)
            changes = _changes(run, stored)
            n_kept, n_new = KINDS[type(query)].refresh(run, stored, changes)
            if changes or changes.is_unverified:
                staleness.record(
                    con, run.graph, replace(stored, last_edge_id=run.graph.last_edge_id)
                )
    except UsageError as error:
        raise TcqError(
            f"Query {stored.query_id} no longer fits the edges, so nothing was "
            f"refreshed. {error} `drop` it, or give `refresh` another query's id."
        ) from None
    sizes = {f"n_{query.thing}s": n_kept + n_new, "n_kept": n_kept, "n_new": n_new}
    return {"query_id": stored.query_id, **sizes}


def _changes(run: Run[Any], stored: Stored[Any]) -> staleness.Changes:
    with run.meter.phase("look for changes"):
        try:
            return staleness.changes_of(run.con, run.graph, stored)
        except duckdb.ProgrammingError as error:  # `where` was tried already
            problem = cause(error).split(" Candidate ")[0].rstrip(".!")
            raise UsageError(f"Its measures: {problem}.") from None
