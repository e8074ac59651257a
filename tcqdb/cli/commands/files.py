"""Commands that write files: report, export."""

from typing import Annotated

from typer import Option

from tcqdb.cli.flags.shared import DbArgument
from tcqdb.cli.opening import behind, open_database
from tcqdb.present.terminal import counted, say

QueryId = Annotated[
    int | None, Option("--query", metavar="QUERY_ID", help="A stored query. Default: the latest.")
]


def report(
    db: DbArgument,
    output: Annotated[
        str, Option("-o", "--output", metavar="FILE", help="The page to write.")
    ] = "report.html",
    query: QueryId = None,
    limit: Annotated[
        int | None,
        Option(metavar="N", help="How many leading cores (200) or episodes (2,000) it lists."),
    ] = None,
) -> None:
    """Write a stored query as one HTML page that works offline."""
    from tcqdb.present.files import wrote
    from tcqdb.store.result_kinds import stored_result

    with open_database(db) as database:
        database.report(output, query=query, limit=limit)
        stored = stored_result(behind(database), query).stored
    found = counted(stored.size, stored.query.thing)
    say(wrote(output, f"query {stored.query_id}, {found}"))


def export(
    db: DbArgument,
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Ends in .csv, .parquet, .json or .xlsx; for one core or episode also .graphml "
            "or .gexf.",
        ),
    ],
    rows: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="Of episodes: episodes (the default), members, edges or crews. Of cores: cores "
            "(the default), members, edges (each once), or core_edges (once per core).",
        ),
    ] = None,
    query: QueryId = None,
    core: Annotated[
        list[int] | None, Option(metavar="CORE_ID", help="Only this core. Repeat it for several.")
    ] = None,
    episode: Annotated[
        list[int] | None,
        Option(metavar="EPISODE_ID", help="Only this episode. Repeat it for several."),
    ] = None,
    max_rows: Annotated[
        int | None,
        Option(metavar="N", help="Refuse more rows than this (100,000,000). 0 lifts it."),
    ] = None,
) -> None:
    """Write episodes or cores, their members or their edges to a file."""
    from tcqdb.present import files

    with open_database(db) as database:
        session = behind(database)
        n_rows = files.export(session, output, rows, query, core, max_rows, episode)
        kind = files.export_choice(session, query, core, episode).kind(rows)
    is_network = output.lower().endswith((".graphml", ".gexf"))
    what = counted(n_rows, "edge") if is_network else f"{counted(n_rows, 'row')} of {kind}"
    say(files.wrote(output, what))
