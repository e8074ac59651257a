"""Commands that answer in groups: episodes, scores."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from tcqdb.cli.flags.declaring import Group, Keywords, valued
from tcqdb.cli.flags.reading import ReadingFlags
from tcqdb.cli.flags.shared import (
    RULE,
    THREADS,
    EdgeFlags,
    GraphArgument,
    OutputFlags,
    RuleFlags,
)
from tcqdb.cli.no_core import say_no_core
from tcqdb.cli.on_spark import SparkOption, write_on_spark
from tcqdb.cli.opening import as_typed, behind, open_graph
from tcqdb.cli.printing import check_page, report_episodes
from tcqdb.present.rows import Output, print_frame, print_record
from tcqdb.present.terminal import counted, one_line

if TYPE_CHECKING:
    from tcqdb.database import Database

SUM = valued("sum", str, "COLUMN", "Show this column's total for each episode, such as amount.")
HOLDING = valued("contains", list[str], "V", "Keep episodes that hold V. Repeat it to ask for all.")
_EPISODES = [
    valued("max_span", str, "D", "Merge the groups that last at most D: 90s, 15m, 3h, 2d, 1w."),
    HOLDING,
    SUM,
    THREADS,
]
_SCORES = [
    valued("max_span", str, "D", "Look at cores that last at most D: 90s, 15m, 3h, 2d, 1w."),
    valued("of", str, "ROWS", "vertices (the default) or edges."),
    THREADS,
]


def episodes(
    graph: GraphArgument,
    rule: RuleFlags,
    options: Annotated[Keywords, Group(_EPISODES)],
    edges: EdgeFlags,
    *,
    page: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Also write an HTML report. With --spark, a new folder gets Parquet instead.",
        ),
    ] = None,
    spark: SparkOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find the groups that were tightly knit within a span, one row for each, and store them."""
    from tcqdb.store.result_kinds import stored_result

    if spark is not None and page is not None and not page.lower().endswith((".html", ".htm")):
        n = write_on_spark("episodes", graph, spark, page, rule | options | edges, reading)
        output.say(f"The result is in {page}: episodes, episode_vertices, episode_edges and crews.")
        print_record({"n_episodes": n}, output)
        return
    check_page(page)
    with open_graph(graph, reading, write=True) as db:
        found = db.episodes(**rule, **options, **edges, spark=spark)
        result = stored_result(behind(db), found.query_id)
        if not result.size:
            _say_no_episode(db, rule | options | edges, output)
        report_episodes(result, graph, as_typed(graph, reading), page, output)


def _say_no_episode(db: "Database", options: Keywords, output: Output) -> None:
    """Members of one episode need not be in one core."""
    held = options.get("contains") or []
    if len(held) > 1 and all(db.count(**_for_cores(options | {"contains": v})) for v in held):
        output.say(
            one_line(f"No episode holds {' and '.join(held)}, though each is in one."), "bold"
        )
    else:
        say_no_core(db, _for_cores(options), output)


def _for_cores(options: Keywords) -> Keywords:
    return {name: value for name, value in options.items() if name != "sum"}


def scores(
    graph: GraphArgument,
    rule: Annotated[Keywords, Group(RULE)],
    options: Annotated[Keywords, Group(_SCORES)],
    edges: EdgeFlags,
    *,
    file: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write a .csv, .parquet, .json or .xlsx."),
    ] = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Give every vertex or edge its largest k within a span. -k adds columns for that k."""
    from tcqdb.present.files import table_destination, write_frame, wrote

    with open_graph(graph, reading) as db:
        if file is not None:
            table_destination(behind(db), file)
        rows = db.scores(**rule, **options, **edges)
        if file is None:
            print_frame(rows, output, behind(db).clock)
        else:
            write_frame(behind(db), rows[: output.limit], file, "scores")
            output.say(wrote(file, counted(len(rows[: output.limit]), "row")))
