"""Rows that hold no edge: why, where, and the error that stops a load."""

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.raw_table import HAS_ENDS, plural, shown
from tcqdb.ingest.values.times import TimeReading
from tcqdb.ingest.workspace import sql


def is_good(times: TimeReading) -> str:
    return f"({HAS_ENDS} AND {times.sql} IS NOT NULL)"


def bad_rows(relation: str, times: TimeReading, labels: dict[str, str]) -> str:
    """Selects `source, place, line, reason, text`."""
    return sql(
        "staging/bad_rows",
        relation=relation,
        good=is_good(times),
        expected=literal(times.expected),
        **{role: literal(label) for role, label in labels.items()},
    )


def refusal(first: tuple[str, str, int, str, str], n_bad: int, can_skip: bool = True) -> InputError:
    source, place, line, reason, text = first
    if can_skip:
        others = f" and {plural(n_bad - 1, 'other bad row')}" if n_bad > 1 else ""
        mend = f"Mend it{others}, or give --skip-bad-rows."
    else:
        mend = "No row holds an edge: check --src, --dst, --time and --time-format."
    return InputError(f"{source}, {place} {line}: {reason}. {mend}\n  {shown(text, 200)}")
