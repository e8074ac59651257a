"""What commands do with a result: choose it, write it to a file, and print it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tcqdb.present.rows import Output
from tcqdb.present.terminal import counted, notice, one_line

if TYPE_CHECKING:
    from tcqdb import Database, Result

PAGES = (".html", ".htm")
TABLES = (".csv", ".parquet", ".json", ".xlsx")
NETWORKS = (".graphml", ".gexf")
_NARROWING = ("contains", "start", "end", "where", "without")  # columns of `queries`


def check_file(file: str | None, endings: tuple[str, ...] = PAGES + TABLES + NETWORKS) -> None:
    """Refuse a file that cannot be written, before any work is done."""
    if file is not None:
        from tcqdb.present.files import destination

        destination(file, endings)


def write_and_show(
    db: Database, result: Result, graph: str, typed: str, file: str | None, output: Output
) -> None:
    """The file comes first, as a reader such as `head` may end the printing at any line.

    `typed` is the graph with its reading flags, as the offered commands name it.
    """
    from tcqdb.present.reports import print_next

    written = None if file is None else _write(db, result, graph, file)
    result.show(output.limit, format=output.format, graph=typed)
    if written:
        output.say(f"\n{written}")
    if output.is_table:
        steps = result.next_steps(typed)
        if file is not None and file.lower().endswith(PAGES):
            steps = {step: why for step, why in steps.items() if not step.endswith(PAGES)}
        print_next(steps)


def _write(db: Database, result: Result, graph: str, file: str) -> str:
    """Returns the line that says so."""
    from tcqdb.present.files import wrote

    if file.lower().endswith(PAGES):
        title = None if db.path else Path(graph).name
        db.report(file, query=result.query_id, status=result.status, title=title)
        return wrote(file, "open it in a browser")
    n_rows = db.export(file, query=result.query_id, status=result.status)
    return wrote(file, counted(n_rows, "edge" if file.lower().endswith(NETWORKS) else "row"))


def chosen_result(db: Database, query_id: int | None, status: tuple[str, ...] | None) -> Result:
    """A stored query. Where the latest is taken and is a narrow one, say so."""
    result = db.result(query_id, status=status)
    if query_id is None and (fuller := _fuller_query(db)) is not None:
        taken, other = described(db.result(result.query_id)), described(db.result(fuller))
        text = f"This takes the latest, {taken}. For the fuller {other}, add --query {fuller}."
        notice(one_line(text), "yellow")
    return result


def described(result: Result) -> str:
    """Such as `query 2 (scan --contains A17: 1 episode)`."""
    return f"query {result.query_id} ({result.options}: {size_of(result)})"


def size_of(result: Result) -> str:
    return counted(len(result), {"cores": "core", "fans": "fan"}.get(result.kind, "episode"))


def _fuller_query(db: Database) -> int | None:
    """The last query that found more than the latest, with fewer limits on the edges."""
    with db.stream("FROM queries ORDER BY query_id DESC") as rows:
        latest, *earlier = (dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall())

    def limits(query: dict[str, Any]) -> set[str]:
        return {name for name in _NARROWING if query.get(name) is not None}

    size = "n_episodes" if latest["n_cores"] is None else "n_cores"
    fuller = (one for one in earlier if limits(one) < limits(latest))
    return next((one["query_id"] for one in fuller if (one[size] or 0) > latest[size]), None)
