"""Finds where intervals end: in a column of their own, or in the cell that holds their start."""

import shlex

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns import time_choice, time_parts, vocabulary
from tcqdb.ingest.columns.evidence import Content
from tcqdb.ingest.columns.grid import Grid
from tcqdb.ingest.columns.list_marks import INTERVAL, is_interval
from tcqdb.ingest.columns.roles import Columns
from tcqdb.ingest.raw_table import Raw, Rows
from tcqdb.ingest.workspace import Workspace, sql


def with_ends(work: Workspace, raw: Raw, sample: Rows, columns: Columns) -> tuple[Raw, int | None]:
    """With a column for the ends of intervals, and its place, if --until is given.

    The column after it says whether an end is left out, as in `[1, 5)`.
    """
    time, wanted, grid = columns.time, work.options.until, Grid(raw, sample, raw.width)
    cells = [row[time] for row in sample if row[time]]
    if wanted is None:
        if work.options.split is None and Content(cells).intervals:
            _warn(work, raw, (time,), cells, " If a cell lists two times, give --split ,")
            return _unpacked(raw, time), None
        if until := _likely_end(grid, columns):
            _warn(work, raw, until, cells)
        return raw, None
    until = raw.columns("--until", wanted)
    if len(until) == 1 and columns.time_parts and grid[until[0]].clocks:
        until = (columns.time_parts[0], *until)  # on the day of the start
    if not {"duration", "length"}.isdisjoint(vocabulary.words(raw.label(until[0]))):
        raise InputError(
            f"--until takes the time at which an interval ends, and {raw.label(until[0])} is a "
            "length. Add a column that holds the start plus that length."
        )
    if until == (time,) and not any(map(is_interval, cells)):
        raise InputError(
            f"{raw.label(time)} holds the starts, and no intervals such as <[1, 5]>. Give --until "
            "the column in which the intervals end."
        )
    is_excluded = "false"
    if until == (time,):
        is_excluded = f"ends_with(c{len(raw.types)}, ')')"
        raw = _unpacked(raw, time)
    elif len(until) > 1:
        raw = time_parts.joined(raw, sample, until)
    else:
        raw = raw.adding((raw.label(until[0]), f"c{until[0]}", raw.types[until[0]]))
    last = len(raw.types) - 1
    if raw.types[last] == "VARCHAR":
        raw = raw.replacing(last, sql("values/unless_open", end=f"c{last}"), "VARCHAR")
    return raw.adding(("", is_excluded, "BOOLEAN")), last


def _likely_end(grid: Grid, columns: Columns) -> tuple[int, ...]:
    """The column that seems to end each row's interval, or a date and a clock that do."""
    starts = columns.time_parts[:2] or (columns.time,)
    free = [i for i in range(grid.width) if i not in (columns.src, columns.dst, *starts)]
    until = [
        [i for i in free if grid[i].clocks == grid[s].clocks and time_choice.is_end(grid, i, s)]
        for s in starts
    ]
    return tuple(found[0] for found in until if found)


def _unpacked(raw: Raw, column: int) -> Raw:
    """A row for each interval in a cell. Its start stays, and its text and its end are added."""
    cell, pattern = f"c{column}", literal(INTERVAL)
    intervals = sql("values/intervals", cell=cell, interval=pattern)
    start, end = (f"""trim(regexp_extract({cell}, {pattern}, {n}), ' "')""" for n in (1, 2))
    raw = raw.replacing(column, f"unnest({intervals})", "VARCHAR")
    raw = raw.adding(("", cell, "VARCHAR"), (raw.label(column), end, "VARCHAR"))
    return raw.replacing(column, f"coalesce(nullif({start}, ''), {cell})", "VARCHAR")


def _warn(
    work: Workspace, raw: Raw, until: tuple[int, ...], starts: list[str], more: str = ""
) -> None:
    first = Content([start.strip('<[({"').partition(",")[0] for start in starts[:20]])
    step = "1d" if first.dates or first.unix else "1"
    end = (
        raw.as_flag(until[0]) if len(until) == 1 else shlex.quote(" + ".join(map(raw.label, until)))
    )
    work.warn(
        f"The rows are intervals, and only their starts are used. For an edge at each step while "
        f"one lasts, give --until {end} --every {step}, or another step.{more}"
    )
