"""Reads inputs that name their own columns: Parquet, Arrow, databases, frames and graphs."""

import json
import math
import re
import sys
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, iterparse

import duckdb

from tcqdb.base.duckdb_files import connect_to_read
from tcqdb.base.relations import arrow_with_text
from tcqdb.base.resources import identifier, literal
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.formats.unpacking import File
from tcqdb.ingest.raw_table import UNPLACED, NoRowsError, Raw
from tcqdb.ingest.workspace import Workspace, select, sql

_NOT_IN_ARROW = re.compile(r"^(U?HUGEINT|BIGNUM)$")
_UNNAMED = re.compile(r"(column_?|col|_c|f|V)?\d+")
_Cells = dict[str, str | None]
_GEXF_OWN = ("timestamp", "start", "end", "weight", "label")


def read_parquet(work: Workspace, file: File) -> Raw:
    if duckdb.__version__ < "2":
        import pyarrow.parquet

        if any(map(loses_nanoseconds, pyarrow.parquet.read_schema(file.path).types)):
            return from_arrow(work, file.name, pyarrow.parquet.read_table(file.path))
    return from_relation(work, file.name, sql("formats/read_parquet", path=literal(str(file.path))))


def loses_nanoseconds(kind: Any) -> bool:
    """DuckDB 1 has no type for those with a zone."""
    return duckdb.__version__ < "2" and str(kind).startswith("timestamp[ns, tz")


def read_arrow_file(work: Workspace, file: File) -> Raw:
    import pyarrow.ipc

    return from_arrow(work, file.name, pyarrow.ipc.open_file(str(file.path)).read_all())


def read_database(work: Workspace, file: File) -> Raw:
    """A table or view of a DuckDB file, which is opened read-only."""

    def rows_in(con: duckdb.DuckDBPyConnection, database: str) -> str:
        tables = {
            name if schema == "main" else f"{schema}.{name}": (database, schema, name)
            for schema, name in con.execute(sql("formats/tables"), [database]).fetchall()
        }
        return select(_chosen(work, file, tables), "*")

    for database, path in work.rows("formats/databases"):
        if path and Path(path).resolve() == file.path:
            return from_relation(work, file.name, work.table(rows_in(work.con, database)))
    with connect_to_read(file.path) as other:
        [(database,)] = other.execute(sql("formats/current_database")).fetchall()
        return from_arrow(work, file.name, _relation_to_arrow(other.sql(rows_in(other, database))))


def read_sqlite(work: Workspace, file: File) -> Raw:
    """A cell of SQLite may have any type, so numbers and dates may also be text."""
    import sqlite3

    import pyarrow

    try:
        with closing(sqlite3.connect(f"{file.path.resolve().as_uri()}?mode=ro", uri=True)) as con:
            tables = {name: (name,) for (name,) in con.execute(sql("formats/sqlite_tables"))}
            cursor = con.execute(select(_chosen(work, file, tables), "*")[1:-1])
            names = [column[0] for column in cursor.description]
            columns = list(zip(*cursor.fetchall(), strict=True)) or [()] * len(names)
    except sqlite3.Error as error:
        raise InputError(f"Cannot read {file.name}: {error}") from None
    table = pyarrow.Table.from_arrays(list(map(_array, columns)), names)
    return replace(from_arrow(work, file.name, table), textual=True)


def _chosen(work: Workspace, file: File, tables: Mapping[str, tuple[str, ...]]) -> str:
    if not tables:
        raise InputError(f"{file.name} holds no table.")
    usual = list(filter(vocabulary.is_vertex_table, tables)) if work.options.of_vertices else []
    usual = list(tables) if len(tables) == 1 else usual
    wanted = work.options.table or (usual[0] if len(usual) == 1 else work.options.subject)
    for name, parts in tables.items():
        if wanted.casefold() in (name.casefold(), ".".join(parts[1:]).casefold()):
            work.note(f"Read the table {name}.")
            return ".".join(map(identifier, parts))
    cause = f"has no table {wanted!r}" if work.options.table else "holds several tables"
    raise InputError(f"{file.name} {cause}. Give --table one of: {', '.join(tables)}.")


def read_object(work: Workspace, source: Any) -> Raw:
    """A library that is not imported cannot have made the object, so none is imported to ask."""

    def is_a(module: str, name: str) -> bool:
        return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))

    if is_a("networkx", "Graph"):
        table = _graph_to_arrow(source, work.options.of_vertices)
        return from_arrow(work, "a NetworkX graph", table).changed(partial(replace, ends=(0, 1)))
    if isinstance(source, duckdb.DuckDBPyRelation):
        return from_arrow(work, "a DuckDB relation", _relation_to_arrow(source))
    if is_a("pandas", "DataFrame"):
        return from_arrow(work, "a pandas frame", _pandas_to_arrow(source))
    if is_a("polars", "DataFrame") or is_a("polars", "LazyFrame"):
        return from_arrow(work, "a polars frame", _polars_to_arrow(source))
    if hasattr(source, "__arrow_c_stream__"):
        import pyarrow

        return from_arrow(work, "an Arrow table", pyarrow.table(source))
    raise UsageError(
        f"Cannot load a {type(source).__name__}. Give a path, a polars or pandas frame, "
        "an Arrow table, a DuckDB relation or a NetworkX graph."
    )


def _relation_to_arrow(rows: duckdb.DuckDBPyRelation) -> Any:
    table = arrow_with_text(rows, _NOT_IN_ARROW)
    for i, kind in enumerate(rows.types):
        if str(kind) == "HUGEINT":
            table = table.set_column(i, rows.columns[i], _as_decimal(table.column(i)))
    return table


def _as_decimal(digits: Any) -> Any:
    import pyarrow

    try:
        return digits.cast(pyarrow.decimal128(38, 0))
    except pyarrow.ArrowInvalid:
        return digits


def _polars_to_arrow(frame: Any) -> Any:
    import polars as pl

    try:
        if odd := frame.lazy().select(pl.col(pl.Object)).collect_schema().names():
            raise InputError(f"The column {odd[0]} holds Python objects. Convert it, or drop it.")
        wide = pl.col(pl.Int128, pl.UInt128)
        return frame.lazy().with_columns(wide.cast(pl.String)).collect().to_arrow()
    except pl.exceptions.PolarsError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"Cannot read a polars frame: {cause}") from None


def _pandas_to_arrow(frame: Any) -> Any:
    import pyarrow

    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(allow_duplicates=True)
    columns = [
        _array(column.dt.to_timestamp() if str(column.dtype).startswith("period") else column)
        for _, column in frame.items()
    ]
    return pyarrow.Table.from_arrays(columns, list(map(str, frame.columns)))


def _graph_to_arrow(graph: Any, of_vertices: bool) -> Any:
    import pyarrow

    if len(set(map(_as_text, graph))) < len(graph):
        raise InputError("Two vertices of the NetworkX graph print alike, as 1 and '1' do.")
    names = ["vertex"] if of_vertices else ["src", "dst"]
    rows = list((graph.nodes if of_vertices else graph.edges)(data=True))
    *ids, data = zip(*rows, strict=True) if rows else [()] * (len(names) + 1)
    if of_vertices or not all(isinstance(vertex, int | str) for vertex in graph):
        ids = [tuple(map(_as_text, column)) for column in ids]
    keys = list(dict.fromkeys(key for attributes in data for key in attributes))
    columns = [*ids, *([attributes.get(key) for attributes in data] for key in keys)]
    return pyarrow.Table.from_arrays(list(map(_array, columns)), [*names, *map(str, keys)])


def _array(values: Any) -> Any:
    """Mixed objects and very large integers become text."""
    import pyarrow

    try:
        return pyarrow.array(values, from_pandas=True)
    except (pyarrow.ArrowException, OverflowError, TypeError):
        return pyarrow.array(list(map(_as_text, values)), pyarrow.string())


def _as_text(value: Any) -> str | None:
    """The number 3.0 is the id 3, as in a column of floats. The string "3.0" is not."""
    if isinstance(value, str):
        return value
    if (text := str(value)) in ("None", "nan", "NaN", "<NA>", "NaT"):
        return None
    is_number = isinstance(value, Real | Decimal)
    is_whole = is_number and math.isfinite(value) and value == math.floor(value)
    return str(int(value)) if is_whole and not isinstance(value, bool) else text


def from_arrow(work: Workspace, source: str, table: Any) -> Raw:
    if not table.num_columns:
        raise NoRowsError(f"There are no {work.options.subject} in {source}.")
    for i, field in enumerate(table.schema):
        if loses_nanoseconds(field.type):
            table = table.set_column(i, field.name, table.column(i).cast("timestamp[ns]"))
    plain = table.rename_columns([f"c{i}" for i in range(table.num_columns)])
    return from_relation(work, source, work.register(plain), table.column_names)


def from_relation(work: Workspace, source: str, rows: str, names: list[str] | None = None) -> Raw:
    schema = work.rows("formats/describe", relation=rows)
    names = [name.strip() for name in names or [column[0] for column in schema]]
    cells = [f"{identifier(column[0])} AS c{i}" for i, column in enumerate(schema)]
    text = ", ".join(f"c{i}::VARCHAR" for i in range(len(schema)))
    placed = (
        f"row_number() OVER () AS line, NULL::VARCHAR AS fault, concat_ws(', ', {text}) AS text"
    )
    is_given = any(one in names for one in (work.options.src, work.options.dst, work.options.time))
    raw = Raw(
        source,
        select(select(rows, *cells), "*", placed),
        None if all(map(_UNNAMED.fullmatch, names)) and not is_given else names,
        [column[1] for column in schema],
        textual=False,
        place="row",
    )
    return replace(raw, relation=select(rows, *cells, UNPLACED), locate=lambda: raw)


def read_xml_graph(work: Workspace, file: File) -> Raw | None:
    """The edges or vertices of GraphML and GEXF. NetworkX would drop GEXF's timestamps."""
    import pyarrow as pa

    titles: dict[str, str] = {}
    defaults: _Cells = {}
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


def _declare(keys: list[Element], title: str, titles: dict[str, str], defaults: _Cells) -> None:
    for key in keys:
        name = key.get(title) or key.get("id", "")
        name = titles[key.get("id", "")] = f"input_{name}" if name in ("src", "dst") else name
        if (default := key.find("{*}default")) is not None:
            defaults[name] = default.text


def _attributes(element: Element, titles: dict[str, str]) -> _Cells:
    found = {}
    for inner in element.iter():
        if _tag(inner) in ("data", "attvalue"):
            key = inner.get("key") or inner.get("for") or inner.get("id", "")
            found[titles.get(key, key)] = inner.get("value", inner.text)
    return found


def _vertex(node: Element, titles: dict[str, str], defaults: _Cells) -> _Cells:
    row = defaults | _attributes(node, titles)
    if "label" in node.attrib:
        row.setdefault("label", node.get("label"))
    if "vertex" in row:
        row["input_vertex"] = row.pop("vertex")
    return {"vertex": node.get("id"), **row}


def _edge(edge: Element, titles: dict[str, str], defaults: _Cells) -> _Cells:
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
