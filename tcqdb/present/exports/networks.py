"""Writes one core as GraphML or GEXF: a directed multigraph whose edges carry every column."""

import re
from pathlib import Path

import duckdb

from tcqdb.base.resources import identifier
from tcqdb.errors import TcqError, needs_extra
from tcqdb.pipeline.subgraph import Subgraph

FORMATS = (".graphml", ".gexf")
# Names that the formats or their readers give a meaning of their own.
_RESERVED = {
    ".graphml": "id key",
    ".gexf": "id key networkx_key type start end viz spells slices weight",
}
_NUMBER = re.compile(r"U?(TINY|SMALL)INT|U?INTEGER|BIGINT|FLOAT|DOUBLE")
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")


def write(core: Subgraph, form: str, path: Path) -> None:
    with needs_extra("plot"):
        import networkx

    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((member.pop("vertex"), member) for member in core.members.to_pylist())
    with duckdb.connect() as con:
        edges = con.from_arrow(core.edges)
        kinds = dict(zip(edges.columns, map(str, edges.types), strict=True))
        columns = [_attribute(name, kinds, form) for name in kinds]
        records = edges.select(", ".join(columns)).to_arrow_table().to_pylist()
    for record in records:
        ends = record.pop("src"), record.pop("dst")
        attributes = {name: value for name, value in record.items() if value is not None}
        graph.add_edges_from([(*ends, record["edge_id"], attributes)])
    with path.open("wb") as file:
        (networkx.write_gexf if form == ".gexf" else networkx.write_graphml_xml)(graph, file)
    if found := _NOT_IN_XML.search(path.read_bytes()):
        raise TcqError(
            f"Core {core.core_id} holds the character {found[0].decode()!a}, which a {form} file "
            "cannot. Export it with --rows edges to .csv or .parquet."
        )


def _attribute(name: str, kinds: dict[str, str], form: str) -> str:
    """The SQL for a column as a number, a truth value or text. Dates become ISO text."""
    column, kind = identifier(name), kinds[name]
    is_number = bool(_NUMBER.fullmatch(kind))
    if name in _RESERVED[form].split() and not (name == "weight" and is_number):
        while name in kinds:
            name = f"input_{name}"
    if kind.startswith("TIMESTAMP"):
        column = f"replace({column}::VARCHAR, ' ', 'T')"
    elif not is_number and kind != "BOOLEAN":
        column += "::VARCHAR"
    return f"{column} AS {identifier(name)}"
