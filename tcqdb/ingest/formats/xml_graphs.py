"""Reads the edges of GraphML and GEXF. NetworkX's readers would drop GEXF's timestamps."""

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
    edges, tag = [], ""
    try:
        for _, element in iterparse(file.path):
            if (tag := _tag(element)) == "key" and element.get("for", "all") in ("edge", "all"):
                _declare([element], "attr.name", titles, defaults)
            elif tag == "attributes" and element.get("class") == "edge":
                _declare(list(element), "title", titles, defaults)
            elif tag == "edge":
                edges.append(_edge(element, titles, defaults))
            if tag in ("edge", "node"):
                element.clear()
    except ParseError as error:
        raise InputError(f"{file.name} is not valid XML: {error}. Is the file cut short?") from None
    if tag not in ("graphml", "gexf"):
        raise InputError(f"{file.name} is XML, but not GraphML or GEXF. Save the edges as CSV.")
    if not edges:
        return None
    table = pa.Table.from_struct_array(pa.array(edges))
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


def _edge(
    edge: Element, titles: dict[str, str], defaults: dict[str, str | None]
) -> dict[str, str | None]:
    row = {"src": edge.get("source"), "dst": edge.get("target"), **defaults}
    spells = []
    for inner in edge.iter():
        if (tag := _tag(inner)) in ("data", "attvalue"):
            key = inner.get("key") or inner.get("for") or inner.get("id", "")
            row[titles.get(key, key)] = inner.get("value", inner.text)
        elif tag == "spell":
            spells.append(inner.get("timestamp") or inner.get("start"))
    own = {name: edge.get(name) for name in _GEXF_OWN if name in edge.attrib}
    if spells:
        own["timestamp"] = json.dumps(spells)
    if "t" in row:  # as in an export, whose `timestamp` is the same time, rounded
        own.pop("timestamp", None)
    return row | {name: value for name, value in own.items() if name not in row}
