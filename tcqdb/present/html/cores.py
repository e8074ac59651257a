"""The part of a page that shows cores: cores.html, with its data and scripts."""

from html import escape
from typing import Any

from tcqdb.base.resources import statement
from tcqdb.cores.stored import CoreResult, CoreRow, MemberSample
from tcqdb.present.html import charts, wording
from tcqdb.present.html.assets import asset, filled, script_data, scripts, terms
from tcqdb.present.html.groups import GroupReader, GroupSource, counted_members
from tcqdb.present.html.limits import Size
from tcqdb.present.html.naming import Naming
from tcqdb.present.html.timescale import Timescale
from tcqdb.present.html.vertices import VertexNumbers, vertex_data
from tcqdb.store.sums import amount_to_sum
from tcqdb.wording.text import amount_text, total_heading

EDGES_READ = 10_000_000


def findings(result: CoreResult, limit: int, naming: Naming) -> str:
    extent = result.extent()
    scale, numbers = Timescale.of(result.clock, extent.ts.low, extent.te.high), VertexNumbers()
    core_map = charts.CoreMap(result, extent, scale)
    leading = result.best(result.query.by, limit)
    has_largest = max(core.n_vertices for core in leading) < extent.n_vertices.high
    cores = leading + (result.best("vertices", 1) if has_largest else [])
    core_ids = {core.core_id for core in cores + core_map.spread(cores, limit)}
    cores = result.best(result.query.by, len(core_ids), core_ids)
    opened = _affordable(cores)
    con = result.session.con
    adding = amount_to_sum(con, None, next(iter(result.query.measures.sum), None))
    sizes = [Size(one.core_id, one.n_vertices, one.n_links, one.n_edges) for one in opened]
    members = result.some_members(cores, 1)
    listed = [
        [*_figures(core, scale), _listed_facts(core, members[core.core_id])] for core in cores
    ]
    unlisted = [_figures(core, scale) for core in core_map.cores if core.core_id not in members]
    data = {
        **wording.shared_data(result.query.kind, result.noun, result.graph, naming),
        **GroupReader(con, result.graph, _source(result), scale, numbers, adding).read(sizes),
        "time": scale.data,
        "totals": list(map(total_heading, result.total_names)),
        "flags": result.query.flags(),
        "isConnected": result.query.connected,
        "isDirected": result.rule.is_directed,
        "histogram": charts.histogram(result, extent, scale),
        "map": core_map.data,
        "view": core_map.first_view,
        "cores": listed + unlisted,
        "vertices": vertex_data(result, numbers, adding),
    }
    said = wording.listed(result, len(leading), has_largest, len(cores), len(opened))
    slots = {
        "figures": terms(wording.figures(result, extent)),
        "map_note": "All cores, gathered into cells. A cell has the colour of its largest core, "
        "and a click opens that. Drag to zoom."
        if core_map.is_gathered
        else "Each point is a core. Click one to open it, or drag to zoom.",
        "listed": escape(said),
        "data": script_data(data),
        "why_groups": "One group is in many cores"
        + ("." if result.query.connected else ", and one core can hold many groups."),
        "for_groups": escape(result.for_groups(naming.typed)),
        "script": scripts("search", "charts", "cores"),
        "group": asset("group.html"),
    }
    return filled("cores.html", slots)


def _source(result: CoreResult) -> GroupSource:
    edge_ids = statement(
        "report/core_edge_ids", **result.membership(statement("report/chosen_cores"))
    )
    return GroupSource(edge_ids, counted_members(result.rule.is_directed), result.query.contains)


def _affordable(cores: list[CoreRow]) -> list[CoreRow]:
    """The first, and then each that keeps the total of edges to read within its budget."""
    taken, left = [], EDGES_READ
    for core in cores:
        if core.n_edges <= left or core is cores[0]:
            taken.append(core)
            left -= core.n_edges
    return taken


def _figures(core: CoreRow, scale: Timescale) -> list[Any]:
    """In the order in which cores.js reads them."""
    clock, span = scale.clock, core.te - core.ts
    return [
        str(core.core_id),
        *(clock.time_text(core.ts), clock.time_text(core.te), clock.duration_text(span)),
        *(scale.moment(core.ts), scale.moment(core.te), scale.length(span)),
        *(core.n_vertices, core.n_links, core.n_edges),
        list(map(amount_text, core.totals)),
    ]


def _listed_facts(core: CoreRow, members: MemberSample) -> dict[str, Any]:
    facts = {"alike": str(members.key), "nSources": members.n_sources}
    return facts | {"nComponents": core.n_components}
