"""Finds the column of times, or those that hold a time between them: by name, then by content."""

from itertools import permutations

from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import ROLE_FLAGS, Grid
from tcqdb.ingest.raw_table import plural
from tcqdb.ingest.values.date_forms import date_form
from tcqdb.ingest.workspace import Workspace

_ENOUGH_ROWS = 20
_SENSOR_STEP = 20  # contact sensors report every 20 seconds


def find_time(work: Workspace, grid: Grid, free: list[int]) -> tuple[int, ...]:
    """`free` are the columns that are not known to be ends."""
    names = [name if i in free else "" for i, name in enumerate(grid.names)]
    groups = [[i for i in group if i in free] for group in vocabulary.time_columns(grid.names)]
    groups = [group for group in groups if group]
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
        clock = form.template.partition(" ")[2] if form else "%H:%M:%S"
        raise grid.error(
            f"{grid.raw.label(column)} in {grid.raw.source} holds a time of day with no date. Join "
            f"one with --time 'date + clock', or if all is one day, give --time {column + 1} "
            f"--time-format '{clock}'."
        )


def no_time(work: Workspace, grid: Grid) -> InputError:
    for column in range(grid.width):
        check_has_date(work, grid, column)
    found = plural(grid.width, "column")
    if grid.raw.names:
        found = "the columns " + ", ".join(grid.names[:12])
    mend = "If one of them is the time, give --time"
    if grid.width < 3 and grid.raw.delimiter:
        mend = "If fields are divided in another way, give --delimiter"
    return grid.error(
        f"{grid.raw.source} has no time column: found {found}, and an edge needs two vertices "
        f"and a time. {mend}."
    )


def _which(grid: Grid, columns: list[int]) -> InputError:
    choices = " or ".join(map(grid.raw.label, columns[:6]))
    cause = f"The time in {grid.raw.source} could be {choices}. Give {ROLE_FLAGS}."
    for start, end in permutations(columns[:6], 2):
        if is_end(grid, end, start):
            flags = f"--time {grid.raw.as_flag(start)} --until {grid.raw.as_flag(end)}"
            return grid.error(f"{cause} If the rows are intervals, give {flags} --every STEP.")
    return grid.error(cause)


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
        if len(fitting) > 1:
            raise _which(grid, fitting)
        if fitting:
            _check_rivals(work, grid, fitting[0], [i for i in named if i != fitting[0]])
            return fitting[0]
    return named[0] if named and not any(grid[i].dates for i in free) else None


def _check_rivals(work: Workspace, grid: Grid, time: int, rivals: list[int]) -> None:
    """A `year` beside a `month`, or a `time` of 1305 beside a `date`, is part of a time."""
    is_ours = vocabulary.is_ours(grid.names) and grid.names[time] == "t"
    if grid[time].numeric and not grid[time].unix and not is_ours:
        coarse = vocabulary.words(grid.names[time])[0] in ("year", "month", "day")
        if others := [i for i in rivals if coarse or _counts_days(grid, i, beside=time)]:
            raise _which(grid, [time, *others])
    for i in rivals if grid[time].days else []:
        finer = grid[i].unix or (grid[i].dates and not grid[i].days)
        if finer and not vocabulary.is_secondary_time(grid.names[i]):
            work.warn(
                f"The time is read from {grid.names[time]}, which holds whole days, although "
                f"{grid.names[i]} is finer. To use that, give --time."
            )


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
    found = [i for i in free if grid[i].dates] or [i for i in late if grid[i].unix]
    found = found or [i for i in free if grid[i].intervals]
    if len(found := found or _early_unix(grid, free)) > 1:
        raise _which(grid, found)
    if found:
        return found[0]
    if not grid.raw.names:
        return _among_small_numbers(work, grid, free, late)
    if not (grid.width == 3 and 2 in free and grid[2].numeric):
        raise no_time(work, grid)
    work.warn(
        f"No column is named like a time, so the third, {grid.raw.label(2)}, was taken. If that "
        "is wrong, give --time."
    )
    return 2


def _early_unix(grid: Grid, free: list[int]) -> list[int]:
    """Unix time before the ends. Large numbers there may also be ids, like phone numbers."""
    found = [i for i in free if grid[i].unix]
    if len(found) != 1 or len(free) < grid.width or grid.raw.names:
        return found if len(found) == 1 else []
    if found[0] > 1 or found[0] + 2 >= grid.width:
        return []
    early, second, third = (grid[found[0] + n] for n in range(3))
    if early.rising or not third.numeric or second.shared(third) > early.shared(second):
        return found
    return [found[0], found[0] + 2]


def _among_small_numbers(work: Workspace, grid: Grid, free: list[int], late: list[int]) -> int:
    if len(free) == grid.width > 2 and (_rises_first(grid) or _ticks_first(grid)):
        return 0
    numeric = [i for i in late if grid[i].numeric] or [i for i in late if grid[i].timelike]
    if not numeric and grid[free[0]].numeric and not grid[free[1 % len(free)]].numeric:
        return free[0]
    if not numeric:
        raise no_time(work, grid)
    if len(numeric) > 1:
        varied = [i for i in numeric if not grid[i].weights]
        if len(found := [i for i in varied if grid[i].rising] or varied) != 1:
            raise _which(grid, numeric)
        return found[0]
    if len(grid.sample) >= _ENOUGH_ROWS and grid[numeric[0]].weights:
        work.warn(
            f"The time is read from {grid.raw.label(numeric[0])}, whose first values look like "
            "weights. Check that the input has times."
        )
    return numeric[0]


def _rises_first(grid: Grid) -> bool:
    """Contact lists are `t i j`, in order of time."""
    first, second, third = grid[0], grid[1], grid[2]
    if grid.raw.had_counts and first.rising and not third.rising:
        raise _which(grid, [0, 2])
    if not first.rising or third.rising or len(first.distinct) < 3:
        return False
    if not second.shared(third) > 3 * max(first.shared(second), first.shared(third)):
        return False
    if first.stride() >= 10 and second.shared(third) > 0.1:
        return True
    if len(grid.sample) >= _ENOUGH_ROWS and second.shared(third) > 0.3:
        if first.distinct.isdisjoint(second.distinct | third.distinct):
            return True
        raise _which(grid, [0, 2])
    return False


def _ticks_first(grid: Grid) -> bool:
    """In any order of rows, a sensor's time alone moves in large, even steps."""
    first, second, third = grid[0], grid[1], grid[2]
    is_telling = len(set(first.numbers)) >= (6 if len(grid.sample) < _ENOUGH_ROWS else 3)
    if not (is_telling and second.stride() < 10 <= first.stride() and 0 < third.stride() < 10):
        return False
    if first.stride() == _SENSOR_STEP and len(first.distinct) >= 10 and not third.rising:
        return True
    raise _which(grid, [0, 2])
