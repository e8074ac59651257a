"""The command that draws pictures."""

from typing import Annotated

from typer import Argument, Option

from tcqdb.cli.commands.analysis import GROWTH_HELP, SLIDING, WITHIN_HELP
from tcqdb.cli.flags.declaring import Group, Keywords
from tcqdb.cli.flags.shared import (
    MINIMAL,
    RULE,
    GraphArgument,
    MatchFlags,
    ReadingFlags,
    StatusFlag,
)
from tcqdb.cli.opening import open_graph
from tcqdb.cli.results import check_file, chosen_result
from tcqdb.errors import UsageError
from tcqdb.present.terminal import say
from tcqdb.wording.text import one_line


def plot(
    graph: GraphArgument,
    kind: Annotated[
        str,
        Argument(metavar="KIND", help="map, spans, profile, core, episode, ego, burst or windows."),
    ],
    *,
    path: Annotated[str, Option("-o", "--output", metavar="FILE", help="A .png, .svg or .pdf.")],
    query: Annotated[
        str | None, Option(metavar="ID", help="For map and spans. Default: the latest query.")
    ] = None,
    status: StatusFlag,
    core: Annotated[int | None, Option(metavar="ID", help="For core: a stored core.")] = None,
    episode: Annotated[int | None, Option(metavar="ID", help="For episode: which.")] = None,
    vertex: Annotated[str | None, Option(metavar="V", help="For ego: whom to follow.")] = None,
    within: Annotated[str | None, Option(metavar="D", help=WITHIN_HELP)] = None,
    growth: Annotated[float | None, Option(metavar="X", help=GROWTH_HELP)] = None,
    burst: Annotated[int | None, Option(metavar="N", help="Which burst. Default: 1.")] = None,
    sliding: Annotated[Keywords, Group(SLIDING)],
    rule: Annotated[Keywords, Group(RULE)],
    options: MatchFlags,
    minimal: Annotated[Keywords, Group([MINIMAL])],
    reading: ReadingFlags,
) -> None:
    """Draw a picture to a PNG, SVG or PDF file.

    \b
    map      a query's cores by start and end, or its episodes in time
    spans    how long a query's cores or episodes last
    profile  the number and size of the cores for every k
    core     one core and its edges' times: --core ID, or -k with --from and --to
    episode  one stored episode or fan, and its edges' times: --episode ID
    ego      who is in a core with one vertex, over time: --vertex and -k
    burst    the stages of a burst: -k and --within
    windows  the largest k of each window over time: --width, and -k for its core's size

    On a database, map and spans draw a stored query. On edges, they take -k and its options.
    """
    from tcqdb.present.pictures.canvas import target

    check_file(path, graph, reading, (target(path).suffix.lower(),))
    options |= rule | minimal | sliding
    with open_graph(graph, reading) as db:
        if kind in ("map", "spans") and db.path is None:
            if not rule:
                raise UsageError(f"`plot {kind}` needs -k, as {graph} holds no stored query.")
            db.query(**options)
            options = {}
        elif kind in ("map", "spans") and not options:
            query = str(chosen_result(db, query, status).query_id)
        chosen: Keywords = {
            "query": query,
            "status": status,
            "core": core,
            "episode": episode,
            "vertex": vertex,
            "burst": burst,
        }
        if options.pop("minimal", False):
            raise UsageError("--minimal is for `plot map` and `plot spans` on an edge file.")
        db.plot(kind, path, within=within, growth=growth, **(chosen | options))
    say(one_line(f"Wrote {path}."))
