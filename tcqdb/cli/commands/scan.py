"""The command that needs no k and no span."""

from typing import Annotated

from typer import Option

from tcqdb.cli.commands.episodes import HOLDING, SUM
from tcqdb.cli.flags.declaring import Group, Keywords, switch, valued
from tcqdb.cli.flags.reading import ReadingFlags
from tcqdb.cli.flags.shared import THREADS, EdgeFlags, GraphArgument, OutputFlags
from tcqdb.cli.opening import as_typed, behind, open_graph
from tcqdb.cli.printing import check_page, report_episodes

_SCAN = [
    valued("max_span", str, "D", "Try no span longer than D: 90s, 15m, 3h, 2d, 1w."),
    switch("direction", "Also try rules with direction, such as money that goes round."),
    valued("copies", int, "N", "How many shuffled copies stand for chance (8)."),
    valued("seed", int, "N", "Picks the copies (0)."),
    valued("max_chance", float, "X", "The share of what is found that chance may give (0.1)."),
    HOLDING,
    SUM,
    THREADS,
]


def scan(
    graph: GraphArgument,
    options: Annotated[Keywords, Group(_SCAN)],
    edges: EdgeFlags,
    *,
    page: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Also write an HTML report.")
    ] = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find the groups that chance does not explain, with no k and no span to guess."""
    from tcqdb.store.result_kinds import stored_result

    check_page(page)
    with open_graph(graph, reading, write=True) as db:
        result = stored_result(behind(db), db.scan(**options, **edges).query_id)
        report_episodes(result, graph, as_typed(graph, reading), page, output)
