"""Writes rows as an xlsx sheet. Text stays text, and nothing is rounded.

A column is numbers or dates only if a spreadsheet can hold all of its values. Otherwise it is text.
"""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from tcqdb.base.resources import identifier
from tcqdb.errors import TcqError
from tcqdb.store.connection import Relation

_CELL_CHARACTERS = 32_767
# A sheet counts UTF-16 units, so a character past U+FFFF, such as an emoji, counts twice.
_LENGTH = (
    r"if(strlen({0}) <= 16383, length({0}),"
    r" length(regexp_replace({0}, '[\x{{10000}}-\x{{10FFFF}}]', '..', 'g')))"
)
_ROWS_AT_ONCE = 10_000
_FIFTEEN_DIGITS = "isfinite({0}::DOUBLE) AND printf('%.15g', {0}::DOUBLE)::DOUBLE = {0}::DOUBLE"
_ON_THE_CALENDAR = "{0} >= DATE '1900-03-01' AND year({0}) <= 9999"


class _Style(NamedTuple):
    """A way to write a column. `fits` and `value` are SQL, with {0} for the column."""

    types: str
    fits: str
    value: str = "{0}"
    number_format: str = "General"


# A DATE is left to be text, as a date cell would load again as a TIMESTAMP.
# The first style that takes a column's type and all of its values is used.
_STYLES = (
    _Style("BOOLEAN", "true"),
    _Style(r"\w*INT(EGER)?", "abs({0}::DOUBLE) < 1e15", number_format="0"),
    _Style("DOUBLE time", _FIFTEEN_DIGITS),
    _Style("DOUBLE|FLOAT", "isfinite({0})", "{0}::VARCHAR::DOUBLE"),
    _Style(
        r"DECIMAL\(.*\)",
        "length(trim(replace(abs({0})::VARCHAR, '.', ''), '0')) <= 15",
        "{0}::DOUBLE",
    ),
    _Style(
        "TIMESTAMP(_N?M?S)?",
        _ON_THE_CALENDAR + " AND NOT contains({0}::VARCHAR, '.')",
        "{0}::TIMESTAMP",
        "yyyy-mm-dd hh:mm:ss",
    ),
    _Style(
        "TIMESTAMP(_N?M?S)?",
        _ON_THE_CALENDAR + r" AND NOT regexp_matches({0}::VARCHAR, '\.\d\d\d\d')",
        "{0}::TIMESTAMP",
        "yyyy-mm-dd hh:mm:ss.000",
    ),
    _Style(".*", "true", "{0}::VARCHAR", "@"),
)


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and a double can need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper()


def write_sheet(rows: Relation, title: str, path: Path) -> None:
    names = [identifier(name) for name in rows.columns]
    styles, widths = _survey(rows)
    values = [style.value.format(name) for name, style in zip(names, styles, strict=True)]
    with tempfile.TemporaryDirectory() as spool:
        options = {"constant_memory": True, "tmpdir": spool, "use_zip64": True}
        try:
            with xlsxwriter.Workbook(path, options) as book:
                sheet = book.add_worksheet(title)
                sheet.add_write_handler(str, _write_text)
                sheet.add_write_handler(float, _write_float)
                formats = [book.add_format({"num_format": one.number_format}) for one in styles]
                for column, width in enumerate(widths):
                    sheet.set_column(column, column, width)
                sheet.write_row(0, 0, rows.columns, book.add_format({"bold": True}))
                n_rows = _fill(sheet, rows.select(", ".join(values)), formats)
                sheet.freeze_panes(1, 0)
                sheet.autofilter(0, 0, n_rows, len(names) - 1)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError that it wraps


def _survey(rows: Relation) -> tuple[list[_Style], list[int]]:
    """Each column's style and width."""
    candidates, checks = [], []
    for name, type_ in zip(rows.columns, map(str, rows.types), strict=True):
        is_time = name in ("t", "ts", "te") and type_ == "DOUBLE"
        kind, column = f"{type_} time" if is_time else type_, identifier(name)
        candidates.append([style for style in _STYLES if re.fullmatch(style.types, kind, re.S)])
        fits = (f"bool_and({style.fits.format(column)}) IS NOT false" for style in candidates[-1])
        length = _LENGTH.format(f"{column}::VARCHAR")
        checks += [f"[{', '.join(fits)}]", f"coalesce(max({length}), 0)"]
    [found] = rows.aggregate(", ".join(checks)).fetchall()
    styles = [some[fits.index(True)] for some, fits in zip(candidates, found[::2], strict=True)]
    widths = []
    for name, longest in zip(rows.columns, found[1::2], strict=True):
        if longest > _CELL_CHARACTERS:
            raise TcqError(
                f"The column {name} holds a text of {longest:,} characters, and a cell takes "
                f"{_CELL_CHARACTERS:,} (an emoji counts as two). Export to .csv or .parquet."
            )
        widths.append(min(max(longest, len(name) + 2) + 3, 60))
    return styles, widths


def _fill(sheet: Any, rows: Relation, formats: Sequence[Any]) -> int:
    line = 0
    for batch in rows.to_arrow_reader(_ROWS_AT_ONCE):
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            line += 1
            for column, value in enumerate(row):
                if value is not None:
                    sheet.write(line, column, value, formats[column])
    return line


def _write_text(sheet: Any, line: int, column: int, text: str, style: Any) -> Any:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        return sheet.write_rich_string(line, column, text[0], text[1], text[2:], style)
    return sheet.write_string(line, column, text, style)


def _write_float(sheet: Any, line: int, column: int, number: float, style: Any) -> Any:
    return sheet.write_number(line, column, _Exact(number), style)
