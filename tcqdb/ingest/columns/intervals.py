"""Intervals: where they end, and their edges, one at the start and one at each step."""

from dataclasses import replace

from tcqdb.base.resources import literal
from tcqdb.base.times import Clock, Duration, as_text
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import time_choice, vocabulary
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.columns.list_forms import INTERVAL, is_interval
from tcqdb.ingest.columns.roles import Columns
from tcqdb.ingest.raw_table import HAS_ENDS, Raw
from tcqdb.ingest.values.times import TimeReading
from tcqdb.ingest.workspace import Workspace, select, sql

MOST_STEPS = 50_000_000
# Typed rows hold an interval's end, and whether that is left out, until its edges are made.
END, IS_EXCLUDED = "_tcq_end", "_tcq_end_is_excluded"
_TICKS = {"TIMESTAMP": "epoch_us", "TIMESTAMP_NS": "epoch_ns"}
_TIMES = {"TIMESTAMP": "make_timestamp", "TIMESTAMP_NS": "make_timestamp_ns"}


def with_ends(work: Workspace, grid: Grid, columns: Columns) -> tuple[Raw, Columns]:
    """With a column for the ends of intervals, if --until is given.

    The column after it says whether an end is left out, as in `[1, 5)`.
    """
    raw, time, wanted = grid.raw, columns.time, work.options.until
    if wanted is None and work.options.split is None and grid[time].intervals:
        return _unpacked(raw, time), replace(columns, likely_until=raw.as_flag(time))
    if wanted is None:
        return raw, replace(columns, likely_until=raw.as_flag(*_likely_end(grid, columns)) or None)
    until = raw.columns("--until", wanted)
    if len(until) == 1 and "time" in columns.joined and grid[until[0]].clocks:
        until = (columns.joined["time"][0], *until)  # on the day of the start
    if not {"duration", "length"}.isdisjoint(vocabulary.words(raw.label(until[0]))):
        raise InputError(
            f"--until takes the time at which an interval ends, and {raw.label(until[0])} is a "
            "length. Add a column that holds the start plus that length."
        )
    if until == (time,) and not any(map(is_interval, grid[time].values)):
        raise InputError(
            f"{raw.label(time)} holds the starts, and no intervals such as <[1, 5]>. Give --until "
            "the column in which the intervals end."
        )
    is_excluded = "false"
    if until == (time,):
        is_excluded = f"ends_with(c{len(raw.types)}, ')')"
        raw = _unpacked(raw, time)
    elif len(until) > 1:
        raw = time_choice.joined(grid, until)
    else:
        raw = raw.adding((raw.label(until[0]), f"c{until[0]}", raw.types[until[0]]))
    last = len(raw.types) - 1
    if raw.types[last] == "VARCHAR":
        raw = raw.replacing(last, sql("values/unless_open", end=f"c{last}"), "VARCHAR")
    return raw.adding(("", is_excluded, "BOOLEAN")), replace(columns, until=last)


def _likely_end(grid: Grid, columns: Columns) -> tuple[int, ...]:
    """The column that seems to end each row's interval, or a date and a clock that do."""
    starts = columns.joined.get("time", (columns.time,))[:2]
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


def end_time(times: TimeReading) -> str:
    """The SQL that reads the column `until` as `times` reads `t`."""
    return f"list_transform([until], lambda t: {times.sql})[1]"


def end_columns(times: TimeReading) -> list[str]:
    """The columns `END` and `IS_EXCLUDED`. A bad row has no end, so that it stays one row."""
    return [
        f"CASE WHEN {HAS_ENDS} THEN {end_time(times)} END AS {END}",
        f"until_is_excluded AS {IS_EXCLUDED}",
    ]


def with_faults(relation: str, times: TimeReading) -> str:
    """With the rows marked as bad whose end cannot be read, or lies before their start."""
    fault = sql("values/bad_interval", start=times.sql, end=end_time(times))
    return select(relation, f"* REPLACE (coalesce(fault, {fault}) AS fault)")


def each_step(relation: str, clock: Clock, every: Duration) -> str:
    """`relation` has typed columns `t` and `END`. A row without an end gives one edge."""
    step, n_steps = _step(clock, every), _n_steps(clock, every)
    ticks = f"{_TICKS.get(clock.type, '')}(t) + unnest(range(({n_steps})::BIGINT)) * {step}"
    if clock.type == "DOUBLE":  # so that three steps of 0.1 meet a start at 0.3
        ticks = f"round({ticks}, 9)"
    return select(
        relation,
        f"* EXCLUDE ({END}, {IS_EXCLUDED}) REPLACE ({_TIMES.get(clock.type, '')}({ticks}) AS t)",
    )


def count(work: Workspace, relation: str, clock: Clock, every: Duration) -> tuple[int, ...]:
    """How many edges there would be, and how many intervals have no end."""
    n_steps = _n_steps(clock, every)
    return work.rows("values/count_steps", relation=relation, n_steps=n_steps, end=END)[0]


def check_count(work: Workspace, relation: str, clock: Clock, every: Duration) -> None:
    """Refuse too many edges before any is made. `relation` is as for `each_step`."""
    n_edges, n_open = count(work, relation, clock, every)
    if n_edges > MOST_STEPS:
        raise InputError(
            f"--every {as_text(every)} would give {n_edges:,.0f} edges, and the limit is "
            f"{MOST_STEPS:,}. Give a longer step. An end far in the future, such as 9999-12-31, "
            "needs an earlier date in its place."
        )
    work.note(
        f"Each interval gives an edge at its start and then every {as_text(every)}, up to its end."
    )
    if n_open:
        work.warn("Intervals without an end give one edge, at their start.")


def _n_steps(clock: Clock, every: Duration) -> str:
    ticks, step = _TICKS.get(clock.type, ""), _step(clock, every)
    if clock.type == "DOUBLE":
        last = f"floor(({END} - t) / {step} + if({IS_EXCLUDED}, -1e-9, 1e-9))"
    else:
        last = f"({ticks}({END})::HUGEINT - {ticks}(t) - {IS_EXCLUDED}::INTEGER) // {step}"
    return f"greatest({last}, 0) + 1"


def _step(clock: Clock, every: Duration) -> str:
    """The step in ticks, as SQL."""
    text = as_text(every)
    step = clock.duration(text, "--every")
    is_cut = clock.type == "BIGINT" and step != replace(clock, type="DOUBLE").duration(
        text, "--every"
    )
    if step <= 0 or is_cut:
        raise UsageError(
            f"--every {text} must be more than 0, and a whole number of the times' unit."
        )
    return f"{step!r}::DOUBLE" if clock.type == "DOUBLE" else str(step)
