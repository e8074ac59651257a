"""What numeric times stand for: Unix time in some unit, dates in disguise, or plain counts."""

from contextlib import suppress
from datetime import datetime

from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.options import UNITS
from tcqdb.ingest.values.times import SPREADSHEET
from tcqdb.ingest.workspace import Workspace

_COMPACT = ("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%y%m%d%H%M%S")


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
    if template := _compact_format(examples[:200]):
        work.warn(
            f"Times such as {first} are kept as numbers. If they are dates, give "
            f"--time-format {template}."
        )
        return None
    named = {"date", "datetime", "datum"} & {*vocabulary.words(label)}
    if named and first > 20_000 and last < 60_000:
        work.warn(
            f"Times such as {first} are kept as numbers. If they are spreadsheet dates, give "
            f"--time-format {SPREADSHEET}."
        )
    early, late = unix_unit(first, first), unix_unit(last, last)
    if early and late and early != late:
        work.warn(f"The times seem to mix units: {first} looks like {early}, {last} like {late}.")
    return unix_unit(first, last)


def _compact_format(examples: list[str]) -> str | None:
    for template in _COMPACT:
        with suppress(ValueError):
            dates = [datetime.strptime(example, template) for example in examples]
            written = [date.strftime(template) for date in dates if 1900 <= date.year <= 2100]
            if examples and written == examples:
                return template
    return None
