"""Results as files for other people and programs: what is chosen, and where it may be written."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tcqdb.base.atomic_file import draft_of
from tcqdb.errors import TcqError, UsageError
from tcqdb.present.terminal import one_line
from tcqdb.query.options import whole_number, whole_numbers
from tcqdb.store.connection import is_database, run
from tcqdb.store.result_kinds import Statuses, StoredResult, stored_result
from tcqdb.store.session import Session
from tcqdb.store.staleness import list_queries
from tcqdb.store.summary import summarise

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.present.exports.choice import Choice

Ids = int | Iterable[int] | None
MAX_ROWS = 100_000_000


def write_report(
    result: StoredResult,
    output: str | os.PathLike[str],
    limit: int | None,
    source: str | None = None,
) -> Path:
    from tcqdb.present.html.page import render

    session, path = result.session, destination(output, (".html", ".htm"))
    limit = None if limit is None else whole_number(limit, "--limit", 1)
    is_behind = list_queries(session).filter(query_id=result.query_id)["behind"].item()
    with session.transaction() as graph:
        info = summarise(session.con, graph)
    with draft_of(path) as draft, session.meter().phase("write the report"):
        draft.write_text(render(result, info, is_behind, limit, source), encoding="utf-8")
    return path


def export(
    session: Session,
    output: str | os.PathLike[str],
    rows: str | None,
    query: int | None,
    core: Ids,
    max_rows: int | None,
    episode: Ids = None,
    status: Statuses = None,
) -> int:
    from tcqdb.present.exports import networks, tables

    path = table_destination(session, output, (*tables.FORMATS, *networks.FORMATS))
    form = path.suffix.lower()
    limit = MAX_ROWS if max_rows is None else whole_number(max_rows, "--max-rows", 0)
    chosen = export_choice(session, query, core, episode, status)
    if form in networks.FORMATS:
        return _export_network(chosen, rows, path, limit)
    kind = chosen.kind(rows)
    n_rows = chosen.count(kind, limit, is_sheet=form == ".xlsx")
    with draft_of(path) as draft, session.meter().phase("write the rows"):
        tables.write(session, chosen.rows(kind), chosen.values, kind, form, draft)
    return n_rows


def export_choice(
    session: Session, query: int | None, core: Ids, episode: Ids, status: Statuses = None
) -> Choice:
    from tcqdb.present.exports import choice

    flags = {"--query": query, "--core": core, "--episode": episode}
    given = [name for name, value in flags.items() if value is not None]
    if len(given) > 1:
        raise UsageError(f"Give {given[0]} or {given[1]}, not both. An id tells its query.")
    if (ids := episode if core is None else core) is None:
        return choice.of_query(stored_result(session, query, status))
    of_ids = choice.of_episodes if core is None else choice.of_cores
    return of_ids(session, whole_numbers(ids, given[0]))


def _export_network(chosen: Choice, rows: str | None, path: Path, limit: int) -> int:
    from tcqdb.pipeline import lookup
    from tcqdb.present.exports import networks

    session, form, is_core = chosen.session, path.suffix.lower(), chosen.thing == "core"
    if rows not in (None, "edges"):
        raise UsageError(f"A {form} file holds a whole network. Leave out --rows.")
    its_id = chosen.only_id(form)
    n_edges = chosen.count("core_edges" if is_core else "edges", limit)
    with draft_of(path) as draft, session.meter().phase("write the network"):
        if is_core:
            network = lookup.find_core(session, its_id)
        else:
            network = lookup.find_episode(session, its_id).subgraph
        networks.write(session, network, form, draft)
    return n_edges


def write_frame(
    session: Session, frame: pl.DataFrame, output: str | os.PathLike[str], title: str
) -> Path:
    """Write rows that are not stored, in any format of tables. `title` names a sheet."""
    from tcqdb.present.exports import choice, tables
    from tcqdb.store.arrow import registered

    path = table_destination(session, output)
    form = path.suffix.lower()
    if form == ".xlsx" and len(frame) > choice.SHEET_ROWS:
        raise TcqError(
            f"There are {len(frame):,} rows, and a sheet holds {choice.SHEET_ROWS:,}. A .csv or "
            ".parquet file holds more."
        )
    with (
        draft_of(path) as draft,
        session.meter().phase("write the rows"),
        registered(session.con, frame.to_arrow()) as rows,
    ):
        tables.write(session, f"FROM {rows}", {}, title, form, draft)
    return path


def table_destination(
    session: Session, output: str | os.PathLike[str], endings: Collection[str] = ()
) -> Path:
    """Where rows may go: neither over a database, nor over the graph's input."""
    from tcqdb.present.exports.tables import FORMATS

    path = destination(output, endings or FORMATS)
    with session.transaction():
        if path.exists() and run(session.con, "load/was_loaded", source=path.name):
            raise TcqError(
                f"{path} has the name of a file that this graph was loaded from, so it is "
                "not overwritten. Give -o another name."
            )
    return path


def wrote(output: str | os.PathLike[str], what: str) -> str:
    """The line that a command prints once its file is there."""
    size = Path(output).expanduser().stat().st_size
    shown = f"{size / 1e6:,.1f} MB" if size >= 10**6 else f"{size / 1e3:,.1f} kB"
    return one_line(f"Wrote {output} ({shown}): {what}.")


def destination(output: str | os.PathLike[str], endings: Collection[str]) -> Path:
    path = Path(output).expanduser()
    if is_database(path):
        raise TcqError(f"{path} is a database, which is never overwritten. Give -o another name.")
    if path.suffix.lower() not in endings:
        raise UsageError(f"-o {output} must end in one of {', '.join(endings)}.")
    if not path.parent.is_dir():
        raise TcqError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    return path
