"""Finds where a table starts among the first rows of a file or sheet, and what heads it."""

import re
from collections import Counter

from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.pair_names import end_pairs
from tcqdb.ingest.options import ReadOptions
from tcqdb.ingest.raw_table import Rows, folded
from tcqdb.ingest.values.date_forms import date_form

MAX_PREAMBLE = 40


def is_value(cell: str) -> bool:
    """Whether a cell reads as a number or a date rather than as a column's name."""
    return bool(re.match(r"[-+.]?\d", cell)) or date_form(cell) is not None


def is_header(row: list[str], options: ReadOptions) -> bool:
    """Whether the row holds names that we know or were given."""
    names = set(map(folded, row))
    flags = [folded(c) for c in (options.src, options.dst, options.time) if isinstance(c, str)]
    given = [folded(part) for one in flags for part in ([one] if one in names else one.split("+"))]
    given = [name for name in given if not name.isdecimal()]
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


def find_start(rows: Rows, options: ReadOptions) -> tuple[int, bool]:
    """The table's first row, past titles and notes, and whether it is a header. None is blank."""
    top = rows[:MAX_PREAMBLE]
    filled = usual_width([[cell for cell in row if cell] for row in rows], options)
    for i, row in enumerate(top if options.header is not False else []):
        has_begun = any(len(r) == len(row) and all(map(is_value, r)) for r in top[:i])
        if not has_begun and is_header(row, options):
            return i, True
    width = usual_width(rows, options)
    first = next((i for i, row in enumerate(top) if not _is_title(row, filled, width)), 0)
    if options.header is not False:
        later = (i for i in range(first, len(top) - 1) if _follows_notes(rows, i, filled))
        first = next(later, first)
    if options.header is not None:
        return first, options.header
    names_ids = options.of_vertices and vocabulary.is_id_heading(rows[first][0])
    return first, names_ids or _heads(rows[first], rows[first + 1 :])


def _follows_notes(rows: Rows, i: int, filled: int) -> bool:
    """Whether a row is a header in any script: words above values, and no edge or header before."""
    n_cells, values = sum(map(bool, rows[i])), _places_of_values(rows[i + 1])
    if _places_of_values(rows[i]) or not values or n_cells < max(filled, 2):
        return False
    above = ((sum(map(bool, row)), _places_of_values(row)) for row in rows[:i])
    return not any((n > 2 and own >= values) or (n >= n_cells and not own) for n, own in above)


def _places_of_values(row: list[str]) -> set[int]:
    return {i for i, cell in enumerate(row) if is_value(cell)}


def _is_title(row: list[str], filled: int, width: int) -> bool:
    """A short row of words. A short row of numbers is an edge that lacks a field."""
    cells = [cell for cell in row if cell]
    if all(map(is_value, cells)) or (
        len(row) == width == len(cells) + 1 and (width > 2 or not row[0])
    ):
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
