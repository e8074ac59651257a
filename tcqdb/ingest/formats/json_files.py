"""Reads JSON: one record on each line, or one document that holds a list of records."""

import json
import re
from contextlib import closing
from dataclasses import replace
from typing import Any

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.formats.decoding import blocks, pieces
from tcqdb.ingest.formats.json_records import (
    DICT_LINES,
    LINES,
    layout_of,
    pointer,
    starts_with_dict_line,
    starts_with_record,
    survey,
)
from tcqdb.ingest.formats.text import read_lines
from tcqdb.ingest.formats.unpacking import File
from tcqdb.ingest.raw_table import Raw
from tcqdb.ingest.workspace import Workspace, sql

MAX_DOCUMENT = 1 << 30
_START = re.compile(r'(?:\s*(?:#|//|```).*\n)*\s*(?:\{\s*["}]|\[\s*(?:[\[{\]]|["\d].*\]\s*\n))')
_FENCE = re.compile(r"\A(?:\s*(?:#|//|```).*\n)+|```\s*\Z")
_LIST_KEYS = ("data", "records", "rows", "transactions", "result", "results")


def first_text(work: Workspace, file: File) -> str:
    with closing(pieces(work, file)) as stream:
        return next(stream)


def is_json(start: str) -> bool:
    return bool(_START.match(start)) or starts_with_dict_line(start)


def read_json(work: Workspace, file: File, start: str) -> Raw | None:
    """None if the file has no records."""
    several = "\n" in _FENCE.sub("", start).strip()
    if starts_with_dict_line(start):
        return _read_lines(work, file, DICT_LINES)
    if several and (starts_with_record(start) or len(re.findall(r"(?m)^\{.*\}\s*$", start)) > 1):
        return _read_lines(work, file, LINES)
    if file.path.stat().st_size > MAX_DOCUMENT:
        raise InputError(f"{file.name} is a JSON document above 1 GiB. Save it as JSON Lines.")
    return _read_document(work, file.name, _FENCE.sub(_keep_lines, "".join(pieces(work, file))))


def _read_lines(work: Workspace, file: File, records: str) -> Raw | None:
    keys: dict[str, None] = {}
    width = 0
    for block in blocks(work, file):
        found, length = survey(work, block, records)
        keys |= dict.fromkeys(found)
        width = max(width, length)
    layout = layout_of(list(keys), width, records)
    return read_lines(work, file, layout) if layout else None


def _keep_lines(removed: re.Match[str]) -> str:
    return "\n" * removed[0].count("\n")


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
    records = f"json_extract(json_extract($text, {literal(path)}), '$[*]')::VARCHAR[]"
    if not path:
        records = "json_extract($text, '$[*]')::VARCHAR[]"
    if (layout := layout_of(*survey(work, text, records), records)) is None:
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
