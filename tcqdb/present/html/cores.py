"""The part of a page that shows cores: cores.html, with its data and scripts."""

from html import escape
from typing import Any

from tcqdb.analysis import overview
from tcqdb.analysis.overview import CoreRow
from tcqdb.base.sides import SOURCE_PREFIX
from tcqdb.base.times import Clock
from tcqdb.errors import needs_extra
from tcqdb.present import commands
from tcqdb.present.html import charts, details, wording
from tcqdb.present.html.assets import asset, filled, script_data, terms
from tcqdb.store.result_kinds import CoreResult


def findings(result: CoreResult, limit: int, db_name: str) -> str:
    with needs_extra("plot"):
        from plotly.offline import get_plotlyjs

    extent = overview.extent(result)
    leading = overview.best(result, result.query.by, limit)
    has_largest = max(core.n_vertices for core in leading) < extent.n_vertices.high
    cores = leading + (overview.best(result, "vertices", 1) if has_largest else [])
    opened = details.affordable(cores)
    networks = details.networks(result, opened)
    edges, edges_of = details.edges(result, opened)
    members = overview.some_members(result, cores, 1)
    data = {
        "db": db_name,
        "isDirected": result.rule.is_directed,
        "sourcePrefix": SOURCE_PREFIX if result.rule.two_sided else None,
        "histogram": charts.histogram(result, extent),
        "map": charts.core_map(result, extent),
        "view": charts.first_view(extent),
        "edges": edges,
        "cores": [
            core
            | {"network": networks.get(row.core_id), "edges": edges_of.get(row.core_id)}
            | {"members": str(members[row.core_id].key), "nSources": members[row.core_id].n_sources}
            for row, core in zip(cores, _described(cores, result.clock), strict=True)
        ],
    }
    is_binned = result.size > charts.MOST_POINTS
    slots = {
        "figures": terms(wording.figures(result, extent)),
        "map_note": "All cores, gathered into cells. A cell has the colour of its largest core."
        if is_binned
        else "Each point is a core, coloured by its size. Click one to open it.",
        "listed": escape(wording.listed(result, len(leading), has_largest, len(opened))),
        "data": script_data(data),
        "why_groups": commands.WHY_GROUPS,
        "for_groups": escape(commands.for_groups(db_name, result.query)),
        "plotly": get_plotlyjs(),
        "script": asset("common.js", "charts.js", "cores.js"),
    }
    return filled("cores.html", slots)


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
