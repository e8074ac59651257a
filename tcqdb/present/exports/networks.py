"""Vertices and edges as GraphML, GEXF or for NetworkX: a directed multigraph with every column.

DuckDB makes the line of each vertex and edge. NetworkX's writers would not do: they know no GEXF
`timestamp` or `kind`, and spell INF and NaN as no XML Schema does.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tcqdb.base.resources import identifier, literal, statement
from tcqdb.errors import TcqError, needs_extra
from tcqdb.present.exports.choice import of_result
from tcqdb.present.exports.columns import Rows, date_sql
from tcqdb.running.stored import StoredResult
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.schema import column_types, ticks_sql

if TYPE_CHECKING:
    import networkx

FORMATS = (".graphml", ".gexf")
# Names that the formats or their readers give a meaning of their own.
_RESERVED = {
    (".graphml", "node"): "id node_for_adding self",
    (".graphml", "edge"): "id key",
    (".gexf", "node"): "id label pid parents start end viz spells slices node_for_adding self",
    (".gexf", "edge"): "id key networkx_key type start end viz spells slices weight "
    "u_for_edge v_for_edge self",
}
_IDS = {"node": ("vertex",), "edge": ("src", "dst")}  # these columns are no attributes
_TYPES = {
    "U?(TINY|SMALL)INT|U?INTEGER|BIGINT": "long",
    "FLOAT|DOUBLE": "double",
    "BOOLEAN": "boolean",
}
# A parser would turn a bare tab or line break in an attribute into a space.
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {
    character: f"&#{ord(character)};" for character in "\t\n\r"
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LINES_AT_ONCE = 20_000


class _Attribute(NamedTuple):
    key: str
    title: str  # escaped
    type: str
    text: str  # the SQL for its value, escaped


class _Elements(NamedTuple):
    """The vertices or the edges."""

    con: Connection
    sql: str
    attributes: list[_Attribute]

    def lines(self, line: str) -> Iterator[str]:
        for batch in self.con.sql(self.sql).select(line).to_arrow_reader(_LINES_AT_ONCE):
            yield "\n".join(batch.column(0).to_pylist())


def write(vertices: Rows, edges: Rows, form: str, path: Path) -> None:
    nodes, links = _elements(vertices, "node", form), _elements(edges, "edge", form)
    texts = _gexf(nodes, links, *_timestamp(edges)) if form == ".gexf" else _graphml(nodes, links)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
        for text in texts:
            if found := _NOT_IN_XML.search(text):
                texts.close()  # and with it the stream of rows
                raise TcqError(
                    f"{_place_of(found[0], vertices, edges)} holds the character {found[0]!a}, "
                    f"which a {form} file cannot. Export it with --rows edges to .csv or .parquet."
                )
            file.write(text + "\n")


def _place_of(character: str, vertices: Rows, edges: Rows) -> str:
    """Such as `The column memo of edge 7`."""
    for rows, thing, key in ((vertices, "vertex", "vertex"), (edges, "edge", "edge_id")):
        for name in rows.columns:
            slots = {"rows": rows.sql, "key": key, "column": identifier(name)}
            if found := fetch(rows.con, "export/first_holding", slots, character=character):
                return f"The column {name} of {thing} {found[0][0]!r}"
    return "The name of a column"


def _graphml(nodes: _Elements, edges: _Elements) -> Generator[str, None, None]:
    def data(rows: _Elements) -> str:
        return ", ".join(
            f"""'<data key="{one.key}">' || {one.text} || '</data>'""" for one in rows.attributes
        )

    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, rows in (("node", nodes), ("edge", edges)):
        for key, title, kind, _ in rows.attributes:
            yield f'<key id="{key}" for="{owner}" attr.name="{title}" attr.type="{kind}"/>'
    yield '<graph edgedefault="directed">'
    yield from nodes.lines(_element("node", {"id": _escaped("vertex")}, data(nodes)))
    yield from edges.lines(_element("edge", _ends(), data(edges)))
    yield "</graph>\n</graphml>"


def _gexf(
    nodes: _Elements, edges: _Elements, time_format: str, timestamp: str
) -> Generator[str, None, None]:
    """Version 1.3. Parallel edges must differ in `kind`, which here numbers them within a pair."""

    def values(rows: _Elements) -> str:
        some = (
            f"""'<attvalue for="{one.key}" value="' || {one.text} || '"/>'"""
            for one in rows.attributes
        )
        return f"'<attvalues>', {', '.join(some)}, '</attvalues>'"

    own = {one.title: one.text for one in edges.attributes if one.title in ("weight", "label")}
    edges = edges._replace(attributes=[one for one in edges.attributes if one.title not in own])
    if "weight" in own and (
        n_edges := run(edges.con, "export/count_weightless", {"rows": edges.sql})
    ):
        logging.getLogger("tcqdb").warning(
            f"Edges whose weight is 0 or less: {n_edges:,}. Gephi may leave them out. Rename the "
            "column weight to keep them."
        )
    yield '<gexf xmlns="http://gexf.net/1.3" version="1.3">\n<meta><creator>tcqdb</creator></meta>'
    yield (
        '<graph defaultedgetype="directed" mode="dynamic" timerepresentation="timestamp" '
        f'timeformat="{time_format}" timezone="UTC">'
    )
    for owner, rows in (("node", nodes), ("edge", edges)):
        yield f'<attributes class="{owner}" mode="static">'
        for key, title, kind, _ in rows.attributes:
            yield f'<attribute id="{key}" title="{title}" type="{kind}"/>'
        yield "</attributes>"
    yield "<nodes>"
    labels = [one.text for one in nodes.attributes if one.title == "name"] + [_escaped("vertex")]
    names = {"id": _escaped("vertex"), "label": f"coalesce({', '.join(labels)})"}
    yield from nodes.lines(_element("node", names, values(nodes)))
    yield "</nodes>\n<edges>"
    numbered = edges._replace(sql=statement("export/numbered_in_pair", rows=edges.sql))
    marks = _ends() | {"kind": "_tcq_number", "timestamp": timestamp} | own
    yield from numbered.lines(_element("edge", marks, values(edges)))
    yield "</edges>\n</graph>\n</gexf>"


def _timestamp(edges: Rows) -> tuple[str, str]:
    """The `timeformat`, and the SQL for an edge's time. Gephi keeps dates to the millisecond."""
    clock = edges.graph.clock
    ticks = ticks_sql(clock, "t")
    [interval] = fetch(edges.con, "export/interval", {"ticks": ticks, "rows": edges.sql})
    if None in interval or not all(map(clock.moment, interval)):
        return "double", ticks
    moment = "t::TIMESTAMP" if clock.is_timestamp else date_sql(clock, "t")
    return "dateTime", f"strftime({moment}, '%Y-%m-%dT%H:%M:%S.%gZ')"


def _ends() -> dict[str, str]:
    return {"id": "edge_id", "source": _escaped("src"), "target": _escaped("dst")}


def _element(tag: str, marks: dict[str, str], content: str) -> str:
    """Its SQL. `||` gives NULL for a value that is NULL, and `concat` leaves that out."""
    written = ", ".join(f"""' {name}="' || {value} || '"'""" for name, value in marks.items())
    return f"concat('<{tag}', {written}, '>', {content}, '</{tag}>')"


def _elements(rows: Rows, owner: str, form: str) -> _Elements:
    kinds = column_types(rows.con, f"({rows.sql})")
    names = [name for name in kinds if name not in _IDS[owner]]
    reserved = _RESERVED[form, owner].split()
    found = [_attribute(f"{owner[0]}{i}", name, kinds, reserved) for i, name in enumerate(names)]
    return _Elements(rows.con, rows.sql, found)


def _attribute(key: str, name: str, kinds: dict[str, str], reserved: list[str]) -> _Attribute:
    """A column as a number, a truth value or text. Dates become ISO text."""
    column, kind = identifier(name), kinds[name]
    type_ = next((word for some, word in _TYPES.items() if re.fullmatch(some, kind)), "string")
    if name in reserved and not (name == "weight" and type_ in ("long", "double")):
        while name in kinds:
            name = f"input_{name}"
    if type_ == "double":
        text = f"if(isnan({column}), 'NaN', replace({column}::VARCHAR, 'inf', 'INF'))"
    elif kind.startswith("TIMESTAMP"):
        text = f"replace({column}::VARCHAR, ' ', 'T')"
    else:
        text = _escaped(column)
    return _Attribute(key, name.translate(str.maketrans(_ESCAPES)), type_, text)


def _escaped(column: str) -> str:
    text = f"{column}::VARCHAR"
    for character, escape in _ESCAPES.items():
        text = f"replace({text}, {literal(character)}, '{escape}')"
    return text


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
