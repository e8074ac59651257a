"""A time that lies in several columns: a date and a clock, the calendar's fields, or a zone."""

import re

from tcqdb.base.resources import literal
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.columns.evidence import Content
from tcqdb.ingest.raw_table import Raw, Rows, shown
from tcqdb.ingest.values.date_forms import date_form
from tcqdb.ingest.values.ids import id_text
from tcqdb.ingest.workspace import Workspace

_HAS_ZONE = (
    r":\d\d([.,]\d+)? ?([AaPp]\.? ?[Mm]\.? ?)?(Z|[+-]\d\d|[A-Z]{3}|[A-Z][a-z]+/)| [+-]\d{4}$"
)


def joined(raw: Raw, sample: Rows, parts: tuple[int, ...]) -> Raw:
    """With a last column that holds a date and a clock, or a year, a month and so on."""
    first, second = (Content([row[i] for row in sample]) for i in parts[:2])
    if len(parts) > 2 or (first.years and not second.clocks):
        texts = [f"({id_text(f'c{i}', raw.types[i])})" for i in parts]
        padded = [f"if(length({text}) = 1, '0' || {text}, {text})" for text in texts]
        marks = ["", "'-' || ", "'-' || ", "' ' || ", "':' || ", "':' || "]
        value = " || ".join(map(str.__add__, marks, padded))
        if len(parts) == 4:  # an hour without minutes
            value += " || ':00'"
    else:
        day = f"replace(c{parts[0]}::VARCHAR, ' 00:00:00', '')"
        value = f"{day} || coalesce(' ' || nullif(c{parts[1]}::VARCHAR, ''), '')"
    return raw.adding((" + ".join(map(raw.label, parts)), value, "VARCHAR"))


def zoned(work: Workspace, raw: Raw, sample: Rows, time: int) -> Raw:
    """With the zone of --time-zone, or of a column named so, after each time that has none."""
    given, cell = work.options.time_zone, f"c{time}::VARCHAR"
    times = [row[time] for row in sample[:200] if row[time]]
    names = [name.casefold() for name in raw.names or []]
    has_format = "%" in (work.options.time_format or "")
    if given is None:
        found = [i for i, name in enumerate(raw.names or []) if vocabulary.is_time_zone(name)]
        is_local = any(
            ":" in one and date_form(one) and not re.search(_HAS_ZONE, one) for one in times
        )
        if len(found) != 1 or not is_local:
            return raw
        zones = {row[found[0]] for row in sample} - {""}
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
    return bool(
        form and not work.rows("values/evaluate", value=form.sql(literal(example), ""))[0][0]
    )
