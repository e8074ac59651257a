"""The command that needs no k and no span."""

from typing import Annotated

from tcqdb.cli.episodes import HOLDING, SUM, PageOption, check_page, finish, print_episode_rows
from tcqdb.cli.flags import Group, Keywords, switch, valued
from tcqdb.cli.graph_argument import as_typed, behind, open_graph
from tcqdb.cli.options import THREADS, EdgeFlags, GraphArgument, OutputFlags
from tcqdb.cli.reading_flags import ReadingFlags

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
    page: PageOption = None,
    output: OutputFlags,
    reading: ReadingFlags,
) -> None:
    """Find the groups that chance does not explain, with no k and no span to guess."""
    from tcqdb.present import episode_report, scan_report
    from tcqdb.store.results import stored_result

    check_page(page)
    typed = as_typed(graph, reading)
    with open_graph(graph, reading, write=True) as db:
        result = stored_result(behind(db), db.scan(**options, **edges).query_id)
        steps = {}
        if output.is_table:
            scan_report.print_settings(result)
            steps = scan_report.commands(result, typed)
            if shown := episode_report.print_leaders(result, output.limit):
                episode_report.print_giant(result, typed)
                output.say("\n" + scan_report.NOT_GUILT)
                steps |= episode_report.next_steps(typed, result, shown[0].episode_id, page)
        else:
            print_episode_rows(result, output)
        finish(graph, result, steps, page, output)
