"""Results as files for other people and programs: what is chosen, and where it may be written."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Self

from tcqdb.base.atomic_file import draft_of
from tcqdb.base.times import Bound
from tcqdb.errors import TcqError, UsageError
from tcqdb.query.options import QueryRef, Statuses, Vertices, whole_number
from tcqdb.store import input_files
from tcqdb.store.connection import is_database
from tcqdb.store.session import Session
from tcqdb.wording.text import counted, one_line

if TYPE_CHECKING:
    import polars as pl

    from tcqdb.present.exports.choice import Choice, Ids


MAX_ROWS = 100_000_000


class Written(int):
    """How many rows an export has, or how many edges if it is a network."""

    what: str
    """The same in words, such as "7 rows of episodes"."""

    def __new__(cls, count: int, what: str = "") -> Self:
        written = super().__new__(cls, count)
        written.what = what
        return written


def export(
    session: Session,
    output: str | os.PathLike[str],
    rows: str | None,
    query: QueryRef | None,
    core: Ids,
    max_rows: int | None,
    episode: Ids = None,
    status: Statuses = None,
    vertex: Vertices | None = None,
    start: Bound | None = None,
    end: Bound | None = None,
) -> Written:
    """Write a table or a network, as the name's ending says. See `Database.export`."""
    from tcqdb.present.exports import choice, networks, tables

    path = not_an_input(session, output, (*tables.FORMATS, *networks.FORMATS))
    form = path.suffix.lower()
    limit = MAX_ROWS if max_rows is None else whole_number(max_rows, "--max-rows", 0)
    if form in networks.FORMATS and rows not in (None, "edges"):
        raise UsageError(f"A {form} file holds a whole network. Leave out --rows.")
    if vertex is None and (start, end) != (None, None):
        raise UsageError("--from and --to go with --vertex.")
    flags = {"--query": query, "--core": core, "--episode": episode, "--status": status or None}
    given = [name for name, value in (flags | {"--vertex": vertex}).items() if value is not None]
    if rows == "marks":
        if given:
            raise UsageError(
                f"--rows marks writes every verdict, so it takes no {given[0]}. --rows episodes "
                "gives the present status and note of the episodes that you choose."
            )
        return _export_marks(session, path, limit)
    if vertex is None:
        chosen = choice.choose(session, query, core, episode, status)
    elif len(given) > 1:
        raise UsageError(f"Give {given[0]} or --vertex, not both.")
    else:
        chosen = choice.of_vertices(session, vertex, start, end)
    if form in networks.FORMATS:
        return _export_network(chosen, path, limit)
    return _export_table(chosen, chosen.kind(rows), path, limit)


def _export_table(chosen: Choice, kind: str, path: Path, limit: int) -> Written:
    advice = chosen.how_to_narrow
    if kind == "core_edges":
        advice += ", or write each edge once with --rows edges"
    with chosen.session.transaction(), chosen.rows(kind) as rows:
        n_rows = chosen.count(rows, kind)
        _check_size(n_rows, limit, path, f" {advice}.")
        _write_rows(chosen.session, rows.sql, kind, path, rows.prose)
    return Written(n_rows, f"{counted(n_rows, 'row')} of {kind}")


def _export_marks(session: Session, path: Path, limit: int) -> Written:
    from tcqdb.present.exports.choice import all_marks

    with session.transaction() as graph:
        rows = all_marks(session, graph)
        n_rows = rows.count()
        _check_size(n_rows, limit, path)
        _write_rows(session, rows.sql, "marks", path, rows.prose)
    return Written(n_rows, f"{counted(n_rows, 'row')} of marks")


def _export_network(chosen: Choice, path: Path, limit: int) -> Written:
    from tcqdb.present.exports import networks

    session = chosen.session
    with session.transaction(), session.meter().phase("write the network"):
        edges = chosen.network_edges()
        n_edges = edges.count()
        _check_size(n_edges, limit, path, f" {chosen.how_to_narrow}.")
        with chosen.rows("vertices") as vertices, draft_of(path) as draft:
            size = counted(vertices.count(), "vertex", "vertices")
            networks.write(vertices, edges, path.suffix.lower(), draft)
    return Written(n_edges, f"a network of {size} and {counted(n_edges, 'edge')}")


def write_frame(
    session: Session, frame: pl.DataFrame, output: str | os.PathLike[str], title: str
) -> Path:
    """Write rows that are not stored, in any format of tables. `title` names a sheet."""
    from tcqdb.present.exports.tables import FORMATS
    from tcqdb.store.arrow import registered

    path = not_an_input(session, output, FORMATS)
    _check_size(len(frame), 0, path)
    with session.transaction(), registered(session.con, frame.to_arrow()) as rows:
        _write_rows(session, f"FROM {rows}", title, path)
    return path


def _write_rows(
    session: Session, sql: str, title: str, path: Path, prose: Collection[str] = ()
) -> None:
    from tcqdb.present.exports import tables

    with draft_of(path) as draft, session.meter().phase("write the rows"):
        tables.write(session.con, sql, title, path.suffix.lower(), draft, prose)


def _check_size(n_rows: int, limit: int, path: Path, advice: str = "") -> None:
    """Refuse more rows than the file can hold, or than `limit` unless that is 0."""
    from tcqdb.present.exports.tables import SHEET_ROWS

    cause = f"This export has {counted(n_rows, 'row')}"
    if path.suffix.lower() == ".xlsx" and n_rows > SHEET_ROWS:
        raise TcqError(
            f"{cause}, and a sheet holds {SHEET_ROWS:,}.{advice} A .csv or .parquet file holds "
            "more."
        )
    if 0 < limit < n_rows:
        raise TcqError(
            f"{cause}, above the limit of {limit:,}.{advice} --max-rows 0 lifts the limit."
        )


def not_an_input(
    session: Session, output: str | os.PathLike[str], endings: Collection[str]
) -> Path:
    """Like `destination`, and not over a file that the graph was loaded from."""
    path = destination(output, endings)
    with session.transaction() as graph:
        if input_files.was_loaded(session.con, graph, path):
            raise TcqError(
                f"This graph was loaded from {path}, so it is not overwritten. "
                "Give -o another name."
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
