"""Commands on stored results: show, sql, queries, drop, refresh."""

from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.cores import ComponentOption, print_core
from tcqdb.cli.flags import Group, Keywords
from tcqdb.cli.graph_argument import behind, open_database
from tcqdb.cli.options import MAX_CORES, THREADS, DbArgument, OutputFlags
from tcqdb.errors import UsageError
from tcqdb.present.rows import print_frame, print_rows
from tcqdb.present.terminal import counted, notice, say


def show(
    db: DbArgument,
    core_id: Annotated[int, Argument(metavar="CORE_ID", help="From the table cores.")],
    *,
    contains: ComponentOption = None,
    output: OutputFlags,
) -> None:
    """Show the members of one stored core."""
    from tcqdb.pipeline.lookup import find_core

    with open_database(db) as database:
        found = find_core(behind(database), core_id, {"contains": contains})
        if not found:
            output.say(f"Core {core_id} does not hold {' and '.join(contains or [])}.", "bold")
        print_core(found, output)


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
    """Run SQL on the tables edges, queries, cores, core_vertices and core_edges."""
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
    """List the stored queries, and which are behind appended edges."""
    import polars as pl

    from tcqdb.store.results import stored_result

    with open_database(db) as database:
        rows = database.queries()
        if output.is_table:
            flags = [stored_result(behind(database), one).query.flags() for one in rows["query_id"]]
            options = pl.Series("options", flags, pl.String)
            rows = rows.select(
                "query_id", options, "n_cores", "behind", "algorithm", "seconds", "ran_at"
            )
        print_frame(rows, output, behind(database).clock)


def drop(
    db: DbArgument,
    query_id: Annotated[int, Argument(metavar="QUERY_ID", help="From `tcqdb queries`.")],
) -> None:
    """Remove a stored query and its cores."""
    with open_database(db, write=True) as database:
        n_cores = database.result(query_id).n_cores
        database.drop(query_id)
    say(f"Dropped query {query_id} and its {counted(n_cores, 'core')}.")


def refresh(
    db: DbArgument,
    query_id: Annotated[
        int | None, Argument(metavar="[QUERY_ID]", help="By default, every stored query.")
    ] = None,
    *,
    options: Annotated[Keywords, Group([MAX_CORES, THREADS])],
    output: OutputFlags,
) -> None:
    """Bring stored queries up to date after `load --append`."""
    with open_database(db, write=True) as database:
        print_frame(database.refresh(query_id, **options), output, behind(database).clock)
