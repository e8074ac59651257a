"""Commands that answer questions with cores: profile, windows, ego, bursts, and shuffle."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tcqdb.base.resources import statement
from tcqdb.base.sides import SIDES, bare_id_sql
from tcqdb.cli.flags.declaring import Group, Keywords, say_unused, valued
from tcqdb.cli.flags.shared import (
    COMPONENTS,
    MAX_CORES,
    MAX_SPAN,
    RULE,
    THREADS,
    EdgeFlags,
    GraphArgument,
    MatchFlags,
    OutputFlags,
    ReadingFlags,
    RuleFlags,
    TableOption,
)
from tcqdb.cli.no_core import say_no_core
from tcqdb.cli.opening import open_graph
from tcqdb.cli.results import TABLES, check_file, print_or_write
from tcqdb.present.terminal import print_blocks, say
from tcqdb.present.terminal.rows import print_frame
from tcqdb.present.terminal.summaries import clock_of
from tcqdb.wording.text import counted

if TYPE_CHECKING:
    from tcqdb import Database
    from tcqdb.cores.answers import Answers

WITHIN_HELP = "Each stage lasts at most D longer than the one before."
GROWTH_HELP = "Each stage has at least X times the vertices of the one before. Default: 2."
_BURSTS = 5

SpanFlags = Annotated[Keywords, Group([MAX_SPAN, THREADS])]
SLIDING = [
    valued("width", str, "D", "Windows of this length, one after another: 6h, 7d, 1mo."),
    valued("step", str, "D", "Start a window this often. Default: its width."),
]
_WINDOWS = [
    *SLIDING,
    valued(
        "windows",
        str,
        "FILE",
        "In place of --width: a table with a row for each window. Its columns ts and te are the "
        "first and last time. A column vertex asks about that vertex.",
    ),
    valued("of", str, "WHAT", "windows (the default), or vertices: a row for each in each window."),
    valued("contains", list[str], "V", "Ask about V in every window. May repeat."),
    valued("max_rows", int, "N", "Refuse more rows than this (50,000,000). 0 lifts it."),
    THREADS,
]
_HOW = valued(
    "how",
    str,
    "MODEL",
    "What is shuffled: partners (the default), as in scan, or the times of the same links.",
)
_SEED = valued("seed", int, "N", "The random seed. Default: 0.")
_COPIES = valued("copies", int, "N", "Set the figures of N shuffled copies beside the real ones.")


def profile(
    graph: GraphArgument,
    options: MatchFlags,
    listing: Annotated[Keywords, Group([COMPONENTS, MAX_CORES])],
    chance: Annotated[Keywords, Group([_COPIES, _HOW, _SEED])],
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Show the number and size of the cores for every k, and suggest one."""
    from tcqdb.cores.answers import describe_profile

    if "max_cores" in listing and "components" not in listing:
        say_unused("--max-cores", "without --components")
    if chance and "copies" not in chance:
        say_unused(f"--{min(chance)}", "without --copies")
    with open_graph(graph, reading) as db:
        rows = db.profile(**options, **listing, **chance)
        if rows.is_empty():
            say_no_core(db, options | {"k": 1}, output)
        if not output.is_table:
            print_frame(rows, output)
        elif len(rows):
            clock = clock_of(db.info())
            print_blocks(describe_profile(rows, clock, "max_span" in options, output.limit))


def windows(
    graph: GraphArgument,
    options: Annotated[Keywords, Group(_WINDOWS)],
    rule: Annotated[Keywords, Group(RULE)],
    edges: EdgeFlags,
    *,
    file: TableOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Give many windows their largest k at once, or a vertex its core number in each.

    -k adds the size of that core, or of the vertex's component in it.
    """
    for source in {graph, options.get("windows", graph)}:
        check_file(file, source, reading, TABLES)
    with open_graph(graph, reading) as db:
        print_or_write(db, db.windows(**options, **rule, **edges), file, output)


def shuffle(
    graph: GraphArgument,
    *,
    file: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="A new database (.duckdb), or a table of edges (.csv, .parquet, .json, .xlsx).",
        ),
    ],
    options: Annotated[Keywords, Group([_HOW, _SEED])],
    reading: ReadingFlags,
) -> None:
    """Write a shuffled copy of the graph, to see what chance alone would give."""
    from tcqdb.present.exports.files import wrote

    check_file(file, graph, reading, (".duckdb", *TABLES))
    path = file if file.lower().endswith(".duckdb") else None
    with open_graph(graph, reading) as db, db.shuffled(**options, path=path) as copy:
        info = copy.info()
        if path is None:
            ends = {end: bare_id_sql(end) if info.bipartite else end for end in SIDES}
            copy.export(file, rows=copy.sql(statement("shuffling/as_input", **ends)))
    say(wrote(file, counted(info.n_edges, "shuffled edge")))  # a database grows as it is closed


def ego(
    graph: GraphArgument,
    vertex: Annotated[
        str, Argument(metavar="V", help="The vertex to follow. Put -- before one like -2.")
    ],
    rule: RuleFlags,
    edges: EdgeFlags,
    spans: SpanFlags,
    *,
    companions: Annotated[
        bool, Option("--companions", help="List the other vertices, the most constant first.")
    ] = False,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Follow one vertex: its minimal cores in time order, and who joined and left them."""
    options = rule | edges | spans
    with open_graph(graph, reading) as db:
        rows = db.ego(vertex, companions=companions, **options)
        if rows.is_empty():
            say_no_core(db, options | {"contains": [vertex]}, output)
        if not output.is_table:
            print_frame(rows, output)
        elif len(rows) and companions:
            print_blocks(_answers(db, rule).companions(rows, output.rows_to_show()))
        elif len(rows):
            own_id = db.vertex(vertex).vertex
            print_blocks(_answers(db, rule).ego(own_id, rows, output.rows_to_show()))


def bursts(
    graph: GraphArgument,
    rule: RuleFlags,
    *,
    within: Annotated[str, Option(metavar="D", help=WITHIN_HELP)],
    growth: Annotated[float, Option(metavar="X", help=GROWTH_HELP, show_default=False)] = 2,
    edges: EdgeFlags,
    spans: SpanFlags,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find groups that multiplied in a short time, as ranked chains of stages."""
    options = rule | edges | spans
    with open_graph(graph, reading) as db:
        stages, answers = db.bursts(within=within, growth=growth, **options), _answers(db, rule)
        if stages.is_empty() and not db.count(**options):
            say_no_core(db, options, output)
        elif stages.is_empty():
            output.say(
                f"No group in a {answers.core_name} grew {growth:g} times within {within}. "
                "Try a longer --within or a smaller --growth.",
                "bold",
            )
        if not output.is_table:
            print_frame(stages, output)
        elif len(stages):
            print_blocks(answers.bursts(stages, output.rows_to_show(_BURSTS)))


def _answers(db: "Database", rule: Keywords) -> "Answers":
    from tcqdb.cores.answers import Answers
    from tcqdb.query import Query
    from tcqdb.wording.vertices import Labels

    info, core_name = db.info(), Query.among(rule).rule().core_name
    return Answers(clock_of(info), Labels(dict(db.names().rows()), info.bipartite), core_name)
