"""Bring stored queries up to date. Each kind of result knows how much of it must be redone."""

from typing import Any

import polars as pl

from tcqdb.episodes import verdicts
from tcqdb.errors import TcqError, UsageError
from tcqdb.kinds import KINDS, publish
from tcqdb.query import CoreQuery
from tcqdb.query.options import QueryRef
from tcqdb.running.run import Run
from tcqdb.store import queries
from tcqdb.store.selection import blaming_where
from tcqdb.store.session import Session

_COLUMNS = ("query_id", "n_cores", "n_kept", "n_new", "n_episodes")


def refresh_all(
    session: Session, query_id: QueryRef | None, max_cores: int | None, threads: int | None
) -> pl.DataFrame:
    """One stored query, or all, in one transaction."""
    con, rows = session.con, []
    CoreQuery.of(max_cores=max_cores, threads=threads)  # also where no query would use them
    with session.transaction(write=True), verdicts.remembering(con):
        every = queries.stored_queries(con)
        for stored in every if query_id is None else [queries.stored_query(con, query_id)]:
            query = stored.query.again(max_cores, threads)
            try:
                with blaming_where(query.edges.where):
                    run: Run[Any] = Run(con, session.graph(), query, session.meter())
                    n_kept, n_new = KINDS[type(query)].refresh(run, stored)
            except UsageError as error:
                raise TcqError(
                    f"Query {stored.query_id} no longer fits the edges, so nothing was "
                    f"refreshed. {error} `drop` it, or give `refresh` another query's id."
                ) from None
            sizes = {f"n_{query.thing}s": n_kept + n_new, "n_kept": n_kept, "n_new": n_new}
            rows.append({"query_id": stored.query_id, **sizes})
        publish(session, [row["query_id"] for row in rows])
    frame = pl.DataFrame(rows, dict.fromkeys(_COLUMNS, pl.Int64))
    return frame if frame["n_episodes"].count() else frame.drop("n_episodes")
