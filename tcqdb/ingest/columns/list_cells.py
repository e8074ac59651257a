"""Rows that hold several edges: lists of recipients or of times, and the members of a group."""

import re
from dataclasses import replace

from tcqdb.base import shell
from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns.list_forms import BRACKETS, TAGS, holds_lists, is_certain_list, list_mark
from tcqdb.ingest.columns.roles import Columns
from tcqdb.ingest.formats.header import is_value
from tcqdb.ingest.options import split_mark
from tcqdb.ingest.raw_table import SAMPLE_ROWS, Question, Raw, Rows, shown
from tcqdb.ingest.values.date_forms import date_form
from tcqdb.ingest.values.numerals import matches
from tcqdb.ingest.workspace import Workspace, select, sql

MOST_MEMBERS, MOST_PAIRS = 1000, 200_000_000
_ADDRESS = (
    r'(?:"[^"]*"\s*|[^\s,;<>@"][^;<>@"]*)?<[^<>]*@[^<>]*>|[^\s,;<>"]+@[^\s,;<>"]+(?: *<[^<>]*>)?'
)
_ADDRESSES = rf"(?:{_ADDRESS})(?:[,;\s]+(?:{_ADDRESS}))*[,;\s]*"
_SOME_ADDRESSES = r'.*\S@.*[,;].*\S@.*|[^\s,;<>"]+@[^\s,;<>"]+\s*[,;].*|.*@.*>\s*[,;].*|.*;.*\S@.*'
"""A list of addresses in which some item is not well formed."""
_ANY_ITEM = r'\s*(?:"[^"]*"\s*|[^;<>@"]*)<[^<>]*>|(?:"[^"]*"|[^,;])+'
"""An item of such a list. A name before an address in angle brackets may hold a comma."""
_TIME_SET = r"<\[[^\[\]]*\]>"  # Gephi's
_MAY_BE_LIST = r"[\[,;|\n\x{3001}\x{ff0c}]|@.*[ @]| [#@]| http| www"


def one_edge_a_row(work: Workspace, raw: Raw, sample: Rows, columns: Columns) -> Raw:
    """A row for each item of the lists in the ends and the time.

    A group's second end is the last column that this adds.
    """
    lists = {}
    if work.options.group is not None:
        raw = _paired(work, raw, [row[columns.src] for row in sample], columns.src)
    else:
        _check_not_coordinates(work, raw, sample, columns)
        ids = {row[end] for row in sample for end in (columns.src, columns.dst)}
        for end in (columns.src, columns.dst):
            cells, odd = [row[end] for row in sample], _odd_cells(work, raw, end)
            lists[end] = _id_list(work, raw, cells, end, odd)
            if work.options.split is None and raw.types[end] != "BLOB":
                _check_left_whole(work, raw, end, lists[end], cells + odd, ids)
    lists[columns.time] = _time_list(work, raw, [row[columns.time] for row in sample], columns.time)
    found = {column: items for column, items in lists.items() if items}
    n_steps = len(raw.steps)
    is_text = bool(found) and all(raw.types[column] == "VARCHAR" for column in found)
    if len(found) > 1:
        raw = _within_limits(work, raw, found)
    for column, items in found.items():
        raw = _unnested(work, raw, column, items)
    if is_text and not work.is_stream:  # split once, and not again in each later pass
        return replace(raw, relation=work.table(raw.rows), steps=())
    if is_text and columns.time not in found and work.options.split is None:
        return replace(raw, list_steps=raw.steps[n_steps:])
    return raw


def may_hold_lists(text: str) -> bool:
    """Whether a stream's batch has a mark of the lists that are split unasked, or an escape."""
    return any(mark in text for mark in ("[", "@", "#", "http", "\\"))


def _odd_cells(work: Workspace, raw: Raw, column: int) -> list[str]:
    """The first cells, in the whole column, that hold a mark which might part a list."""
    if raw.types[column] not in ("VARCHAR", "JSON") or work.options.split == "none":
        return []
    test = f"regexp_matches(c{column}, {literal(_MAY_BE_LIST)})"
    return [cell for (cell,) in work.first(select(raw.rows, f"c{column}", where=test), SAMPLE_ROWS)]


def _check_left_whole(
    work: Workspace, raw: Raw, column: int, items: str | None, cells: list[str], ids: set[str]
) -> None:
    """Warns if one of `cells`, or of the `items` that they are split into, still looks a list."""
    if items and _item_type(raw.types[column]):
        return
    if items:
        query = sql("staging/items_of", items=items, n=column)
        cells = [item for (item,) in work.con.execute(query, {"cells": cells}).fetchall() if item]
    if found := list_mark(cells, ids):
        mark = shell.quote(found[0].replace("\n", "newline"))
        work.warn(
            f"{shown(found[1])} in {raw.label(column)} is read as one vertex. If it lists several, "
            f"give --split {mark} and otherwise --split none."
        )


def _within_limits(work: Workspace, raw: Raw, lists: dict[int, str]) -> Raw:
    """Several lists in a row multiply, so their edges are counted before any is made."""
    most = work.options.max_group or MOST_MEMBERS
    lengths = ", ".join(f"len({items})" for items in lists.values())
    n_edges = sql("staging/product", lengths=lengths)
    limit = most * most
    [(n_all,)] = work.rows("staging/products", relation=raw.rows, n_edges=n_edges, most=limit)
    _check_total(work, f"lists in {' and '.join(map(raw.label, lists))}", n_all)
    return raw.faulting(sql("staging/long_lists", n_edges=n_edges, most=limit))


def _check_total(work: Workspace, what: str, n_edges: int) -> None:
    if n_edges > MOST_PAIRS and work.options.max_group is None:
        raise InputError(
            f"The {what} would give {n_edges:,} edges. Leave out the large ones with "
            f"--max-group N --skip-bad-rows, or allow them with --max-group {MOST_MEMBERS}."
        )


def _unnested(work: Workspace, raw: Raw, column: int, items: str) -> Raw:
    """An empty list leaves a row without a value, which is a bad row."""
    if not work.is_stream or work.any(raw.rows, f"len({items}) > 1"):
        work.note(
            f"{raw.label(column)} holds lists, and each item gives an edge with the row's other "
            "columns. --split none keeps a cell whole."
        )
    cell = sql("staging/each_item", items=items)
    return raw.replacing(column, cell, _item_type(raw.types[column]) or "VARCHAR")


def _item_type(kind: str) -> str | None:
    return found[1] if (found := re.fullmatch(r"(.*)\[\d*\]", kind)) else None


def _id_list(
    work: Workspace, raw: Raw, cells: list[str], column: int, odd: list[str]
) -> str | None:
    """The SQL for the list of ids in each cell. None if no cell holds a list."""
    cell, kind, mark = f"c{column}", raw.types[column], split_mark(work.options)
    if work.options.split == "none":
        return None
    if _item_type(kind):
        return f"{cell}::{_item_type(kind)}[]"
    if kind not in ("VARCHAR", "JSON"):
        return None
    tests = {f"starts_with({cell}, '[') AND {matches(cell, BRACKETS)}": _bracketed(cell)}
    if any("@" in one for one in cells + odd):
        # Few cells pass this test, which is far quicker than a pattern.
        forms = ("%@%@%", "%,%", "%;%", "% ")
        may_be = " OR ".join(f"{cell} LIKE '{form}'" for form in forms)
        several = f"({may_be}) AND NOT {matches(cell, _ADDRESS)}"
        for whole, item in ((_ADDRESSES, _ADDRESS), (_SOME_ADDRESSES, _ANY_ITEM)):
            tests[f"{several} AND {matches(cell, whole)}"] = _found(cell, item)
    if any(re.match("[#@]|http", one) for one in cells + odd):
        tests[f"contains({cell}, ' ') AND {matches(cell, TAGS)}"] = _found(cell, r"\S*[^\s,;]")
    if mark:
        tests[f"contains({cell}, {literal(mark)})"] = _parted(cell, mark)
    # A stream's first list may be still to come.
    may_come = work.is_stream and (mark or not raw.delimiter or not all(map(is_value, cells)))
    if not (may_come or ((odd or mark) and work.any(raw.rows, " OR ".join(tests)))):
        return None
    cases = " ".join(f"WHEN {test} THEN {items}" for test, items in tests.items())
    return f"CASE {cases} ELSE [{raw.id_text(column)}] END"


def _time_list(work: Workspace, raw: Raw, cells: list[str], column: int) -> str | None:
    cell, kind = f"c{column}", raw.types[column]
    if _item_type(kind):
        return f"{cell}::{_item_type(kind)}[]"
    if kind != "VARCHAR":
        return None
    if any(re.fullmatch(_TIME_SET, one) for one in cells):
        return _parted(f"trim({cell}, '<[]>')", ",")
    if any(re.fullmatch(BRACKETS, one) for one in cells):
        return f"CASE WHEN starts_with({cell}, '[') THEN {_bracketed(cell)} ELSE [{cell}] END"
    # A comma or a blank may be part of one time, so only --split makes a list with those.
    marks = () if work.options.split == "none" else (";", "|", split_mark(work.options))
    for mark in [one for one in marks if one and one not in (work.options.time_format or "")]:
        listed = [one for one in cells if mark in one]
        pieces = [piece.strip() for one in listed for piece in one.split(mark) if piece.strip()]
        if listed and all(map(is_value, pieces)) and not any(map(date_form, listed)):
            return _parted(cell, mark)
    return None


def _bracketed(cell: str) -> str:
    return sql("formats/bracketed", cell=cell)


def _found(cell: str, item: str) -> str:
    return sql("formats/found", cell=cell, item=literal(item))


def _parted(cell: str, mark: str) -> str:
    return sql("formats/parted", cell=cell, mark=literal(mark))


def _check_not_coordinates(work: Workspace, raw: Raw, sample: Rows, columns: Columns) -> None:
    cells = [row[end] for row in sample for end in (columns.src, columns.dst)]
    lengths = {cell.count(",") if re.fullmatch(BRACKETS, cell) else 0 for cell in cells}
    if work.options.split is None and len(lengths) == 1 and 0 not in lengths:
        raise Question(
            f"Every id in {raw.source} is a list of one length, such as {shown(cells[0])}. If a "
            "list is one vertex, give --split none. If each item is, give --split ,",
            {"split": "none"},
            {"split": ","},
        )


def _paired(work: Workspace, raw: Raw, cells: list[str], column: int) -> Raw:
    name, cell, mark = raw.label(column), f"c{column}", split_mark(work.options)
    if not (_item_type(raw.types[column]) or mark or any(map(is_certain_list, cells))):
        mark = next((m for m in (";", "|", " and ") if any(m in one for one in cells)), None)
        if not (mark or (work.is_stream and not any(re.search("[, ]", one) for one in cells))):
            raise Question(
                f"What parts the members in {name}, as in {shown(max(cells, key=len))}? Give "
                "--split.",
                *[{"split": ","}] * holds_lists(cells),
            )
        members: str | None = _parted(f"{cell}::VARCHAR", mark or ";")
    else:
        members = _id_list(work, raw, cells, column, _odd_cells(work, raw, column))
    kind = _item_type(raw.types[column]) or "VARCHAR"
    raw = raw.replacing(column, members or f"[{cell}::VARCHAR]", f"{kind}[]")
    most = work.options.max_group or MOST_MEMBERS
    [(n_pairs, n_alone)] = work.rows("staging/pairs", relation=raw.rows, members=cell, most=most)
    _check_total(work, f"groups in {name}", n_pairs)
    work.note(f"Each pair in {name} gives an edge, with the row's other columns.")
    if n_alone and not work.is_stream:
        work.note(f"Rows with fewer than two members give no edge: {n_alone:,}.")
    raw = raw.faulting(sql("staging/large_group", members=cell, most=most))
    raw = raw.replacing(column, sql("staging/each_pair", members=cell), f"{kind}[]")
    return raw.adding((name, f"{cell}[2]", kind)).replacing(column, f"{cell}[1]", kind)
