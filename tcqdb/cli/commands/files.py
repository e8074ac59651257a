"""Commands that write files: report, export."""

from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.flags.shared import PeriodEnd, PeriodStart, QueryOption, ReadingFlags, StatusFlag
from tcqdb.cli.opening import graph_words, open_graph, open_results
from tcqdb.cli.results import PAGES, check_file, chosen_result, size_of
from tcqdb.errors import UsageError
from tcqdb.option_names import flag
from tcqdb.present.terminal import say


def report(
    graph: Annotated[
        str, Argument(metavar="DB", help="A database. With --vertex, also an edge file.")
    ],
    *,
    output: Annotated[
        str, Option("-o", "--output", metavar="FILE", help="The page to write.")
    ] = "report.html",
    query: QueryOption = None,
    status: StatusFlag,
    limit: Annotated[
        int | None,
        Option(
            metavar="N",
            help="How many leading cores (200) or episodes (2,000) it lists. With --vertex, how "
            "many partners and edges (2,000).",
        ),
    ] = None,
    vertex: Annotated[
        list[str] | None,
        Option(metavar="V", help="A page about V, which needs no stored query. May repeat."),
    ] = None,
    start: PeriodStart = None,
    end: PeriodEnd = None,
    sum: Annotated[
        str | None, Option(metavar="COLUMN", help="With --vertex: the column to add up.")
    ] = None,
    reading: ReadingFlags,
) -> None:
    """Write a stored query, or all about a vertex, as one HTML page that works offline."""
    from tcqdb.present.exports.files import wrote
    from tcqdb.present.html.page import check_choice

    check_choice(vertex, query, status, start, end, sum)
    if vertex:
        check_file(output, graph, reading, PAGES)
        with open_graph(graph, reading) as database:
            words = graph_words(graph, reading)
            database.report(
                output, limit=limit, graph=words, vertex=vertex, start=start, end=end, sum=sum
            )
        say(wrote(output, "open it in a browser, which can also print it"))
        return
    if reading:
        raise UsageError(f"{flag(next(iter(reading)))} is for `report FILE --vertex V`.")
    with open_results(graph, "scan {} -o report.html") as database:
        result = chosen_result(database, query, status)
        database.report(output, query=result.query_id, limit=limit, status=status)
        say(wrote(output, f"query {result.query_id}, {size_of(result)}"))


def export(
    db: Annotated[
        str, Argument(metavar="DB", help="A database. With --vertex, also an edge file.")
    ],
    *,
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="A table (.csv, .parquet, .json, .xlsx) or a network (.graphml, .gexf).",
        ),
    ],
    rows: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="Of episodes: episodes (the default), members, vertices, edges, crews, or a "
            "scan's leads. Of cores: cores (the default), members, vertices, edges (each once) or "
            "core_edges (once per core). marks: every verdict, with its note.",
        ),
    ] = None,
    query: QueryOption = None,
    status: StatusFlag,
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
    vertex: Annotated[
        list[str] | None,
        Option(metavar="V", help="The edges of V, in place of a query. Repeat it for several."),
    ] = None,
    start: PeriodStart = None,
    end: PeriodEnd = None,
    reading: ReadingFlags,
) -> None:
    """Write episodes or cores, their members or their edges to a file."""
    from tcqdb.present.exports.files import wrote

    if vertex:
        check_file(output, db, reading)
    elif reading:
        raise UsageError(f"{flag(next(iter(reading)))} is for `export FILE --vertex V`.")
    opened = open_graph(db, reading) if vertex else open_results(db, "scan {} -o episodes.csv")
    with opened as database:
        source = ""
        if not core and not episode and rows != "marks" and (vertex, start, end) == (None,) * 3:
            source = f", from query {chosen_result(database, query, status).query_id}"
        written = database.export(
            output,
            rows=rows,
            query=query,
            core=core,
            episode=episode,
            max_rows=max_rows,
            status=status,
            vertex=vertex,
            start=start,
            end=end,
        )
    say(wrote(output, written.what + source))
