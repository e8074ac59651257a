"""Fields of nested records, as further columns with dotted names that only a role can take."""

import json
from collections.abc import Iterator
from typing import Any

from tcqdb.base.resources import identifier, literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.raw_table import Raw, Rows
from tcqdb.ingest.workspace import Workspace, select

_DEPTH, _MOST_FIELDS = 4, 300
Field = tuple[str, str, str]
"""A name, its SQL and its type."""


def with_fields(work: Workspace, raw: Raw, sample: Rows) -> Raw:
    found: list[Field] = []
    for i, kind in enumerate(raw.types if raw.names else ()):
        if kind.startswith("STRUCT("):
            found += _of_struct(work, raw, (raw.label(i), f"c{i}", kind), _DEPTH)
        elif kind in ("VARCHAR", "JSON"):
            paths = dict.fromkeys(p for row in sample[:200] for p in _paths(_parsed(row[i]), ()))
            found += (_of_json(raw.label(i), f"c{i}", path) for path in paths)
    return raw.adding(*found[:_MOST_FIELDS])


def fields_of(raw: Raw, column: int) -> list[int]:
    prefix = raw.label(column) + "."
    return [i for i in range(raw.width, len(raw.types)) if raw.label(i).startswith(prefix)]


def id_column(raw: Raw, column: int) -> int:
    """The column itself, or for objects their field `id`, their only key or their only field."""
    names = {i: raw.label(i)[len(raw.label(column)) + 1 :] for i in fields_of(raw, column)}
    own = {i: name for i, name in names.items() if "." not in name}
    for found in (
        [i for i, name in own.items() if name.lower().strip("_") == "id"],
        [i for i, name in own.items() if vocabulary.is_key(name)],
        list(names),
    ):
        if len(found) == 1:
            return found[0]
    if names:
        raise InputError(
            f"{raw.label(column)} in {raw.source} holds objects. Name the field that is the id "
            f"with --src, --dst or --group: {', '.join(map(raw.label, list(names)[:8]))}."
        )
    return column


def _of_struct(work: Workspace, raw: Raw, field: Field, depth: int) -> Iterator[Field]:
    name, cell, kind = field
    if not kind.startswith("STRUCT(") or not depth or kind.endswith("[][]"):
        yield field
        return
    is_list = kind.endswith("]")
    inner = select(raw.rows, f"unnest({cell}{'[1]' * is_list})")
    for key, its_kind, *_ in work.rows("formats/describe", relation=inner):
        part = f"({cell}).{identifier(key)}"
        if is_list:
            yield (
                f"{name}.{key}",
                f"list_transform({cell}, lambda o: o.{identifier(key)})",
                f"{its_kind}[]",
            )
        else:
            yield from _of_struct(work, raw, (f"{name}.{key}", part, its_kind), depth - 1)


def _parsed(cell: str) -> Any:
    try:
        return json.loads(cell) if cell.startswith(("{", "[{", "[ {")) else None
    except (ValueError, RecursionError):
        return None


def _paths(value: Any, path: tuple[str | None, ...]) -> Iterator[tuple[str | None, ...]]:
    """None stands for each item of a list."""
    if isinstance(value, dict) and len(path) < _DEPTH:
        for key, inner in value.items():
            if not set(key) & set('"\\*'):
                yield from _paths(inner, (*path, key))
    elif isinstance(value, list) and value and isinstance(value[0], dict) and None not in path:
        yield from _paths(value[0], (*path, None))
    elif path and value is not None and value != []:
        yield path


def _of_json(name: str, cell: str, path: tuple[str | None, ...]) -> Field:
    steps = literal("$" + "".join("[*]" if key is None else f'."{key}"' for key in path))
    value = f"CASE WHEN json_valid({cell}) THEN json_extract_string({cell}, {steps}) END"
    return ".".join([name, *filter(None, path)]), value, "VARCHAR[]" if None in path else "VARCHAR"
