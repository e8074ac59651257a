"""Commands that answer questions with cores: profile, ego, bursts."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from tcqdb.cli.flags.declaring import Group, Keywords, say_unused
from tcqdb.cli.flags.shared import (
    COMPONENTS,
    MAX_CORES,
    MAX_SPAN,
    THREADS,
    EdgeFlags,
    GraphArgument,
    MatchFlags,
    OutputFlags,
    ReadingFlags,
    RuleFlags,
)
from tcqdb.cli.no_core import say_no_core
from tcqdb.cli.opening import open_graph
from tcqdb.present.terminal import print_blocks
from tcqdb.present.terminal.rows import print_frame
from tcqdb.present.terminal.summaries import clock_of

if TYPE_CHECKING:
    from tcqdb import Database
    from tcqdb.cores.answers import Answers

WITHIN_HELP = "Each stage lasts at most D longer than the one before."
GROWTH_HELP = "Each stage has at least X times the vertices of the one before. Default: 2."
_BURSTS = 5

SpanFlags = Annotated[Keywords, Group([MAX_SPAN, THREADS])]


def profile(
    graph: GraphArgument,
    options: MatchFlags,
    listing: Annotated[Keywords, Group([COMPONENTS, MAX_CORES])],
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Show the number and size of the cores for every k, and suggest one."""
    from tcqdb.cores.answers import describe_profile

    if "max_cores" in listing and "components" not in listing:
        say_unused("--max-cores", "without --components")
    with open_graph(graph, reading) as db:
        rows = db.profile(**options, **listing)
        if rows.is_empty():
            say_no_core(db, options | {"k": 1}, output)
        if not output.is_table:
            print_frame(rows, output)
        elif len(rows):
            clock = clock_of(db.info())
            print_blocks(describe_profile(rows, clock, "max_span" in options, output.limit))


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
