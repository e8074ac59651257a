"""What commands do with a result: choose it, write it to a file, and print it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tcqdb.base import shell
from tcqdb.cli.flags.declaring import Keywords, say_unused
from tcqdb.errors import TcqError
from tcqdb.present.terminal import notice
from tcqdb.present.terminal.rows import Output, print_frame
from tcqdb.query.options import QueryRef
from tcqdb.wording.text import counted, one_line

if TYPE_CHECKING:
    import polars as pl

    from tcqdb import Database, Result

PAGES = (".html", ".htm")
TABLES = (".csv", ".parquet", ".json", ".xlsx")
NETWORKS = (".graphml", ".gexf")
_NARROWING = ("contains", "start", "end", "where", "without")  # columns of `queries`


def check_file(
    file: str | None,
    graph: str,
    reading: Keywords,
    endings: tuple[str, ...] = PAGES + TABLES + NETWORKS,
) -> None:
    """Before any work is done, refuse a file that cannot be written, or that the command reads."""
    if file is None:
        return
    from tcqdb.present.exports.files import destination
    from tcqdb.store.input_files import files_of, is_among

    path, read = destination(file, endings), [graph, reading.get("vertices")]
    if path.exists() and is_among(path, files_of(read)):
        raise TcqError(
            f"{file} is read by this command, so it is not overwritten. Give -o another name."
        )


def print_or_write(db: Database, rows: pl.DataFrame, file: str | None, output: Output) -> None:
    """For rows that are not stored. Their vertices get their names."""
    from tcqdb.present.exports.files import wrote
    from tcqdb.present.terminal.summaries import clock_of

    if file is not None and not output.is_table:
        say_unused("--format", "with -o, whose ending chooses the format")
    if "vertex" in rows.columns and "name" not in rows.columns and len(names := db.names()):
        ids, known = rows["vertex"].cast(str), names["vertex"].cast(str)
        rows = rows.with_columns(name=ids.replace_strict(known, names["name"], default=None))
    if file is None:
        print_frame(rows, output, clock_of(db.info()))
    else:
        output.say(wrote(file, counted(db.export(file, rows=rows[: output.limit]), "row")))


def write_and_show(
    db: Database, result: Result, graph: list[str], file: str | None, output: Output
) -> None:
    """The file comes first, as a reader such as `head` may end the printing at any line.

    `graph` has its reading flags too, for the commands that are offered.
    """
    from tcqdb.present.terminal import print_next

    typed = shell.join(graph)
    written = None if file is None else _write(db, result, graph, file)
    result.show(output.limit, format=output.format, graph=typed)
    if written:
        output.say(f"\n{written}")
    if output.is_table:
        steps = result.next_steps(typed)
        if file is not None and file.lower().endswith(PAGES):
            steps = {step: why for step, why in steps.items() if not step.endswith(PAGES)}
        print_next(steps)


def _write(db: Database, result: Result, graph: list[str], file: str) -> str:
    """Returns the line that says so."""
    from tcqdb.present.exports.files import wrote

    if file.lower().endswith(PAGES):
        db.report(file, query=result.query_id, status=result.status, graph=graph)
        return wrote(file, "open it in a browser")
    return wrote(file, db.export(file, query=result.query_id, status=result.status).what)


def chosen_result(
    db: Database, query_id: QueryRef | None, status: tuple[str, ...] | None
) -> Result:
    """A stored query. Say so if it is taken in place of a fuller one."""
    result = db.result(query_id, status=status)
    with db.stream("FROM queries ORDER BY query_id") as rows:
        every = [dict(zip(rows.columns, row, strict=True)) for row in rows.fetchall()]
    [own] = [one for one in every if one["query_id"] == result.query_id]
    if query_id is None and (fuller := _fuller_query(own, every)) is not None:
        taken, other = described(db.result(result.query_id)), described(db.result(fuller))
        text = f"This takes the latest, {taken}. For the fuller {other}, add --query {fuller}."
        notice(one_line(text), "yellow")
    elif query_id is None and status:
        _point_to_other_kinds(db, result, every)
    return result


def _point_to_other_kinds(db: Database, taken: Result, every: list[Keywords]) -> None:
    """Say which other commands' latest results have episodes of the status that was asked for."""
    latest = {one["kind"]: one["query_id"] for one in every if one["n_cores"] is None}
    for query_id in latest.values():
        if query_id != taken.query_id and len(other := db.result(query_id, status=taken.status)):
            text = (
                f"This takes the latest, {described(taken)}. That status is also in "
                f"{described(other)}. For that, add --query {query_id}."
            )
            notice(one_line(text), "yellow")


def described(result: Result) -> str:
    """Such as `query 2 (scan --contains A17: 1 episode)`."""
    return f"query {result.query_id} ({result.options}: {size_of(result)})"


def size_of(result: Result) -> str:
    return counted(len(result), {"cores": "core", "fans": "fan"}.get(result.kind, "episode"))


def _fuller_query(own: Keywords, every: list[Keywords]) -> int | None:
    """Among rows of `queries`, the last that has fewer limits than `own`, and found more."""

    def limits(query: Keywords) -> set[str]:
        return {name for name in _NARROWING if query.get(name) is not None}

    size = "n_episodes" if own["n_cores"] is None else "n_cores"
    fuller = [one for one in every if limits(one) < limits(own) and (one[size] or 0) > own[size]]
    return fuller[-1]["query_id"] if fuller else None
