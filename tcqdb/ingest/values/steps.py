"""Turns intervals into edges: one at the start, and one at each step up to the end."""

from dataclasses import replace

from tcqdb.base.times import Clock, Duration, as_text
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.edge_relation import HAS_ENDS
from tcqdb.ingest.values.times import TimeReading
from tcqdb.ingest.workspace import Workspace, select, sql

MOST_STEPS = 50_000_000
# Typed rows hold an interval's end, and whether that is left out, until its edges are made.
END, IS_EXCLUDED = "_tcq_end", "_tcq_end_is_excluded"
_TICKS = {"TIMESTAMP": "epoch_us", "TIMESTAMP_NS": "epoch_ns"}
_TIMES = {"TIMESTAMP": "make_timestamp", "TIMESTAMP_NS": "make_timestamp_ns"}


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


def check_count(work: Workspace, relation: str, clock: Clock, every: Duration) -> None:
    """Refuse too many edges before any is made. `relation` is as for `each_step`."""
    slots = {"relation": relation, "n_steps": _n_steps(clock, every), "end": END}
    [(n_edges, n_open)] = work.rows("values/count_steps", **slots)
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
