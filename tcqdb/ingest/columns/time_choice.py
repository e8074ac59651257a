"""Finds the time by name, then by content, and joins its parts: a date, a clock and a zone."""

import re

from tcqdb.base.resources import literal
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.raw_table import Question, Raw, shown
from tcqdb.ingest.values.date_forms import date_form
from tcqdb.ingest.workspace import Workspace

_ENOUGH_ROWS = 20
_SENSOR_STEP = 20  # contact sensors report every 20 seconds
_HAS_ZONE = (
    r":\d\d([.,]\d+)? ?([AaPp]\.? ?[Mm]\.? ?)?(Z|[+-]\d\d|[A-Z]{3}|[A-Z][a-z]+/)| [+-]\d{4}$"
)


def find_time(work: Workspace, grid: Grid, free: list[int]) -> tuple[int, ...]:
    """`free` are the columns that are not known to be ends."""
    names = [name if i in free else "" for i, name in enumerate(grid.names)]
    vague = [i for i in free if vocabulary.may_count_others(names[i]) and not grid[i].calendar]
    able = [i for i in free if work.options.time_format or i not in vague]
    groups = [[i for i in group if i in able] for group in vocabulary.time_columns(grid.names)]
    fields = vocabulary.calendar_fields(names)
    has_whole = any(grid[i].dates or grid[i].unix for group in groups for i in group)
    if len(fields) > 1 and grid[fields[0]].years and not has_whole:
        return fields
    time = _by_name(work, grid, free, groups)
    time = _by_content(work, grid, free) if time is None else time
    return (time,) if (clock := clock_for(grid, time, free)) is None else (time, clock)


def clock_for(grid: Grid, time: int, free: list[int]) -> int | None:
    """The column with the time of day, where `time` holds whole days."""
    if not (grid[time].compact_days or grid[time].days):
        return None
    named = {i for group in vocabulary.time_columns(grid.names) for i in group}
    clocks = [i for i in free if (i in named or i == time + 1) and grid[i].clocks]
    clocks = [i for i in clocks if not vocabulary.is_length(grid.names[i])]
    return min(clocks, key=lambda i: abs(i - time), default=None)


def check_has_date(work: Workspace, grid: Grid, column: int) -> None:
    if grid[column].clocks and not work.options.time_format:
        form = date_form(f"2024-01-31 {grid[column].values[0]}")
        days = [i for i in range(grid.width) if grid[i].days or grid[i].compact_days]
        answers = [{"time": grid.raw.as_flag(day, column)} for day in days]
        if form and not days:
            answers = [{"time": grid.raw.as_flag(column), "time_format": form.template[9:]}]
        raise Question(
            f"{grid.raw.label(column)} in {grid.raw.source} holds a time of day with no date. Join "
            "one to it in --time with a +, or if all is one day, give --time-format.",
            *answers,
        )


def no_time(work: Workspace, grid: Grid) -> Question:
    for column in range(grid.width):
        check_has_date(work, grid, column)
    mend = "If one of its columns is the time, give --time."
    if grid.width < 3 and grid.raw.delimiter:
        mend = "If its fields are divided in another way, give --delimiter."
    numbers = [i for i in range(grid.width) if grid[i].numeric]
    return Question(
        f"{grid.raw.source} has no time column, and an edge needs two vertices and a time. {mend}",
        stand_in={"time": grid.raw.as_flag(numbers[-1])} if numbers and grid.width > 3 else None,
    )


def _which(grid: Grid, columns: list[int]) -> Question:
    """The end of an interval is not offered."""
    likely = [i for i in columns[:6] if not any(is_end(grid, i, s) for s in columns if s != i)]
    return Question(
        f"The time in {grid.raw.source} could be {' or '.join(map(grid.raw.label, columns[:6]))}. "
        "Give --time a name or a position from 1.",
        *({"time": grid.raw.as_flag(i)} for i in likely),
    )


def is_end(grid: Grid, column: int, start: int) -> bool:
    """Whether a column holds the ends of intervals. Its name says so, or without one its values."""
    name, other = grid.raw.label(column), grid.raw.label(start)
    if name.rstrip("0123456789") == other.rstrip("0123456789"):  # t1 and t2, or no header
        return column == start + 1 and grid[column].closes(grid[start])
    return vocabulary.ends_interval(name, other) and (grid[column].timelike or grid[column].clocks)


def _by_name(work: Workspace, grid: Grid, free: list[int], groups: list[list[int]]) -> int | None:
    named = [i for group in groups for i in group]
    for group in groups:
        fitting = [i for i in group if grid[i].timelike]
        fitting = [i for i in fitting if grid[i].unix] or fitting
        if len(fitting) == 1 and vocabulary.is_secondary_time(grid.names[fitting[0]]):
            fitting += [i for i in free if i not in named and grid[i].dates]
        if len(fitting) == 1:
            fitting += _rivals(work, grid, fitting[0], named, free)
        if len(fitting) > 1:
            raise _which(grid, list(dict.fromkeys(fitting)))
        if fitting:
            return fitting[0]
    return named[0] if named and not any(grid[i].dates for i in free) else None


def _rivals(work: Workspace, grid: Grid, time: int, named: list[int], free: list[int]) -> list[int]:
    """A `year` beside a `month`, or a `time` of 1305 beside a `date`, is part of a time."""
    own, name, named = grid[time], grid.names[time], [i for i in named if i != time]
    for i in named if own.days else []:
        finer = grid[i].unix or (grid[i].dates and not grid[i].days)
        if finer and not vocabulary.is_secondary_time(grid.names[i]):
            work.warn(
                f"The time is read from {name}, which holds whole days, although "
                f"{grid.names[i]} is finer. To use that, give --time."
            )
    if own.sparse:
        return [i for i in free if i != time and (i in named or grid[i].calendar)]
    if not own.numeric or own.unix or (vocabulary.is_ours(grid.names) and name == "t"):
        return []
    if vocabulary.words(name)[0] in ("year", "month", "day"):
        return named
    rivals = [i for i in named if _counts_days(grid, i, beside=time)]
    rises = own.rising and len(own.distinct) > 2 and len(vocabulary.words(name)) > 1
    if not (vocabulary.is_plain_time(name) or own.years or own.compact_days or rises):
        main = [i for i in free if not vocabulary.is_secondary_time(grid.names[i])]
        rivals += [i for i in main if grid[i].dates or (i in named and grid[i].years)]
    return rivals


def _counts_days(grid: Grid, column: int, beside: int) -> bool:
    content = grid[column]
    is_named = not {"day", "date"}.isdisjoint(vocabulary.words(grid.names[column]))
    restarts = is_named and content.rising and not grid[beside].rising
    return content.dates or content.compact_days or (restarts and len(content.distinct) > 1)


def _by_content(work: Workspace, grid: Grid, free: list[int]) -> int:
    if grid.raw.konect and 3 in free:
        return 3
    free = [i for i in free if not vocabulary.is_measure(grid.names[i])]
    if grid.raw.names:
        free = [i for i in free if not vocabulary.is_row_number(grid.names[i])]
    late = free if len(free) < grid.width else free[2:]
    found = (
        [i for i in free if grid[i].dates]
        or [i for i in late if grid[i].unix]
        or [i for i in free if grid[i].intervals]
        or _early_unix(grid, free)
        or [i for i in free if vocabulary.hints_at_time(grid.names[i]) and grid[i].numeric]
    )
    if not (found or grid.raw.names):
        found = _time_first(grid) if len(free) == grid.width > 2 else []
        found = found or _later_number(work, grid, free, late)
    if len(found) > 1:
        raise _which(grid, found)
    if found:
        return found[0]
    if not (grid.width == 3 and 2 in free and (grid[2].rising or grid[2].years)):
        raise no_time(work, grid)
    work.warn(
        f"No column is named like a time, so the third, {grid.raw.label(2)}, was taken. If that "
        "is wrong, give --time."
    )
    return 2


def _early_unix(grid: Grid, free: list[int]) -> list[int]:
    """Unix time before the ends. Large numbers there may also be ids, like phone numbers."""
    if len(found := [i for i in free if grid[i].unix]) != 1:
        return []
    if grid.raw.names or (time := found[0]) + 2 >= grid.width:
        return found if grid.raw.names else []
    early, second, third = grid[time], grid[time + 1], grid[time + 2]
    is_plain = early.rising or not third.numeric or second.shared(third) > early.shared(second)
    return found if is_plain else [time, time + 2]


def _later_number(work: Workspace, grid: Grid, free: list[int], late: list[int]) -> list[int]:
    """The columns that may be the time, in a file that has neither a header nor a calendar."""
    numeric = [i for i in late if grid[i].numeric] or [i for i in late if grid[i].timelike]
    if not numeric:
        return free[:1] if grid[free[0]].numeric and not grid[free[1 % len(free)]].numeric else []
    if len(numeric) > 1:
        varied = [i for i in numeric if not grid[i].weights]
        return [i for i in varied if grid[i].rising] or varied or numeric
    if len(grid.sample) >= _ENOUGH_ROWS and grid[numeric[0]].weights:
        work.warn(
            f"The time is read from {grid.raw.label(numeric[0])}, whose first values look like "
            "weights. Check that the input has times."
        )
    return numeric


def _time_first(grid: Grid) -> list[int]:
    """Contact lists are `t i j`. Their time rises, or moves in the even steps of a sensor."""
    first, second, third = grid[0], grid[1], grid[2]
    is_long, shared = len(grid.sample) >= _ENOUGH_ROWS, second.shared(third)
    rises = first.rising and not third.rising
    if rises and len(first.distinct) > 2 and shared > 3 * max(map(first.shared, (second, third))):
        if first.stride() >= 10 and shared > 0.1:
            return [0]
        if is_long and shared > 0.3:
            return [0] if first.distinct.isdisjoint(second.distinct | third.distinct) else [0, 2]
    is_telling = len(set(first.numbers)) >= (3 if is_long else 6)
    if not (is_telling and second.stride() < 10 <= first.stride() and 0 < third.stride() < 10):
        return []
    is_sensor = first.stride() == _SENSOR_STEP and len(first.distinct) >= 10 and not third.rising
    return [0] if is_sensor else [0, 2]


def joined(grid: Grid, parts: tuple[int, ...]) -> Raw:
    """With a last column that holds a date and a clock, or a year, a month and so on."""
    raw, first, second = grid.raw, grid[parts[0]], grid[parts[1]]
    if len(parts) > 2 or (first.years and not second.clocks):
        texts = [raw.id_text(i) for i in parts]
        padded = [f"if(length({text}) = 1, '0' || {text}, {text})" for text in texts]
        marks = ["", "'-' || ", "'-' || ", "' ' || ", "':' || ", "':' || "]
        value = " || ".join(map(str.__add__, marks, padded))
        if len(parts) == 4:  # an hour without minutes
            value += " || ':00'"
    else:
        day = f"replace(c{parts[0]}::VARCHAR, ' 00:00:00', '')"
        value = f"{day} || coalesce(' ' || nullif(c{parts[1]}::VARCHAR, ''), '')"
    return raw.adding((" + ".join(map(raw.label, parts)), value, "VARCHAR"))


def zoned(work: Workspace, grid: Grid, time: int) -> Raw:
    """With the zone of --time-zone, or of a column named so, after each time that has none."""
    raw, given, cell = grid.raw, work.options.time_zone, f"c{time}::VARCHAR"
    times = [row[time] for row in grid.sample[:200] if row[time]]
    names = [name.casefold() for name in raw.names or []]
    has_format = "%" in (work.options.time_format or "")
    if given is None:
        found = [i for i, name in enumerate(raw.names or []) if vocabulary.is_time_zone(name)]
        is_local = any(
            ":" in one and date_form(one) and not re.search(_HAS_ZONE, one) for one in times
        )
        if len(found) != 1 or not is_local:
            return raw
        zones = grid[found[0]].distinct
        if odd := [zone for zone in sorted(zones) if has_format or not _is_zone(work, zone)]:
            work.warn(
                f"The column {raw.label(found[0])} holds {shown(odd[0])}, but times are read as "
                "UTC. If they are local, give --time-zone with a zone such as Europe/Paris."
            )
        if odd or not zones:
            return raw
        work.note(f"Times are in the zones of {raw.label(found[0])}; --time-zone UTC overrides it.")
        zone = f"nullif(c{found[0]}::VARCHAR, '')"
    elif times and not (has_format or any(map(date_form, times))):
        raise InputError(f"--time-zone is for dates, but {raw.label(time)} holds none.")
    elif given.casefold() in names:
        zone = f"nullif(c{names.index(given.casefold())}::VARCHAR, '')"
    elif _is_zone(work, given):
        zone = literal(given)
    else:
        raise UsageError(
            f"--time-zone {given} is no zone and no column. Give one like Europe/Paris or +01:00."
        )
    clock = "''" if has_format else f"if(contains({cell}, ':'), '', ' 00:00')"
    value = (
        f"CASE WHEN {cell} = '' OR {zone} IS NULL "
        f"OR regexp_matches({cell}, {literal(_HAS_ZONE)}) THEN {cell} "
        f"ELSE {cell} || {clock} || ' ' || {zone} END"
    )
    return raw.replacing(time, value, "VARCHAR")


def _is_zone(work: Workspace, zone: str) -> bool:
    form = date_form(example := f"2024-01-31 10:00 {zone}")
    return form is not None and work.any("range(1)", f"{form.sql(literal(example), '')} NOT NULL")
