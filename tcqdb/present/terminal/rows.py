"""Rows as a table, CSV or JSON. DuckDB makes the text, so millions of rows stream."""

from __future__ import annotations

import csv
import io
import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from tcqdb.base.duckdb_files import connect_in_memory
from tcqdb.base.relations import fit_for_json
from tcqdb.base.resources import literal
from tcqdb.errors import UsageError
from tcqdb.present import terminal
from tcqdb.wording.blocks import Table, Whole
from tcqdb.wording.text import amount_text, counted, harmless

if TYPE_CHECKING:
    from tcqdb.base.times import Clock
    from tcqdb.store.connection import Relation


TABLE_ROWS = 20
_LINES_AT_ONCE = 20_000
_TIME_COLUMNS = ("t", "ts", "te", "first", "last")


@dataclass(frozen=True)
class Output:
    format: str = "table"
    limit: int | None = None

    def __post_init__(self) -> None:
        if self.format not in ("table", "csv", "json"):
            raise UsageError(f"--format must be table, csv or json, not {self.format!r}.")
        if not (isinstance(limit := self.limit or 0, Integral) and 0 <= limit < 2**62):
            raise UsageError(f"--limit must be a number of rows, 0 or more, not {self.limit!r}.")

    def rows_to_show(self, usual: int = TABLE_ROWS) -> int:
        return usual if self.limit is None else self.limit

    @property
    def is_table(self) -> bool:
        return self.format == "table"

    def say(self, text: str = "", style: str = "") -> None:
        """Part of the report, or a notice if stdout is for data alone."""
        terminal.say(text, style, stderr=not self.is_table)


def print_rows(rows: Relation, output: Output, clock: Clock | None = None) -> None:
    """With a clock, the columns are ours: a table then shows dates, durations and 1,000s."""
    if output.is_table:
        _print_table(rows, output.rows_to_show(), clock)
        return
    rows = rows if output.limit is None else rows.limit(output.limit)
    for text in (_csv if output.format == "csv" else _json)(rows):
        _write(text)


def print_json_lines(rows: Relation) -> None:
    """An object on each line, printed at once."""
    for text in _lines(rows, _json_object(rows), "\n"):
        _write(text + "\n")
    sys.stdout.flush()


def print_frame(frame: Any, output: Output, clock: Clock | None = None) -> None:
    """Of a polars or Arrow table."""
    with connect_in_memory() as con:
        print_rows(con.from_arrow(frame), output, clock)


def print_record(record: Mapping[str, Any], output: Output) -> None:
    """One row."""
    records = [record][: output.limit]
    if output.format == "json":
        finite = json.loads(json.dumps(records), parse_constant=lambda _: None)  # JSON has no NaN
        _write(json.dumps(finite, ensure_ascii=False) + "\n")
    elif output.format == "csv":
        _write("".join(map(_csv_line, [record, *(one.values() for one in records)])))
    else:
        known = {name: value for name, value in record.items() if value is not None}
        cells = [f"{v:,}" if isinstance(v, int) else str(v) for v in known.values()]
        right = [isinstance(v, int) for v in known.values()]
        terminal.print_table(Table.of_rows(list(known), [cells] * len(records), right))


def _write(data: str) -> None:
    sys.stdout.write(harmless(data) if sys.stdout.isatty() else data)


def _lines(rows: Relation, line: str, separator: str) -> Iterator[str]:
    lines = rows.select(line)
    # Only Arrow streams, and importing it takes longer than most statements.
    if "pyarrow" not in sys.modules:
        first = lines.limit(_LINES_AT_ONCE + 1).fetchall()
        if len(first) <= _LINES_AT_ONCE:
            yield from [separator.join(map(itemgetter(0), first))] if first else []
            return
    for batch in lines.to_arrow_reader(_LINES_AT_ONCE):
        if len(batch):
            yield separator.join(batch.column(0).to_pylist())


def _csv_line(values: Iterable[object]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerow(values)
    return text.getvalue()


def _csv(rows: Relation) -> Iterator[str]:
    def field(value: str, is_number: bool = False) -> str:
        text = f"{value}::VARCHAR"
        quoted = f"""'"' || replace({text}, '"', '""') || '"'"""
        guarded = (
            f"""CASE WHEN regexp_matches({text}, '^$|[",\\r\\n]') THEN {quoted} ELSE {text} END"""
        )
        return f"coalesce({text if is_number else guarded}, '')"

    fields = [field(f"#{i}", _is_number(str(kind))) for i, kind in enumerate(rows.types, 1)]
    lines = _lines(rows, f"concat_ws(',', {', '.join(fields)})", "\n")
    first = next(lines, None)  # a statement that fails prints no header
    yield _csv_line(rows.columns)
    if first is not None:
        yield first + "\n"
        yield from (text + "\n" for text in lines)


def _json_object(rows: Relation) -> str:
    members = []
    for i, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), 1):
        members += [literal(name), fit_for_json(f"#{i}", str(kind), as_text=False)]
    return f"json_object({', '.join(members)})"


def _json(rows: Relation) -> Iterator[str]:
    opening = "["
    for text in _lines(rows, _json_object(rows), ",\n"):
        yield opening + text
        opening = ",\n"
    yield "[]\n" if opening == "[" else "]\n"


def _is_number(kind: str) -> bool:
    return kind.endswith(("INT", "INTEGER", "DOUBLE", "FLOAT")) or kind.startswith("DECIMAL")


def _print_table(rows: Relation, limit: int, clock: Clock | None) -> None:
    names, kinds = rows.columns, [str(kind) for kind in rows.types]
    texts = [
        f"epoch_us(#{i})::VARCHAR" if clock and kind == "INTERVAL" else f"#{i}::VARCHAR"
        for i, kind in enumerate(kinds, 1)
    ]
    first = rows.select(", ".join(texts)).limit(limit + 1).fetchall()
    cells = [
        [_cell(*column, clock) for column in zip(row, names, kinds, strict=True)]
        for row in first[:limit]
    ]
    is_number = [_is_number(kind) or kind == "INTERVAL" for kind in kinds]
    kept = terminal.print_table(Table.of_rows(names, cells, is_number))
    if n_left_out := len(names) - len(kept):
        columns = counted(n_left_out, "more column")
        terminal.say(f"The screen has no room for {columns}. --format csv gives all.", "dim")
    if len(first) <= limit:
        terminal.say(counted(len(first), "row"), "dim")
    else:
        sys.stdout.flush()
        [(total,)] = rows.aggregate("count(*)").fetchall()
        terminal.say_shown(limit, Whole(total, "row"))


def _cell(text: str | None, name: str, kind: str, clock: Clock | None) -> str:
    if text is None or clock is None:
        return "" if text is None else text
    if kind == "INTERVAL":
        return type(clock)("TIMESTAMP").duration_text(int(text))
    if not _is_number(kind):
        return text
    number = int(text) if "INT" in kind else float(text)
    if name in _TIME_COLUMNS:
        return clock.time_text(number)
    if name.endswith("span"):
        return clock.span_text(number)
    if name.startswith("n_"):
        return f"{number:,}"
    return amount_text(number) if isinstance(number, float) and name != "vertex" else text
