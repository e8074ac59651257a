"""Commands that write files: report, export."""

from pathlib import Path
from typing import Annotated

from typer import Option

from tcqdb.cli.graph_argument import open_database
from tcqdb.cli.options import DbArgument
from tcqdb.present.terminal import counted, one_line, say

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
        int | None, Option(metavar="N", help="How many leading cores the page holds (200).")
    ] = None,
) -> None:
    """Write a stored query as one HTML page that works offline."""
    with open_database(db) as database:
        path = database.report(output, query=query, limit=limit)
        result = database.result(query)
    about = f"query {result.query_id}, {counted(result.n_cores, 'core')}"
    say(one_line(f"Wrote {output} ({_size(path)}): {about}."))


def export(
    db: DbArgument,
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Ends in .csv, .parquet, .json or .xlsx; for one core also .graphml or .gexf.",
        ),
    ],
    rows: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="cores (the default), members, edges (each once), or core_edges (once per core).",
        ),
    ] = None,
    query: QueryId = None,
    core: Annotated[
        list[int] | None, Option(metavar="CORE_ID", help="Only this core. Repeat it for several.")
    ] = None,
    max_rows: Annotated[
        int | None,
        Option(metavar="N", help="Refuse more rows than this (100,000,000). 0 lifts it."),
    ] = None,
) -> None:
    """Write cores, their members or their edges to a file."""
    with open_database(db) as database:
        n_rows = database.export(output, rows=rows, query=query, core=core, max_rows=max_rows)
    path = Path(output).expanduser()
    is_network = path.suffix.lower() in (".graphml", ".gexf")
    what = (
        counted(n_rows, "edge") if is_network else f"{counted(n_rows, 'row')} of {rows or 'cores'}"
    )
    say(one_line(f"Wrote {output} ({_size(path)}): {what}."))


def _size(path: Path) -> str:
    size = path.stat().st_size
    return f"{size / 1e6:,.1f} MB" if size >= 10**6 else f"{size / 1e3:,.1f} kB"
