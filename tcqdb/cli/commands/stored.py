"""Commands on all stored results: sql, queries, drop, refresh."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from tcqdb.base import shell
from tcqdb.cli.flags.declaring import Group, Keywords
from tcqdb.cli.flags.shared import MAX_CORES, THREADS, DbArgument, OutputFlags
from tcqdb.cli.opening import open_database
from tcqdb.cli.results import size_of
from tcqdb.errors import UsageError
from tcqdb.present.terminal import notice, print_next, say
from tcqdb.present.terminal.rows import print_frame, print_rows
from tcqdb.present.terminal.summaries import clock_in
from tcqdb.query.options import STATUSES
from tcqdb.wording.text import one_line

if TYPE_CHECKING:
    import polars as pl

    from tcqdb import Database


def sql(
    db: DbArgument,
    statement: Annotated[
        str, Argument(metavar="STATEMENT", help="SQL, or the name of a recipe such as most_cores.")
    ],
    *,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Text for $NAME in the statement.")
    ] = None,
    write: Annotated[bool, Option("--write", help="Allow it to change the database.")] = False,
    output: OutputFlags,
) -> None:
    """Run SQL on the edges, the vertices, the stored results and your verdicts."""
    if unnamed := [one for one in param or [] if "=" not in one]:
        raise UsageError(f"--param takes NAME=VALUE, not {unnamed[0]!r}.")
    params = dict(one.split("=", 1) for one in param or [])
    with (
        open_database(db, write) as database,
        database.stream(statement, params, write=write) as rows,
    ):
        if rows.columns == ["success"] and output.is_table and not rows.limit(1).fetchall():
            notice("Done.")
        else:
            print_rows(rows, output)


def queries(db: DbArgument, output: OutputFlags) -> None:
    """List the stored queries, and which are behind the edges."""
    import polars as pl

    with open_database(db) as database:
        rows = database.queries()
        if output.is_table:
            results = [database.result(one) for one in rows["query_id"]]
            options = pl.Series("options", [one.options for one in results], pl.String)
            sizes = ["n_cores"]
            if any(one.kind != "cores" for one in results):
                sizes.append("n_episodes")
            named = ["name"] if any(one.name for one in results) else []
            rows = rows.select(
                "query_id", *named, options, *sizes, "behind", "algorithm", "seconds", "ran_at"
            )
        print_frame(rows, output, clock_in(database))


def drop(
    db: DbArgument,
    query_id: Annotated[str, Argument(metavar="QUERY_ID", help="From `tcqdb queries`, or a name.")],
) -> None:
    """Remove a stored query and what it found."""
    with open_database(db, write=True) as database:
        found = size_of(database.result(query_id))
        database.drop(query_id)
    say(f"Dropped query {query_id} and its {found}.")


def refresh(
    db: DbArgument,
    query_id: Annotated[
        str | None, Argument(metavar="[QUERY_ID]", help="Or its name. By default, every query.")
    ] = None,
    *,
    options: Annotated[Keywords, Group([MAX_CORES, THREADS])],
    output: OutputFlags,
) -> None:
    """Bring stored queries up to date with the edges, and say how much is new."""
    with open_database(db, write=True) as database:
        rows = _with_statuses(database, database.refresh(query_id, **options))
        if not output.is_table:
            print_frame(rows, output)
            return
        steps: dict[str, str] = {}
        for row in rows[: output.limit].to_dicts():
            steps |= _say_refreshed(database, shell.quote(db), row)
    print_next(steps)


def _with_statuses(db: "Database", rows: "pl.DataFrame") -> "pl.DataFrame":
    """Where a query holds episodes, with how many have each status."""
    import polars as pl

    for status in STATUSES if "n_episodes" in rows.columns else ():
        counts = [
            None if n_episodes is None else len(db.result(query_id, status=status))
            for query_id, n_episodes in rows.select("query_id", "n_episodes").rows()
        ]
        rows = rows.with_columns(pl.Series(f"status_{status}", counts, pl.Int64))
    return rows


def _say_refreshed(db: "Database", name: str, row: dict[str, Any]) -> dict[str, str]:
    """Say what a query now holds. Returns the command that shows what is new, if anything is."""
    query_id, result = row["query_id"], db.result(row["query_id"])
    if result.kind == "cores":
        n_new, old = row["n_new"], {"kept": row["n_kept"]}
    else:
        n_new = row["status_new"]
        old = {status: row[f"status_{status}"] for status in STATUSES if status != "new"}
    parts = [f"{n_new:,} new", *(f"{n:,} {word}" for word, n in old.items() if n)]
    say(one_line(f"Query {query_id} ({result.options}) has {size_of(result)}: {', '.join(parts)}."))
    if result.kind == "cores" or not n_new:
        return {}
    chosen = "" if query_id == db.result().query_id else f" --query {query_id}"
    return {f"tcqdb show {name}{chosen} --status new": "what no earlier run had found"}
