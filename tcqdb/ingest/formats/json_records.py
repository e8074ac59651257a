"""Reads JSON, as lines or as one document. Values stay text, to be typed as a CSV file's are."""

import json
import re
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.formats.decoding import blocks, pieces
from tcqdb.ingest.formats.text import read_lines
from tcqdb.ingest.formats.unpacking import File
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.workspace import Workspace, sql

LINES = "string_split($text, chr(10))"
_DICT_LINE = r"\s*([^\s,;{]+)[\s,;]+([^\s,;{]+)[\s,;]+\{((?:'.*)?\})\s*"
DICT_LINES = sql("formats/dict_lines", line=literal(_DICT_LINE))
MAX_DOCUMENT = 1 << 30
_START = re.compile(r'(?:\s*(?:#|//|```).*\n)*\s*(?:\{\s*["}]|\[\s*(?:[\[{\]]|["\d].*\]\s*\n))')
_FENCE = re.compile(r"\A(?:\s*(?:#|//|```).*\n)+|```\s*\Z")
_LIST_KEYS = ("data", "records", "rows", "transactions", "result", "results")


@dataclass(frozen=True)
class JsonLayout:
    names: list[str] | None
    pointers: list[str]
    """Where each cell is in a record."""
    records: str = LINES
    """The SQL for the list of records in `$text`."""
    skip: int = 0

    def fold(self, text: str) -> tuple[str, str]:
        return text, ""

    def query(self, text: str) -> str:
        """Selects the columns of a `Raw` from `$text`, which follows `$before` earlier lines."""
        # The number 17.0 names the same vertex as 17. The string "17.0" does not.
        cells = (
            f"trim(cells[{i + 1}]) AS c{i}, CASE WHEN ends_with(cells[{i + 1}], '.0') THEN "
            f"CASE WHEN json_type(text, {literal(path)}) = 'DOUBLE' THEN cells[{i + 1}][:-3] END "
            f"END AS whole{i}"
            for i, path in enumerate(self.pointers)
        )
        return sql(
            "formats/split_json",
            cells=", ".join(cells),
            pointers=", ".join(map(literal, self.pointers)),
            records=self.records,
        )

    def raw(self, source: str, relation: str) -> Raw:
        return Raw(
            source,
            relation,
            self.names,
            ["VARCHAR"] * len(self.pointers),
            place="line" if self.records in (LINES, DICT_LINES) else "record",
            id_cell="coalesce(whole{0}, c{0})",
        )


def pointer(key: str) -> str:
    return "/" + key.replace("~", "~0").replace("/", "~1")


def records_in_lines(text: str) -> str | None:
    """The SQL for the records, if the first line is a JSON object, a flat array or NetworkX's."""
    lines = (line for line in text.split("\n", 200)[:200] if line.strip())
    first = next((line for line in lines if not line.lstrip().startswith(("#", "//", "```"))), "")
    try:
        record = json.loads(first)
    except (ValueError, RecursionError):
        return DICT_LINES if re.fullmatch(_DICT_LINE, first) else None
    is_flat = isinstance(record, list) and record and not isinstance(record[0], list | dict)
    return LINES if is_flat or isinstance(record, dict) else None


def is_json(start: str) -> bool:
    return bool(_START.match(start)) or records_in_lines(start) == DICT_LINES


def layout_of(work: Workspace, texts: Iterable[str], records: str) -> JsonLayout | None:
    """A column for each key in order of appearance, or for each place in the longest array."""
    query = sql("formats/json_shapes", records=records)
    shapes = [one for text in texts for one in work.con.execute(query, {"text": text}).fetchall()]
    if keys := list(dict.fromkeys(key for shape, _ in shapes for key in shape)):
        return JsonLayout([key.strip() for key in keys], list(map(pointer, keys)), records)
    width = max((length for _, length in shapes), default=0)
    return JsonLayout(None, [f"/{i}" for i in range(width)], records) if width else None


def first_text(work: Workspace, file: File) -> str:
    with closing(pieces(work, file)) as stream:
        return next(stream)


def read_json(work: Workspace, file: File, start: str) -> Raw | None:
    """None if the file has no records."""
    records, has_several = records_in_lines(start), "\n" in _FENCE.sub("", start).strip()
    has_objects = len(re.findall(r"(?m)^\{.*\}\s*$", start)) > 1
    if records == DICT_LINES or (has_several and (records or has_objects)):
        layout = layout_of(work, blocks(work, file), records or LINES)
        return read_lines(work, file, layout) if layout else None
    if file.path.stat().st_size > MAX_DOCUMENT:
        raise InputError(f"{file.name} is a JSON document above 1 GiB. Save it as JSON Lines.")
    text = _FENCE.sub(lambda fence: "\n" * fence[0].count("\n"), "".join(pieces(work, file)))
    return _read_document(work, file.name, text)


def _read_document(work: Workspace, source: str, text: str) -> Raw | None:
    [(valid,)] = work.con.execute(sql("formats/json_valid"), {"text": text}).fetchall()
    if not valid:
        text = _as_list(source, text)
    path, names = "", None
    if text.lstrip().startswith("{"):
        document = json.loads(text, parse_int=str, parse_float=str)
        if (found := _list_of_records(work, source, document)) is not None:
            path = found
            if path == "/data" and isinstance(document.get("columns"), list):
                names = list(map(str, document["columns"]))
        else:
            text = _rows_of(source, json.loads(text))
    inner = f"json_extract($text, {literal(path)})" if path else "$text"
    records = f"json_extract({inner}, '$[*]')::VARCHAR[]"
    if (layout := layout_of(work, [text], records)) is None:
        return None
    if names and len(names) == len(layout.pointers):
        layout = replace(layout, names=names)
    return layout.raw(source, work.table(layout.query(text), {"text": text, "before": 0}))


def _as_list(source: str, text: str) -> str:
    """Objects that follow each other, as `jq` prints them, become one list."""
    joined = "[" + re.sub(r"(?m)\}(?=[ \t]*\n\s*^\{)", "},", text) + "]"
    try:
        json.loads(joined if text.lstrip().startswith("{") else text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid JSON ({error.msg}). Is the file cut short?"
        ) from None
    return joined


def _list_of_records(work: Workspace, source: str, document: dict[str, Any]) -> str | None:
    """The pointer to the list of edges in an object, such as a node-link graph's `links`."""
    lists: dict[str, str] = {}

    def visit(node: dict[str, Any], path: str, depth: int) -> None:
        for key, value in node.items():
            if isinstance(value, list) and value and isinstance(value[0], dict | list):
                lists[path + pointer(key)] = key
            elif isinstance(value, dict) and depth:
                visit(value, path + pointer(key), depth - 1)

    visit(document, "", 2)
    usual = vocabulary.VERTEX_TABLES if work.options.of_vertices else ("edges", "links")
    wanted = (*usual, *_LIST_KEYS) if work.options.table is None else (work.options.table,)
    found = [path for name in wanted for path, key in lists.items() if key.lower() == name.lower()]
    if not found and (len(lists) > 1 or (lists and work.options.table)):
        keys = ", ".join(lists.values())
        raise InputError(
            f"Which list in {source} holds the {work.options.subject}? Give --table one of: {keys}."
        )
    if path := next(iter(found or lists), None):
        work.note(f"Read the list {lists[path]!r}; --table picks another.")
    return path


def _rows_of(source: str, document: dict[str, Any]) -> str:
    """An object of columns, an object of records or a single record, as a list of records."""
    values = list(document.values())
    rows = [document]
    if values and all(isinstance(value, list) for value in values):
        if len({len(value) for value in values}) > 1:
            raise InputError(f"{source} holds no list of edges, nor columns of equal length.")
        rows = [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    elif values and all(isinstance(value, dict) for value in values):
        rows = values
        if all(map(str.isdecimal, values[0])):
            rows = [{name: column.get(i) for name, column in document.items()} for i in values[0]]
    return json.dumps(rows)
