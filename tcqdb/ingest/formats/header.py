"""Finds where a table starts among the first rows of a file or sheet, and what heads it."""

import re
from collections import Counter
from dataclasses import dataclass

from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.pair_names import end_pairs
from tcqdb.ingest.options import ReadOptions
from tcqdb.ingest.raw_table import Rows
from tcqdb.ingest.values.date_forms import date_form

MAX_PREAMBLE = 40


@dataclass(frozen=True)
class Start:
    header: int | None
    """The index of the row of names."""
    data: int
    """The index of the first row of edges."""


def is_value(cell: str) -> bool:
    """Whether a cell reads as a number or a date rather than as a column's name."""
    return bool(re.match(r"[-+.]?\d", cell)) or date_form(cell) is not None


def is_header(row: list[str], options: ReadOptions) -> bool:
    """Whether the row holds names that we know or were given."""
    names = {cell.casefold() for cell in row}
    given = [c for c in (options.src, options.dst, options.time) if isinstance(c, str)]
    given = [name.strip().casefold() for name in given if not name.isdecimal()]
    if options.of_vertices:
        return bool(given) and names.issuperset(given)
    if len(given) >= 2 and names.issuperset(given):
        return True
    if isinstance(options.group, str) and not options.group.isdecimal():
        return len(row) > 1 and options.group.casefold() in names
    times = vocabulary.time_columns(row)
    if not times or not (ends := end_pairs(row)):
        return False
    return not any(map(is_value, row[1 : max(times[0][0], *ends[0])]))


def usual_width(rows: Rows, options: ReadOptions) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (width >= options.n_roles, widths[width]))


def find_start(rows: Rows, options: ReadOptions) -> Start:
    """`rows` are not blank. Titles and export details above the table are passed over."""
    top = rows[:MAX_PREAMBLE]
    if options.header is not False:
        for i, row in enumerate(top):
            if is_header(row, options) and not any(_is_edge(r, len(row)) for r in top[:i]):
                return Start(i, i + 1)
    filled = usual_width([[cell for cell in row if cell] for row in rows], options)
    width = usual_width(rows, options)
    first = next((i for i, row in enumerate(top) if not _is_title(row, filled, width)), 0)
    named = _heads(rows[first], rows[first + 1 :]) if options.header is None else options.header
    return Start(first, first + 1) if named else Start(None, first)


def _is_edge(row: list[str], width: int) -> bool:
    return len(row) == width and all(row) and all(map(is_value, row))


def _is_title(row: list[str], filled: int, width: int) -> bool:
    """A short row of words. A short row of numbers is an edge that lacks a field."""
    cells = [cell for cell in row if cell]
    if all(map(is_value, cells)) or (len(row) == width and len(cells) == width - 1 >= 2):
        return False
    return len(cells) < min(filled, 3) or (len(row) > width and all(row[width:]))


def _heads(row: list[str], below: Rows) -> bool:
    if not any(map(is_value, row)):
        ids = {cell for other in below for cell in other[:2]}
        return not ids.intersection(filter(None, row[:2])) or bool(end_pairs(row))
    # A frame saved without names is headed 0, 1, 2: no edge, if the times below are dates.
    numbered = [cell for cell in row if cell]
    if len(numbered) < 3 or numbered != [str(i) for i in range(len(numbered))] or not below:
        return False
    return not row[0] or all(any(len(c) >= 9 and is_value(c) for c in r[2:]) for r in below[:50])
