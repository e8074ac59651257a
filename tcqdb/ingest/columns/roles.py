"""Chooses the columns of the two ends and of the time: by flag, by name, then by content.

Fields of nested records are further columns, with dotted names that only a role can take.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from tcqdb.base import shell
from tcqdb.base.resources import identifier, literal
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import ends, time_choice, vocabulary
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.columns.list_forms import is_interval
from tcqdb.ingest.raw_table import Question, Raw, Rows
from tcqdb.ingest.workspace import Workspace, select

_DEPTH, _MOST_FIELDS = 4, 300
Field = tuple[str, str, str]
"""A name, its SQL and its type."""


@dataclass(frozen=True)
class Columns:
    src: int
    dst: int
    time: int
    joined: dict[str, tuple[int, ...]]
    """The roles that lie in several columns, such as a date and a clock."""
    is_guessed: bool
    """Whether neither a flag nor their names chose the ends."""
    until: int | None = None
    """The column in which intervals end."""
    likely_until: str | None = None
    """Without --until, the value for it that the input suggests."""

    @property
    def used(self) -> set[int]:
        return {self.src, self.dst, self.time}.union(*self.joined.values())

    @property
    def times(self) -> list[int]:
        return [i for i in (self.time, self.until) if i is not None]


def choose_columns(work: Workspace, grid: Grid) -> Columns:
    """Nested fields and a lake's partitions are looked at if the other columns do not serve."""
    raw, sample, n_own = grid.raw, grid.sample, grid.width - len(grid.raw.partitions)
    try:
        return _choose(work, Grid(raw, sample, n_own) if raw.partitions else grid)
    except InputError:
        if len(raw.types) > n_own:
            with suppress(InputError):
                return _choose(work, Grid(raw, sample, len(raw.types)))
        raise


def _choose(work: Workspace, grid: Grid) -> Columns:
    raw, options = grid.raw, work.options
    end_parts = raw.columns("--src", options.src), raw.columns("--dst", options.dst)
    if options.group is not None:
        end_parts = ((raw.column("--group", options.group),),) * 2
    times, until = raw.columns("--time", options.time), raw.columns("--until", options.until)
    used, is_one = {*end_parts[0], *end_parts[1]}, end_parts[0] == end_parts[1] != ()
    if (is_one and options.group is None) or len(used | {*times}) < len(used) + len(times):
        raise UsageError("--src, --dst and --time must be three different columns.")
    _check_delimiter(grid)
    is_narrow = len(raw.types) < 3 or (raw.konect and grid.width < 4 and not times)
    if is_narrow and options.group is None:
        raise time_choice.no_time(work, grid)
    src, dst = (parts[0] if parts else None for parts in end_parts)
    taken = used - {src, dst}
    pair = None if src is None or dst is None else (src, dst)
    pair = pair or ends.by_names(grid, (src, dst), {*times, *taken})
    free = [i for i in range(grid.width) if i not in used.union(pair or ())]
    times = _time(work, grid, times, free, until)
    is_guessed = pair is None
    pair = pair or ends.by_places(grid, (src, dst), {*times, *until, *taken}, not options.split)
    if raw.spills and raw.width - 1 in (*pair, *used, times[0]):
        raise Question(
            f"The rows of {raw.source} have more fields than its header. Mend the header, or "
            "quote the values that hold the delimiter.",
        )
    src, dst = (_id_column(raw, end) for end in pair)
    roles = zip(("src", "dst", "time"), (*end_parts, times), strict=True)
    return Columns(src, dst, times[0], {role: own for role, own in roles if own[1:]}, is_guessed)


def _time(
    work: Workspace, grid: Grid, given: tuple[int, ...], free: list[int], until: tuple[int, ...]
) -> tuple[int, ...]:
    if not free:
        raise time_choice.no_time(work, grid)
    # The column of --until holds the starts too only if its cells are whole intervals.
    others = [i for i in free if i not in until or any(map(is_interval, grid[i].values))]
    times = given or time_choice.find_time(work, grid, others or free)
    if len(given) == 1 and (clock := time_choice.clock_for(grid, given[0], free)) is not None:
        work.warn(
            f"{grid.raw.label(given[0])} holds whole days. To add the time of day, give "
            f"--time {shell.quote(grid.raw.as_flag(given[0], clock))}."
        )
    if len(times) == 1:
        time_choice.check_has_date(work, grid, times[0])
    return times


def _check_delimiter(grid: Grid) -> None:
    """A delimiter that cuts through brackets in every row is part of the ids."""
    cut = [row[0].startswith("(") and ")" not in row[0] for row in grid.sample]
    if grid.raw.delimiter and cut and all(cut):
        raise Question(
            f"The ids in {grid.raw.source} seem to hold the delimiter, or blanks. Quote them, or "
            "save the file with tabs between the fields and give --delimiter tab.",
        )


def with_fields(work: Workspace, raw: Raw, sample: Rows) -> Raw:
    found: list[Field] = []
    for i, kind in enumerate(raw.types if raw.names else ()):
        if kind.startswith("STRUCT("):
            found += _of_struct(work, raw, (raw.label(i), f"c{i}", kind), _DEPTH)
        elif kind in ("VARCHAR", "JSON"):
            paths = dict.fromkeys(p for row in sample[:200] for p in _paths(_parsed(row[i]), ()))
            found += (_of_json(raw.label(i), f"c{i}", path) for path in paths)
    return raw.adding(*found[:_MOST_FIELDS])


def _id_column(raw: Raw, column: int) -> int:
    """The column itself, or for objects their field `id`, their only key or their only field."""
    prefix, added = raw.label(column) + ".", range(raw.width, len(raw.types))
    names = {i: raw.label(i)[len(prefix) :] for i in added if raw.label(i).startswith(prefix)}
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
