"""Settles how the column `t` is read, from all of its values."""

import re
from dataclasses import dataclass, field, replace

import duckdb

from tcqdb.base import shell
from tcqdb.base.resources import literal
from tcqdb.errors import InputError, UsageError
from tcqdb.ingest.raw_table import Question, shown
from tcqdb.ingest.values.date_forms import DAY_FIRST, MONTH_FIRST, REGION, DateForm, date_form
from tcqdb.ingest.values.numerals import Habits, Numerals, matches, pattern
from tcqdb.ingest.workspace import Workspace, select

SPREADSHEET = "excel"
MAX_FORMS = 40
_REPEATED = "exist twice as the clocks go back", "as the later of the two"
_SKIPPED = "never exist as the clocks go forward", "with the offset from before the change"


@dataclass(frozen=True)
class TimeReading:
    type: str
    sql: str
    """An expression over `t`. It is NULL where the value does not fit."""
    expected: str
    """Completes "the time ... is not"."""
    shortcut: str | None = field(default=None, compare=False)
    """A cheaper `sql`, for the very values from which the reading was settled."""
    order: str | None = None
    """Of day and month, where the values settled it."""
    local: str | None = None
    """Where times name a region, an expression for what its clocks showed."""


def read_times(
    work: Workspace, relation: str, kind: str, examples: list[str], habits: Habits
) -> TimeReading:
    """`kind` is the type of `t` in `relation`, and `examples` are its first values."""
    chosen = work.options.time_format
    if kind == "DATE" or kind.startswith("TIMESTAMP"):
        return _timestamps(work, relation, kind)
    text = "t" if kind == "VARCHAR" else "t::VARCHAR"
    if chosen and chosen not in (DAY_FIRST, MONTH_FIRST, SPREADSHEET):
        if kind in ("FLOAT", "DOUBLE"):
            text = r"regexp_replace(t::VARCHAR, '\.0$', '')"
        chosen += " %Z" * (work.options.time_zone is not None)
        return _dates(work, relation, text, [_given_form(work, chosen)], f"like {chosen}")
    examples = [example for example in examples if example][:200]
    if kind == "INTERVAL":
        work.note("Durations are read as seconds.")
        reading = _floats(work, relation, "epoch(t)")
    elif re.fullmatch(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER", kind):
        reading = TimeReading("BIGINT", "try_cast(t AS BIGINT)", "an integer of 64 bits")
    elif kind in ("FLOAT", "DOUBLE"):
        reading = _floats(work, relation, "t::DOUBLE")
    elif _mostly_numbers(examples):
        reading = _numbers(work, relation, text, habits)
    else:
        return written_dates(work, relation, text, examples)
    if chosen == SPREADSHEET:
        days = f"round(({reading.sql} - 25569) * 86400000.0)"
        return TimeReading("TIMESTAMP", f"try(epoch_ms({days}::BIGINT))", "a spreadsheet date")
    return reading


def written_dates(work: Workspace, relation: str, text: str, examples: list[str]) -> TimeReading:
    """The reading of `text`, in as many forms as it has."""
    forms, complete = _learn(work, relation, text, examples)
    dates = _dates(work, relation, text, forms, "a date in a known form (see --time-format)")
    if complete and len(forms) == 1 and not forms[0].has_nanoseconds:
        is_settled = dates.order or not forms[0].needs_order
        shortcut = forms[0].unguarded(text, dates.order or DAY_FIRST)
        return replace(dates, shortcut=shortcut if is_settled else None)
    return dates


def check_clock_changes(work: Workspace, relation: str, times: TimeReading) -> None:
    """Warns of local times that a change of the clocks repeats or leaves out."""
    if times.local is None:
        return
    slots = {"utc": times.sql, "local": times.local, "region": literal(REGION)}
    for is_repeated, n, example in work.rows("values/clock_changes", relation=relation, **slots):
        what, how = _REPEATED if is_repeated else _SKIPPED
        which = " are in the stream" if work.is_stream else f": {n:,}, such as {shown(example)}"
        work.warn(f"Local times that {what}{which}. Each is read {how}.")


def in_utc(value: str, kind: str) -> str:
    """A zoned timestamp without its zone, whatever the session's."""
    if kind == "TIMESTAMPTZ_NS":
        return f"make_timestamp_ns(epoch_ns({value}))"
    return f"make_timestamp(epoch_us({value}))" if "TIME ZONE" in kind else value


def _timestamps(work: Workspace, relation: str, kind: str) -> TimeReading:
    value, target = in_utc("t", kind), "TIMESTAMP"
    if value != "t":
        work.note("Times are converted to UTC.")
    if kind.endswith("_NS") and work.any(relation, "epoch_ns(t) % 1000 <> 0"):
        target = "TIMESTAMP_NS"
    finite = "epoch_ns(t) IS NOT NULL" if kind.endswith("_NS") else "isfinite(t)"
    sql = f"CASE WHEN {finite} THEN try_cast({value} AS {target}) END"
    return TimeReading(target, sql, "a finite date")


def _floats(work: Workspace, relation: str, value: str) -> TimeReading:
    if work.any(relation, f"isfinite({value}) AND {value} <> floor({value})"):
        return TimeReading("DOUBLE", f"CASE WHEN isfinite({value}) THEN {value} END", "a number")
    return TimeReading("BIGINT", f"try_cast({value} AS BIGINT)", "a number within 64 bits")


def _mostly_numbers(examples: list[str]) -> bool:
    number = re.compile(f"{pattern('.', True)}|{pattern(',', True)}")
    n_numbers = sum(bool(number.fullmatch(example)) for example in examples)
    return n_numbers > sum(date_form(example) is not None for example in examples)


def _numbers(work: Workspace, relation: str, text: str, habits: Habits) -> TimeReading:
    numerals = Numerals.of(work, relation, text, leading_zeros=True)
    if (mark := numerals.mark(work, habits)) is None:
        raise Question(
            f"The time {shown(numerals.example('either'))} could have a decimal mark or a "
            "thousands separator. Give --decimal . or --decimal , to name the decimal mark.",
            {"decimal": "."},
            {"decimal": ","},
        )
    tidy = not numerals.count(".", ",", "either", "whole", "other") and mark == "."
    if not numerals.count("plain", ".", ",", "either", "whole"):
        integer = f"try_cast({text} AS BIGINT)"
        sql = f"CASE WHEN {matches(text, '-?[0-9]+')} THEN {integer} END"
        return TimeReading("BIGINT", sql, "a number within 64 bits", integer if tidy else None)
    if mark == ",":
        work.note("Times have a decimal comma.")
    plain = numerals.plain(text, mark)
    fits = matches(text, numerals.accepted(mark, leading_zeros=True))
    double = f"try_cast({plain} AS DOUBLE)"
    fraction = (
        f"CASE WHEN regexp_matches({text}, '[eE]') THEN {double} <> floor({double}) "
        f"ELSE regexp_matches({text}, '[{mark}][0-9]*[1-9]') END"
    )
    if not work.any(relation, f"{fits} AND {fraction}"):
        integer = f"try_cast({plain} AS BIGINT)"
        sql = f"CASE WHEN {fits} AND NOT {fraction} THEN {integer} END"
        return TimeReading("BIGINT", sql, "a number within 64 bits", integer if tidy else None)
    # A DOUBLE tells apart all numbers whose digits, without the point, stay below 2^52.
    safe = f"strlen({plain}) <= 17 AND contains({plain}, '.') AND {plain} < '4'"
    if numerals.longest > 15 and work.any(relation, f"strlen({plain}) > 15 AND NOT ({safe})"):
        numbers = select(relation, f"{plain} AS written", where=fits)
        for one, other in work.rows("values/merged_times", relation=numbers):
            raise InputError(
                f"The times {one} and {other} differ by less than a DOUBLE can hold. Write them "
                "as whole numbers of a finer unit, or as dates, so that they stay apart."
            )
    sql = f"CASE WHEN {fits} AND isfinite({double}) THEN {double} END"
    return TimeReading(
        "DOUBLE", sql, "a number", double if tidy and numerals.longest < 99 else None
    )


def _given_form(work: Workspace, template: str) -> DateForm:
    form = DateForm(template, has_dotted_half="%p" in template and not template.endswith("."))
    try:
        if "%" not in template or form.needs_order:
            raise duckdb.InvalidInputException("it has no field such as %Y")
        work.rows("values/evaluate", value=form.sql("'2000'", DAY_FIRST))
    except (duckdb.InvalidInputException, duckdb.BinderException, duckdb.NotImplementedException):
        raise UsageError(
            f"--time-format {template!r} is not a format. Give one like "
            f"{shell.quote('%d/%m/%Y %H:%M')}, or "
            f"{DAY_FIRST}, {MONTH_FIRST} or {SPREADSHEET}. For Unix time, give --time-unit."
        ) from None
    return form


def _learn(
    work: Workspace, relation: str, text: str, examples: list[str]
) -> tuple[list[DateForm], bool]:
    """The forms of the first values, then of those left unread; and whether none is left."""
    forms = list(dict.fromkeys(filter(None, map(date_form, examples))))
    while True:
        unread = [
            f"{form.sql(text, order, _finest([form]))} IS NULL"
            for form in forms
            for order in (DAY_FIRST, MONTH_FIRST)[: 1 + form.needs_order]
        ]
        rows = select(relation, f"{text} AS written", where=" AND ".join(["true", *unread]))
        examples = [example for (example,) in work.rows("values/one_of_each_shape", relation=rows)]
        new = dict.fromkeys(f for f in map(date_form, examples) if f and f not in forms)
        if not new or len(forms) >= MAX_FORMS:
            return forms, not examples
        forms += list(new)[:MAX_FORMS]


def _finest(forms: list[DateForm]) -> str:
    return "TIMESTAMP_NS" if any(form.has_nanoseconds for form in forms) else "TIMESTAMP"


def _either(forms: list[DateForm], text: str, order: str, kind: str) -> str:
    return f"coalesce({', '.join([*(f.sql(text, order, kind) for f in forms), f'NULL::{kind}'])})"


def _dates(
    work: Workspace, relation: str, text: str, forms: list[DateForm], expected: str
) -> TimeReading:
    if duckdb.__version__ < "2" and any(
        f.has_nanoseconds and "%z" in f.template.lower() for f in forms
    ):
        raise InputError(
            "Nanoseconds with an offset or a zone need DuckDB 2: pip install -U duckdb"
        )
    order = None
    unordered = [form for form in forms if form.needs_order]
    if not work.options.time_format:
        doubtful = [f for f in forms if re.match(r"%1.*%y|%d\W?%b\W?%y", f.template)]
        _check_year_is_last(work, relation, text, doubtful)
    if unordered and (order := work.options.time_format or _order(work, relation, text, unordered)):
        work.note(f"Dates are {order}, as in {unordered[0].format(order)}.")
    if any("%y" in form.template for form in forms):
        work.note("Two-digit years are read as 1969 to 2068.")
    if zoned := [form for form in forms if form.has_zone]:
        work.note("Times are converted to UTC.")
        if any(not re.search("[Zz]|UT|GMT", form.template) for form in forms if form not in zoned):
            work.warn("Some times have an offset and some have none; the latter are taken as UTC.")
    kind = _finest(forms)
    value = _either(forms, text, order or DAY_FIRST, kind)
    if kind == "TIMESTAMP_NS" and not work.any(relation, f"epoch_ns({value}) % 1000 <> 0"):
        kind = "TIMESTAMP"
    value = _either(forms, text, order or DAY_FIRST, kind)
    if unordered and not order:
        value = f"CASE WHEN {value} = {_either(forms, text, MONTH_FIRST, kind)} THEN {value} END"
    local = [
        replace(f, template=f.template.replace("%Z", "@")) for f in forms if "%Z" in f.template
    ]
    bare = f"regexp_replace({text}, {literal(REGION)}, '@')"
    clock = _either(local, bare, order or DAY_FIRST, _finest(local)) if local else None
    return TimeReading(kind, value, expected, order=order, local=clock)


def _check_year_is_last(work: Workspace, relation: str, text: str, forms: list[DateForm]) -> None:
    """Ask if dates such as 24/03/05 all fit a year in front, and lie closer together that way."""
    if not forms:
        return
    turned = [
        replace(f, template="%y" + f.template[2:].replace("%y", "%d").replace("%2", "%m"))
        for f in forms
    ]
    readings = {
        "day_first": _either(forms, text, DAY_FIRST, _finest(forms)),
        "month_first": _either(forms, text, MONTH_FIRST, _finest(forms)),
        "year_first": _either(turned, text, DAY_FIRST, _finest(forms)),
    }
    is_unordered = forms[0].needs_order
    slots = {"relation": relation, "text": text, "may_tie": is_unordered, **readings}
    for (example,) in work.rows("values/year_first", **slots):
        formats = (turned[0].template, DAY_FIRST, MONTH_FIRST)[: 2 + is_unordered]
        raise Question(
            f"The date {shown(example)} could begin or end with its year. Give --time-format.",
            *({"time_format": one} for one in formats),
        )


def _order(work: Workspace, relation: str, text: str, forms: list[DateForm]) -> str | None:
    """None where it makes no difference, as for 01/01/2024."""
    day, month = (_either(forms, text, order, _finest(forms)) for order in (DAY_FIRST, MONTH_FIRST))
    [(day_only, month_only, either)] = work.rows(
        "values/date_order", relation=relation, text=text, day_first=day, month_first=month
    )
    if day_only and month_only:
        cause = f"The date {shown(day_only)} is day-first, but {shown(month_only)} is month-first"
    elif either and not day_only and not month_only:
        cause = f"The date {shown(either)} could be day-first or month-first"
    else:
        return MONTH_FIRST if month_only else DAY_FIRST if day_only else None
    answers = ({"time_format": order} for order in (DAY_FIRST, MONTH_FIRST))
    raise Question(f"{cause}. Give --time-format.", *answers)
