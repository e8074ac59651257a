"""Commands on stored results: show, sql, queries, drop, refresh."""

import shlex
from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.commands.cores import ComponentOption
from tcqdb.cli.flags.declaring import Group, Keywords
from tcqdb.cli.flags.shared import MAX_CORES, THREADS, DbArgument, OutputFlags
from tcqdb.cli.opening import behind, open_database
from tcqdb.cli.printing import print_core, print_episode, print_stored
from tcqdb.errors import UsageError
from tcqdb.present.rows import print_frame, print_rows
from tcqdb.present.terminal import counted, notice, say


def show(
    db: DbArgument,
    core_id: Annotated[
        int | None, Argument(metavar="[ID]", help="A core's id. If no core has it, an episode's.")
    ] = None,
    *,
    episode: Annotated[int | None, Option(metavar="ID", help="An episode's id.")] = None,
    query: Annotated[int | None, Option(metavar="ID", help="A query's id, for its report.")] = None,
    contains: ComponentOption = None,
    output: OutputFlags,
) -> None:
    """Show the members of one stored core or episode, or a stored query's report."""
    from tcqdb.pipeline.lookup import find_core, find_episode, means_episode
    from tcqdb.query import CoreQuery
    from tcqdb.store.result_kinds import stored_result

    if [core_id, episode, query].count(None) != 2:
        raise UsageError("Give one of these: a core's id, --episode ID or --query ID.")
    with open_database(db) as database:
        if query is not None:
            print_stored(stored_result(behind(database), query), shlex.quote(db), output)
            return
        if core_id is not None and means_episode(behind(database), core_id):
            episode = core_id
        if episode is not None:
            if contains:
                raise UsageError("--contains picks a part of a core. An episode is in one piece.")
            print_episode(find_episode(behind(database), episode), output)
            return
        found = find_core(behind(database), core_id, CoreQuery.of(contains=contains))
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
    """Run SQL on the tables edges, queries, episodes, crews, cores, and those of their members."""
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

    from tcqdb.store.result_kinds import stored_result

    with open_database(db) as database:
        rows = database.queries()
        if output.is_table:
            stored = [stored_result(behind(database), one) for one in rows["query_id"]]
            options = pl.Series("options", [one.asked for one in stored], pl.String)
            sizes = ["n_cores", "n_episodes"][
                : 1 + any(one.query.thing == "episode" for one in stored)
            ]
            rows = rows.select(
                "query_id", options, *sizes, "behind", "algorithm", "seconds", "ran_at"
            )
        print_frame(rows, output, behind(database).clock)


def drop(
    db: DbArgument,
    query_id: Annotated[int, Argument(metavar="QUERY_ID", help="From `tcqdb queries`.")],
) -> None:
    """Remove a stored query and what it found."""
    with open_database(db, write=True) as database:
        result = database.result(query_id)
        found = counted(len(result), "core" if result.kind == "cores" else "episode")
        database.drop(query_id)
    say(f"Dropped query {query_id} and its {found}.")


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
