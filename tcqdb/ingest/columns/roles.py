"""Chooses the columns of the two ends and of the time: by flag, by name, then by content."""

from contextlib import suppress
from dataclasses import dataclass

from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import ends, nested, time_choice
from tcqdb.ingest.columns.evidence import Grid
from tcqdb.ingest.columns.list_forms import is_interval
from tcqdb.ingest.raw_table import Raw, Rows
from tcqdb.ingest.workspace import Workspace


@dataclass(frozen=True)
class Columns:
    src: int
    dst: int
    time: int
    time_parts: tuple[int, ...] = ()
    """Where the time lies in several columns: a date and a clock, or year, month and so on."""
    is_guessed: bool = False
    """Whether neither a flag nor their names chose the ends."""
    until: int | None = None
    """The column in which intervals end."""


def choose_columns(work: Workspace, raw: Raw, sample: Rows) -> Columns:
    """Nested fields and a lake's partitions are looked at if the other columns do not serve."""
    n_own = raw.width - raw.n_partitions
    try:
        return _choose(work, Grid(raw, sample, n_own))
    except InputError:
        if len(raw.types) > n_own:
            with suppress(InputError):
                return _choose(work, Grid(raw, sample, len(raw.types)))
        raise


def _choose(work: Workspace, grid: Grid) -> Columns:
    raw, options = grid.raw, work.options
    src, dst, group = (
        None if wanted is None else raw.column(flag, wanted)
        for flag, wanted in (
            ("--src", options.src),
            ("--dst", options.dst),
            ("--group", options.group),
        )
    )
    times = () if options.time is None else raw.columns("--time", options.time)
    given = [column for column in (src, dst, group, *times) if column is not None]
    if len(set(given)) < len(given):
        raise UsageError("--src, --dst and --time must be three different columns.")
    _check_delimiter(grid)
    if group is not None:
        src = dst = group
    elif len(raw.types) < 3 or (raw.konect and grid.width < 4 and not times):
        raise time_choice.no_time(work, grid)
    if (src is None or dst is None) and (ranking := ends.by_names(grid, (src, dst), set(times))):
        src, dst = ends.winner(grid, ranking)
    until = () if options.until is None else raw.columns("--until", options.until)
    times = _time(work, grid, times, {src, dst}, until)
    is_guessed = src is None or dst is None
    if src is None or dst is None:
        src, dst = ends.winner(grid, ends.by_places(grid, (src, dst), {*times, *until}))
    if raw.spills and raw.width - 1 in (src, dst, times[0]):
        raise grid.error(
            f"The rows of {raw.source} have more fields than its header. Mend the header, or "
            "quote the values that hold the delimiter."
        )
    parts = times if len(times) > 1 else ()
    return Columns(
        nested.id_column(raw, src), nested.id_column(raw, dst), times[0], parts, is_guessed
    )


def _time(
    work: Workspace,
    grid: Grid,
    given: tuple[int, ...],
    used: set[int | None],
    until: tuple[int, ...],
) -> tuple[int, ...]:
    if not (free := [i for i in range(grid.width) if i not in used]):
        raise time_choice.no_time(work, grid)
    # The column of --until holds the starts too only if its cells are whole intervals.
    others = [i for i in free if i not in until or any(map(is_interval, grid[i].values))]
    times = given
    if not times and others and others != free:
        with suppress(InputError):
            times = time_choice.find_time(work, grid, others)
    times = times or time_choice.find_time(work, grid, free)
    if len(given) == 1 and (clock := time_choice.clock_for(grid, given[0], free)) is not None:
        both = " + ".join(grid.names[i] or str(i + 1) for i in (given[0], clock))
        work.warn(
            f"{grid.raw.label(given[0])} holds whole days. To add the time of day, give "
            f"--time {both!r}."
        )
    if len(times) == 1:
        time_choice.check_has_date(work, grid, times[0])
    return times


def _check_delimiter(grid: Grid) -> None:
    """A delimiter that cuts through brackets in every row is part of the ids."""
    cut = [row[0].startswith("(") and ")" not in row[0] for row in grid.sample]
    if grid.raw.delimiter and cut and all(cut):
        raise grid.error(
            f"The ids in {grid.raw.source} seem to hold the delimiter, or blanks. Quote them, or "
            "save the file with tabs between the fields and give --delimiter tab."
        )
