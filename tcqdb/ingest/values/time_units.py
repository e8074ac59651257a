"""What numeric times stand for: Unix time in some unit, dates in disguise, or plain counts."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from tcqdb.base import shell
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.options import UNITS
from tcqdb.ingest.values.times import SPREADSHEET
from tcqdb.ingest.workspace import Workspace

_COMPACT = ("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%y%m%d%H%M%S")
_SERIALS = (20_000, 60_000)  # a spreadsheet's days from 1954 to 2064
_RECENT_SERIALS = (32_874, 49_310)  # from 1990 to 2035
_UNIX_2033 = 2e9


def unix_unit(first: float, last: float) -> str | None:
    """The unit in which both ends fall between 1973 and 2103."""
    return next((u for u, n in UNITS.items() if first >= 1e8 * n and last < 4.2e9 * n), None)


def time_unit(
    work: Workspace, label: str, examples: list[str], kind: str, first: float, last: float
) -> str | None:
    """`first` and `last` are the extremes of numeric times."""
    chosen = work.options.time_unit
    if kind.startswith("TIMESTAMP"):
        if chosen in UNITS:
            work.note("The times are dates, so --time-unit is not used.")
        return None
    if chosen:
        return None if chosen == "none" else chosen
    names = set(vocabulary.words(label))
    is_date = bool(names & {"date", "datetime", "datum", "fecha"})
    examples = [example for example in examples[:200] if example]
    template = _compact_format(examples, _COMPACT)
    if not template and kind == "BIGINT":
        template = _short_format(examples, is_date or "month" in names, first, last)
    if template:
        work.warn(
            f"Times such as {first} are kept as numbers. If they are dates, give "
            f"--time-format {shell.quote(template)}."
        )
        return None
    earliest, latest = _SERIALS if is_date else _RECENT_SERIALS
    is_named = names & {"time", "timestamp", "created", "day", "at", "when"}
    may_be_days = is_date or is_named or kind == "DOUBLE" or vocabulary.hints_at_time(label)
    if may_be_days and first > earliest and last < latest:
        work.warn(
            f"Times such as {first} are kept as numbers. If they are spreadsheet dates, give "
            f"--time-format {SPREADSHEET}."
        )
    early, late = unix_unit(first, first), unix_unit(last, last)
    if early and late and early != late:
        work.warn(f"The times seem to mix units: {first} looks like {early}, {last} like {late}.")
    return unix_unit(first, last)


def _short_format(examples: list[str], is_date: bool, first: float, last: float) -> str | None:
    """These forms fit a number by chance more easily, so they need a name or several days."""
    templates = ["%y%m%d"] if is_date or len(set(examples)) > 2 else []
    if is_date:
        templates += ["%d%m%y", "%m%d%y", "%Y%m", "%d%m%Y", "%m%d%Y"]
        templates += ["%y%m%d%H%M"] if first > _UNIX_2033 else []
    # Saved as a number, a date loses its leading zero. Five digits alone are rather a serial.
    width = max(len(str(last)), *map(len, examples), 0)
    width += width == 7
    written = [one.zfill(width) for one in (*examples, str(first), str(last))]
    return _compact_format(written, templates)


def _compact_format(examples: list[str], templates: Sequence[str]) -> str | None:
    for template in templates:
        with suppress(ValueError):
            dates = [datetime.strptime(example, template) for example in examples]
            written = [date.strftime(template) for date in dates if 1900 <= date.year <= 2100]
            if examples and written == examples:
                return template
    return None
