"""The part of a page that shows cores: cores.html, with its data and scripts."""

from html import escape
from typing import Any

from tcqdb.base.times import Clock
from tcqdb.cores.stored import WHY_GROUPS, CoreResult, CoreRow
from tcqdb.errors import needs_extra
from tcqdb.present.html import charts, wording
from tcqdb.present.html.assets import asset, filled, script_data, scripts, terms
from tcqdb.present.html.groups import GroupReader
from tcqdb.present.html.limits import Size
from tcqdb.present.html.timescale import Timescale
from tcqdb.present.html.vertices import VertexNumbers, vertex_data
from tcqdb.store.sums import amount_to_sum

EDGES_READ = 10_000_000


def findings(result: CoreResult, limit: int, graph: str) -> str:
    with needs_extra("plot"):
        from plotly.offline import get_plotlyjs

    extent = result.extent()
    leading = result.best(result.query.by, limit)
    has_largest = max(core.n_vertices for core in leading) < extent.n_vertices.high
    cores = leading + (result.best("vertices", 1) if has_largest else [])
    opened = _affordable(cores)
    scale, numbers = Timescale.of(result.clock, extent.ts.low, extent.te.high), VertexNumbers()
    adding = amount_to_sum(result.session.con, None, None)
    sizes = [Size(one.core_id, one.n_vertices, one.n_links, one.n_edges) for one in opened]
    members = result.some_members(cores, 1)
    data = {
        **wording.shared_data(result, graph),
        **GroupReader(result, scale, numbers, adding and adding.column).read(sizes),
        "time": scale.data,
        "isDirected": result.rule.is_directed,
        "histogram": charts.histogram(result, extent),
        "map": charts.core_map(result, extent),
        "view": charts.first_view(extent),
        "cores": [
            core
            | {"alike": str(members[row.core_id].key), "nSources": members[row.core_id].n_sources}
            for row, core in zip(cores, _described(cores, result.clock), strict=True)
        ],
        "vertices": vertex_data(result, numbers, adding),
    }
    is_binned = result.size > charts.MOST_POINTS
    slots = {
        "figures": terms(wording.figures(result, extent)),
        "map_note": "All cores, gathered into cells. A cell has the colour of its largest core."
        if is_binned
        else "Each point is a core, coloured by its size. Click one to open it.",
        "listed": escape(wording.listed(result, len(leading), has_largest, len(opened))),
        "data": script_data(data),
        "why_groups": WHY_GROUPS,
        "for_groups": escape(result.for_groups(graph)),
        "plotly": get_plotlyjs(),
        "script": scripts("search", "charts", "cores"),
        "group": asset("group.html"),
    }
    return filled("cores.html", slots)


def _affordable(cores: list[CoreRow]) -> list[CoreRow]:
    """The first, and then each that keeps the total of edges to read within its budget."""
    taken, left = [], EDGES_READ
    for core in cores:
        if core.n_edges <= left or core is cores[0]:
            taken.append(core)
            left -= core.n_edges
    return taken


def _described(cores: list[CoreRow], clock: Clock) -> list[dict[str, Any]]:
    """Times go as text and as ranks to sort by, since JavaScript would round their ticks."""
    ticks = {one for core in cores for one in (core.ts, core.te, core.te - core.ts)}
    rank = {value: i for i, value in enumerate(sorted(ticks))}
    return [
        {
            "id": str(core.core_id),
            "start": clock.time_text(core.ts),
            "end": clock.time_text(core.te),
            "span": clock.duration_text(core.te - core.ts),
            "ranks": {"start": rank[core.ts], "span": rank[core.te - core.ts]},
            "nVertices": core.n_vertices,
            "nLinks": core.n_links,
            "nEdges": core.n_edges,
            "nComponents": core.n_components,
        }
        for core in cores
    ]
