"""Results as files for other people and programs: what is chosen, and where it may be written."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from tcqdb.base.atomic_file import draft_of
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import whole_number
from tcqdb.store.connection import is_database, run
from tcqdb.store.results import StoredResult, stored_result
from tcqdb.store.session import Session
from tcqdb.store.staleness import list_queries
from tcqdb.store.summary import summarise

LEADING_CORES = 200
MAX_ROWS = 100_000_000


def write_report(
    session: Session, output: str | os.PathLike[str], query: int | None, limit: int | None
) -> Path:
    from tcqdb.present.html.page import render

    path = destination(output, (".html", ".htm"))
    limit = LEADING_CORES if limit is None else whole_number(limit, "--limit", 1)
    result = _result(session, query)
    is_behind = list_queries(session).filter(query_id=result.query_id)["behind"].item()
    with session.transaction() as graph:
        info = summarise(session.con, graph)
    with draft_of(path) as draft, session.meter().phase("write the report"):
        draft.write_text(render(result, info, is_behind, limit), encoding="utf-8")
    return path


def export(
    session: Session,
    output: str | os.PathLike[str],
    rows: str | None,
    query: int | None,
    core: int | Iterable[int] | None,
    max_rows: int | None,
) -> int:
    from tcqdb.present.exports import choice, networks, tables

    path = destination(output, (*tables.FORMATS, *networks.FORMATS))
    with session.transaction():
        if path.exists() and run(session.con, "load/was_loaded", source=path.name):
            raise TcqError(
                f"{path} has the name of a file that this graph was loaded from, so it is "
                "not overwritten. Give -o another name."
            )
    form = path.suffix.lower()
    limit = MAX_ROWS if max_rows is None else whole_number(max_rows, "--max-rows", 0)
    if core is None:
        chosen = choice.of_query(_result(session, query))
    elif query is None:
        ids = core if isinstance(core, Iterable) and not isinstance(core, str) else [core]
        chosen = choice.of_cores(session, [whole_number(one, "--core", 0) for one in ids])
    else:
        raise UsageError("Give --query or --core, not both. A core's id tells its query.")
    if form in networks.FORMATS:
        from tcqdb.pipeline.lookup import find_core

        if rows not in (None, "edges"):
            raise UsageError(f"A {form} file holds a core's whole network. Leave out --rows.")
        core_id = chosen.only_core(form)
        n_rows = chosen.count("core_edges", limit)
        with draft_of(path) as draft, session.meter().phase("write the network"):
            networks.write(find_core(session, core_id, {}), form, draft)
    else:
        n_rows = chosen.count(rows or "cores", limit, is_sheet=form == ".xlsx")
        with draft_of(path) as draft, session.meter().phase("write the rows"):
            tables.write(chosen, rows or "cores", form, draft)
    return n_rows


def _result(session: Session, query: int | None) -> StoredResult:
    return stored_result(session, None if query is None else whole_number(query, "--query", 0))


def destination(output: str | os.PathLike[str], endings: Collection[str]) -> Path:
    path = Path(output).expanduser()
    if is_database(path):
        raise TcqError(f"{path} is a database, which is never overwritten. Give -o another name.")
    if path.suffix.lower() not in endings:
        raise UsageError(f"-o {output} must end in one of {', '.join(endings)}.")
    return path
