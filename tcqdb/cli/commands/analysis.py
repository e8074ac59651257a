"""Commands that answer questions with cores: profile, ego, bursts."""

from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.flags.declaring import Group, Keywords
from tcqdb.cli.flags.reading import ReadingFlags
from tcqdb.cli.flags.shared import (
    COMPONENTS,
    MAX_CORES,
    MAX_SPAN,
    THREADS,
    EdgeFlags,
    GraphArgument,
    MatchFlags,
    OutputFlags,
    RuleFlags,
)
from tcqdb.cli.no_core import say_no_core
from tcqdb.cli.opening import behind, open_graph
from tcqdb.present.rows import print_frame

WITHIN_HELP = "Each stage lasts at most D longer than the one before."
GROWTH_HELP = "Each stage has at least X times the vertices of the one before. Default: 2."

SpanFlags = Annotated[Keywords, Group([MAX_SPAN, THREADS])]


def profile(
    graph: GraphArgument,
    options: MatchFlags,
    listing: Annotated[Keywords, Group([COMPONENTS, MAX_CORES])],
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Show the number and size of the cores for every k, and suggest one."""
    from tcqdb.present.answers import print_profile

    with open_graph(graph, reading) as db:
        rows = db.profile(**options, **listing)
        if rows.is_empty():
            say_no_core(db, options | {"k": 1}, output)
        if not output.is_table:
            print_frame(rows, output)
        elif len(rows):
            print_profile(rows, behind(db).clock, "max_span" in options, output.limit)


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
    """Follow one vertex: its tightest cores in time order, and who joined and left its group."""
    from tcqdb.analysis.ego import ego_of
    from tcqdb.present.answers import print_companions, print_ego
    from tcqdb.query import CoreQuery

    with open_graph(graph, reading) as db:
        found = ego_of(behind(db), CoreQuery.among(rule | edges | spans), vertex)
        if found.cores.is_empty():
            say_no_core(db, rule | edges | spans | {"contains": [vertex]}, output)
        if not output.is_table:
            print_frame(found.companions() if companions else found.history(), output)
        elif len(found.cores):
            (print_companions if companions else print_ego)(found, output.limit)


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
    from tcqdb.analysis.bursts import bursts_of
    from tcqdb.present.answers import print_bursts
    from tcqdb.query import CoreQuery

    with open_graph(graph, reading) as db:
        found = bursts_of(behind(db), CoreQuery.among(rule | edges | spans), within, growth)
        if found.stages.is_empty() and not db.count(**rule, **edges, **spans):
            say_no_core(db, rule | edges | spans, output)
        elif found.stages.is_empty():
            output.say(
                f"No group in a {found.rule.core_name} grew {growth:g} times within {within}. "
                "Try a longer --within or a smaller --growth.",
                "bold",
            )
        if not output.is_table:
            print_frame(found.stages, output)
        elif len(found.stages):
            print_bursts(found, output.limit)
