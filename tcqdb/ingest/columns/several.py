"""Rows that hold several edges: lists of recipients or of times, and the members of a group."""

import re
from collections.abc import Iterator
from dataclasses import replace

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns.roles import Columns
from tcqdb.ingest.formats.header import is_value
from tcqdb.ingest.options import split_mark
from tcqdb.ingest.raw_table import Raw, Rows, shown
from tcqdb.ingest.values.date_forms import date_form
from tcqdb.ingest.workspace import Workspace, sql

MOST_MEMBERS, MOST_PAIRS = 1000, 200_000_000
_ADDRESS = (
    r'(?:"[^"]*"\s*|[^\s,;<>@"][^;<>@"]*)?<[^<>]*@[^<>]*>|[^\s,;<>"]+@[^\s,;<>"]+(?: *<[^<>]*>)?'
)
_ADDRESSES = rf"(?:{_ADDRESS})(?:[,;\s]+(?:{_ADDRESS}))*[,;\s]*"
_BRACKETS = r"""\[\s*(?:["'\d-].*)?\]"""
_TIME_SET = r"<\[[^\[\]]*\]>"  # Gephi's


def one_edge_a_row(work: Workspace, raw: Raw, sample: Rows, columns: Columns) -> Raw:
    """A group's second end is the last column that this adds."""
    if work.options.group is not None:
        raw = _paired(work, raw, [row[columns.src] for row in sample], columns.src)
    else:
        _check_not_coordinates(work, raw, sample, columns)
        for end in (columns.src, columns.dst):
            raw = _unnested(work, raw, end, _id_list(work, raw, [row[end] for row in sample], end))
    times = _time_list(work, raw, [row[columns.time] for row in sample], columns.time)
    return _unnested(work, raw, columns.time, times)


def list_mark(cells: list[str], ids: set[str]) -> tuple[str, str] | None:
    """What seems to part several ids in one of these cells, and that cell. `Smith, Ann` is one."""
    for cell in cells:
        for mark in filter(cell.__contains__, ";|,"):
            pieces = {piece.strip() for piece in cell.split(mark)} - {""}
            is_telling = mark != "," or len(pieces) > 3 or len(pieces & ids) > (len(pieces) == 2)
            if len(pieces) > 1 and is_telling:
                return mark, cell
    return None


def is_certain_list(cell: str) -> bool:
    return bool(re.fullmatch(_BRACKETS, cell[:9999]) or cell.count("@") > 1)


def _unnested(work: Workspace, raw: Raw, column: int, items: str | None) -> Raw:
    """An empty list leaves a row without a value, which is a bad row."""
    if items is None:
        return raw
    if not work.is_stream or work.any(raw.rows, f"len({items}) > 1"):
        work.note(
            f"{raw.label(column)} holds lists, and each item gives an edge with the row's other "
            "columns. --split none keeps a cell whole."
        )
    cell = f"unnest(CASE WHEN len({items}) > 0 THEN {items} ELSE [NULL] END)"
    return raw.replacing(column, cell, _item_type(raw.types[column]) or "VARCHAR")


def _item_type(kind: str) -> str | None:
    return found[1] if (found := re.fullmatch(r"(.*)\[\d*\]", kind)) else None


def _id_list(work: Workspace, raw: Raw, cells: list[str], column: int) -> str | None:
    cell, kind, mark = f"c{column}", raw.types[column], split_mark(work.options)
    if work.options.split == "none":
        return None
    if _item_type(kind):
        return f"{cell}::{_item_type(kind)}[]"
    if kind not in ("VARCHAR", "JSON"):
        return None
    tests = {
        f"starts_with({cell}, '[') AND regexp_full_match({cell}, {literal(_BRACKETS)})": _bracketed(
            cell
        )
    }
    if any("@" in one for one in cells):
        # Few cells pass this test, which is far quicker than a pattern.
        may_be = " OR ".join(f"{cell} LIKE '{form}'" for form in ("%@%@%", "%,", "%;", "% "))
        is_several = f"({may_be}) AND regexp_full_match({cell}, {literal(_ADDRESSES)})"
        tests[f"{is_several} AND NOT regexp_full_match({cell}, {literal(_ADDRESS)})"] = (
            f"regexp_extract_all({cell}, {literal(_ADDRESS)})"
        )
    if mark:
        tests[f"contains({cell}, {literal(mark)})"] = _parted(cell, mark)
    # A stream's first list may be still to come.
    may_come = work.is_stream and (mark or not raw.delimiter or not all(map(is_value, cells)))
    if not (may_come or work.any(raw.rows, " OR ".join(tests))):
        return None
    cases = " ".join(f"WHEN {test} THEN {items}" for test, items in tests.items())
    return f"CASE {cases} ELSE [{raw.id_sql(column)}::VARCHAR] END"


def _time_list(work: Workspace, raw: Raw, cells: list[str], column: int) -> str | None:
    cell, kind = f"c{column}", raw.types[column]
    if _item_type(kind):
        return f"{cell}::{_item_type(kind)}[]"
    if kind != "VARCHAR":
        return None
    if any(re.fullmatch(_TIME_SET, one) for one in cells):
        return _parted(f"trim({cell}, '<[]>')", ",")
    if any(re.fullmatch(_BRACKETS, one) for one in cells):
        return f"CASE WHEN starts_with({cell}, '[') THEN {_bracketed(cell)} ELSE [{cell}] END"
    return next((_parted(cell, mark) for mark in _time_marks(work, cells)), None)


def _time_marks(work: Workspace, cells: list[str]) -> Iterator[str]:
    """A comma or a blank may be part of one time, so only --split makes a list with those."""
    for mark in () if work.options.split == "none" else (";", "|", split_mark(work.options)):
        listed = [one for one in cells if mark and mark in one]
        pieces = [piece.strip() for one in listed for piece in one.split(mark) if piece.strip()]
        if (
            mark
            and mark not in (work.options.time_format or "")
            and listed
            and all(map(is_value, pieces))
            and not any(map(date_form, listed))
        ):
            yield mark


def _bracketed(cell: str) -> str:
    """A list as JSON or Python writes it."""
    return (
        f"CASE WHEN json_valid({cell}) THEN json_extract_string({cell}, '$[*]') "
        f"ELSE try_cast({cell} AS VARCHAR[]) END"
    )


def _parted(cell: str, mark: str) -> str:
    return sql("formats/parted", cell=cell, mark=literal(mark))


def _check_not_coordinates(work: Workspace, raw: Raw, sample: Rows, columns: Columns) -> None:
    cells = [row[end] for row in sample for end in (columns.src, columns.dst)]
    lengths = {cell.count(",") if re.fullmatch(_BRACKETS, cell) else 0 for cell in cells}
    if work.options.split is None and len(lengths) == 1 and 0 not in lengths:
        raise InputError(
            f"Every id in {raw.source} is a list of one length, such as {shown(cells[0])}. If a "
            "list is one vertex, give --split none. If each item is, give --split ,"
        )


def _paired(work: Workspace, raw: Raw, cells: list[str], column: int) -> Raw:
    name, cell, mark = raw.label(column), f"c{column}", split_mark(work.options)
    if not (_item_type(raw.types[column]) or mark or any(map(is_certain_list, cells))):
        mark = next((m for m in (";", "|", " and ") if any(m in one for one in cells)), None)
        if not (mark or (work.is_stream and not any(re.search("[, ]", one) for one in cells))):
            raise InputError(
                f"What parts the members in {name}, as in {shown(max(cells, key=len))}? Give "
                "--split, such as --split ,"
            )
        members: str | None = _parted(f"{cell}::VARCHAR", mark or ";")
    else:
        members = _id_list(work, raw, cells, column)
    kind = _item_type(raw.types[column]) or "VARCHAR"
    raw = raw.replacing(column, members or f"[{cell}::VARCHAR]", f"{kind}[]")
    most = work.options.max_group or MOST_MEMBERS
    [(n_pairs, n_alone)] = work.rows("staging/pairs", relation=raw.rows, members=cell, most=most)
    if n_pairs > MOST_PAIRS and work.options.max_group is None:
        raise InputError(
            f"The groups in {name} would give {n_pairs:,} edges. Leave out the large ones with "
            f"--max-group N --skip-bad-rows, or allow them with --max-group {most}."
        )
    work.note(f"Each pair in {name} gives an edge, with the row's other columns.")
    if n_alone and not work.is_stream:
        work.note(f"Rows with fewer than two members give no edge: {n_alone:,}.")
    fault = sql("staging/large_group", members=cell, most=most)
    raw = replace(raw, steps=(*raw.steps, f"* REPLACE (coalesce(fault, {fault}) AS fault)"))
    raw = raw.replacing(column, sql("staging/each_pair", members=cell), f"{kind}[]")
    return raw.adding((name, f"{cell}[2]", kind)).replacing(column, f"{cell}[1]", kind)
