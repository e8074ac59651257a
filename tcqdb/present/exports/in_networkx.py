"""A whole result as a NetworkX graph, with the vertices and edges of an exported network."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from tcqdb.errors import needs_extra
from tcqdb.present.exports.choice import of_result
from tcqdb.present.exports.columns import Rows
from tcqdb.running.stored import StoredResult

if TYPE_CHECKING:
    import networkx


def to_networkx(result: StoredResult, directed: bool) -> networkx.MultiGraph:
    """A multigraph keyed by `edge_id`. Every other column is an attribute."""
    with needs_extra("plot"):
        import networkx

    chosen = of_result(result)
    with result.session.transaction(), chosen.rows("vertices") as vertices:
        nodes, edges = _records(vertices), _records(chosen.network_edges())
    graph = networkx.MultiDiGraph() if directed else networkx.MultiGraph()
    graph.graph["query_id"] = result.query_id
    graph.add_nodes_from((node.pop("vertex"), node) for node in nodes)
    graph.add_edges_from((edge["src"], edge["dst"], edge.pop("edge_id"), edge) for edge in edges)
    return graph


def _records(rows: Rows) -> list[dict[str, Any]]:
    from tcqdb.base.frames import to_frame

    return to_frame(rows.con.sql(rows.sql).to_arrow_table()).to_dicts()
