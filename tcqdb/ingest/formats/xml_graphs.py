"""Reads the edges or vertices of GraphML and GEXF. NetworkX would drop GEXF's timestamps."""

import json
from dataclasses import replace
from xml.etree.ElementTree import Element, ParseError, iterparse

from tcqdb.errors import InputError
from tcqdb.ingest.formats.typed_tables import from_arrow
from tcqdb.ingest.formats.unpacking import File
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.workspace import Workspace

_GEXF_OWN = ("timestamp", "start", "end", "weight", "label")


def read_xml_graph(work: Workspace, file: File) -> Raw | None:
    import pyarrow as pa

    titles: dict[str, str] = {}
    defaults: dict[str, str | None] = {}
    rows, tag = [], ""
    wanted, row_of = ("node", _vertex) if work.options.of_vertices else ("edge", _edge)
    try:
        for _, element in iterparse(file.path):
            if (tag := _tag(element)) == "key" and element.get("for", "all") in (wanted, "all"):
                _declare([element], "attr.name", titles, defaults)
            elif tag == "attributes" and element.get("class") == wanted:
                _declare(list(element), "title", titles, defaults)
            elif tag == wanted:
                rows.append(row_of(element, titles, defaults))
            if tag in ("edge", "node"):
                element.clear()
    except ParseError as error:
        raise InputError(f"{file.name} is not valid XML: {error}. Is the file cut short?") from None
    if tag not in ("graphml", "gexf"):
        raise InputError(f"{file.name} is XML, but not GraphML or GEXF. Save the edges as CSV.")
    if not rows:
        return None
    table = pa.Table.from_struct_array(pa.array(rows))
    table = table.cast(pa.schema(dict.fromkeys(table.column_names, pa.string())))
    return replace(from_arrow(work, file.name, table), textual=True, ends=(0, 1))


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _declare(
    keys: list[Element], title: str, titles: dict[str, str], defaults: dict[str, str | None]
) -> None:
    for key in keys:
        name = key.get(title) or key.get("id", "")
        name = titles[key.get("id", "")] = f"input_{name}" if name in ("src", "dst") else name
        if (default := key.find("{*}default")) is not None:
            defaults[name] = default.text


def _attributes(element: Element, titles: dict[str, str]) -> dict[str, str | None]:
    found = {}
    for inner in element.iter():
        if _tag(inner) in ("data", "attvalue"):
            key = inner.get("key") or inner.get("for") or inner.get("id", "")
            found[titles.get(key, key)] = inner.get("value", inner.text)
    return found


def _vertex(
    node: Element, titles: dict[str, str], defaults: dict[str, str | None]
) -> dict[str, str | None]:
    row = defaults | _attributes(node, titles)
    if "label" in node.attrib:
        row.setdefault("label", node.get("label"))
    if "vertex" in row:
        row["input_vertex"] = row.pop("vertex")
    return {"vertex": node.get("id"), **row}


def _edge(
    edge: Element, titles: dict[str, str], defaults: dict[str, str | None]
) -> dict[str, str | None]:
    row = {"src": edge.get("source"), "dst": edge.get("target"), **defaults}
    row |= _attributes(edge, titles)
    spells = edge.findall(".//{*}spell")
    own = {name: edge.get(name) for name in _GEXF_OWN if name in edge.attrib}
    starts = [spell.get("timestamp") or spell.get("start") for spell in spells]
    if any("end" in spell.attrib for spell in spells):
        ends = [spell.get("end", "") for spell in spells]
        own["timestamp"] = "<" + "; ".join(map("[{}, {}]".format, starts, ends)) + ">"
    elif spells:
        own["timestamp"] = json.dumps(starts)
    if "t" in row:  # as in an export, whose `timestamp` is the same time, rounded
        own.pop("timestamp", None)
    return row | {name: value for name, value in own.items() if name not in row}
