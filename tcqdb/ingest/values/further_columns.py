"""Settles the types of the further columns, from all of their values."""

import re
from dataclasses import dataclass, replace

from tcqdb.base.resources import literal
from tcqdb.errors import InputError
from tcqdb.ingest.columns import vocabulary
from tcqdb.ingest.raw_table import shown
from tcqdb.ingest.values.date_forms import DAY_FIRST, MONTH_FIRST, date_form
from tcqdb.ingest.values.numerals import Habits, Numerals, matches, pattern
from tcqdb.ingest.values.times import in_utc, written_dates
from tcqdb.ingest.workspace import Workspace, select, sql

_MISSING = (
    *("", "NA", "N/A", "n/a", "na", "null", "NULL", "None", "NaN", "nan", "NaT", "<NA>", "-", "?"),
    *("\\N", "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"),
)
_CURRENCY = re.compile(
    r"(?:\b(?:US|R|C|A|HK))?\$|[€£¥₹₩₽]|\bRs\.|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|BTC|ETH|zł|kr)\b"
)
_NEWER_TYPES = re.compile(
    r"TIMESTAMPTZ_NS|TIME_NS|VARIANT|GEOMETRY|BIGNUM|ENUM\(|\"NULL\"|^NULL$|UNION\(|INTERVAL\W"
)
# How accountants write a sign: (5.00), 5.00-, 5.00 DR and DR 5.00; 5.00+, 5.00 CR and CR 5.00.
_DASH = "[-\u2212\u2013]"
_DIGITS = r"([.,]?\d(?:[\d.,' ]*\d)?)"
_MINUS = rf"^\((.+)\)$|^{_DIGITS} ?(?:{_DASH}|(?i:dr|db|debit)\.?)$|^(?:D[Rr]|{_DASH}) ?{_DIGITS}$"
_PLUS = rf"^{_DIGITS} ?(?:\+|(?i:cr|credit)\.?)$|^(?:C[Rr]|\+) ?{_DIGITS}$"
_INFINITY = "([-+]?)[Ii]nf(?:inity)?"
_SMALL_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")
_DOUBTFUL_YEAR = 2040
_ISO_DAY = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_SPELLED = {
    "BOOLEAN": "(?i)true|false",
    "DATE": _ISO_DAY,
    "TIMESTAMP": _ISO_DAY + r"(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]{1,6})?)?Z?)?",
}


@dataclass(frozen=True)
class Reading:
    sql: str
    fits: str = "true"
    """Whether a value that was not seen yet can be read in the same way."""
    is_empty: bool = False


def storable(cell: str, kind: str) -> Reading:
    """A typed column, in a type that every DuckDB client since 1.0, and polars, can read."""
    if kind in ("TIMESTAMPTZ_NS", "TIMESTAMP WITH TIME ZONE"):
        return Reading(in_utc(cell, kind))
    return Reading(f"{cell}::VARCHAR" if _NEWER_TYPES.search(kind) else cell)


def integer_columns(
    work: Workspace, relation: str, examples: dict[str, list[str]]
) -> dict[str, Reading]:
    """Those of these text cells that hold only small, plain integers. One query tests them all."""
    likely = [
        cell for cell, own in examples.items() if own and all(map(_SMALL_INTEGER.fullmatch, own))
    ]
    if not likely:
        return {}
    fits = {
        cell: f"coalesce({matches(cell, _SMALL_INTEGER.pattern + '|')}, true)" for cell in likely
    }
    [held] = work.first(select(relation, *(f"bool_and({test})" for test in fits.values())))
    return {
        cell: Reading(f"try_cast({cell} AS BIGINT)", fits[cell])
        for cell, is_held in zip(likely, held, strict=True)
        if is_held
    }


def read_extra(
    work: Workspace, relation: str, cell: str, name: str, examples: list[str], habits: Habits
) -> Reading:
    """The narrowest type that holds every value of a text column. `examples` can only rule out."""
    text = Reading(f"nullif({cell}, '')")
    if name.lower() in work.options.text_columns:
        return text
    examples = [example for example in examples[:200] if example not in _MISSING]
    present = sql("values/present", cell=cell, missing=", ".join(map(literal, _MISSING)))
    values = select(relation, f"{present} AS {cell}")
    if not examples:
        found = select(values, cell, where=f"{cell} IS NOT NULL")
        examples = [example for (example,) in work.first(found, 200)]
    if not examples:
        return Reading(text.sql, f"{present} IS NULL", is_empty=True)
    for kind, spelling in _SPELLED.items():
        if all(re.fullmatch(spelling, example) for example in examples):
            value = f"try_cast({present} AS {kind})"
            fits = f"({present} IS NULL OR ({matches(cell, spelling)} AND {value} IS NOT NULL))"
            if not work.any(relation, f"NOT {fits}"):
                return Reading(value, fits)
    if 2 * sum(_is_date(example, name) for example in examples) > len(examples):
        return _dates(work, relation, present, name, examples, habits) or text
    bare = present
    if len(signs := {sign for example in examples for sign in _CURRENCY.findall(example)}) == 1:
        sign = f"[ \u00a0]?{re.escape(min(signs))}[ \u00a0]?"
        bare = f"regexp_replace({present}, {literal(sign)}, '')"
        examples = [re.sub(sign, "", example) for example in examples]
    if all(re.fullmatch(r"\+[0-9 ]{7,}", example) for example in examples):
        return text  # phone numbers
    may_be_signed = vocabulary.is_measure(name) or any(
        re.search(r"[.,]\d", one) for one in examples
    )
    if may_be_signed:
        examples = [re.sub(f"{_MINUS}|{_PLUS}", r"\1\2\3\4\5", example) for example in examples]
    if any(re.fullmatch(_INFINITY, example) for example in examples):
        bare = rf"regexp_replace({bare}, '^{_INFINITY}$', '\11e999')"
    number = re.compile(f"{pattern('.')}|{pattern(',')}")
    others = [example for example in examples if not number.fullmatch(example)]
    if 2 * len(others) >= len(examples):
        if vocabulary.is_amount(name):
            work.warn(f"The column {name} is kept as text, because it holds {shown(others[0])}.")
        return text
    numerals = Numerals.of(work, relation, bare, leading_zeros=False)
    if may_be_signed and numerals.count("other"):
        _explain_signs(work, relation, bare, name)
        bare = sql("values/signed", text=bare, minus=literal(_MINUS), plus=literal(_PLUS))
        numerals = Numerals.of(work, relation, bare, leading_zeros=False)
    numbers = _numbers(work, relation, bare, name, numerals, habits)
    if numbers and len(signs) == 1:
        work.note(f"The column {name} is kept as numbers, without its {min(signs)}.")
    return numbers or text


def _is_date(value: str, name: str) -> bool:
    """A month is no date. `20-10-15` may be a bank's code, unless its column is named for dates."""
    form = None if value.isalnum() else date_form(value)
    if form and re.fullmatch("%1[-.]%2[-.]%y", form.template):
        return bool(vocabulary.time_columns([name])) or vocabulary.is_secondary_time(name)
    return bool(form and re.search("%[d1]", form.template))


def _dates(
    work: Workspace, relation: str, text: str, name: str, examples: list[str], habits: Habits
) -> Reading | None:
    """By the rules for times. Where the column does not settle day and month, the input's do."""
    given = work.options.time_format
    fallback = given if given in (DAY_FIRST, MONTH_FIRST) else habits.order
    for order in dict.fromkeys([None, fallback]):
        own = Workspace(work.con, replace(work.options, time_format=order))
        try:
            dates = written_dates(own, relation, text, examples)
        except InputError as doubt:
            cause = str(doubt).partition(" Give")[0]
            if "could" in cause and not given:
                load = "Load the vertices alone with" if work.options.of_vertices else "Give"
                cause += f" {load} --time-format {DAY_FIRST} or --time-format {MONTH_FIRST}."
            continue
        fits = f"({text} IS NULL OR {dates.sql} IS NOT NULL)"
        if "%y" in dates.sql:  # years of birth must not come to lie in the future
            fits += f" AND coalesce(year({dates.sql}) < {_DOUBTFUL_YEAR}, true)"
        if odd := work.first(select(relation, text, where=f"NOT ({fits})")):
            cause = f"It holds {shown(odd[0][0])}, which is no date, or one of a doubtful century."
            continue
        work.note(" ".join([f"The column {name} is read as dates.", *own.notes, *own.warnings]))
        return Reading(dates.sql if "%M" in dates.sql else f"{dates.sql}::DATE", fits)
    work.warn(f"The column {name} is kept as text, and does not compare as dates. {cause}")
    return None


def _explain_signs(work: Workspace, relation: str, text: str, name: str) -> None:
    [(n_debits, n_credits, n_values)] = work.rows(
        "values/ledger_marks", relation=relation, text=text
    )
    if n_debits:
        work.note(f"In the column {name}, DR is read as minus and CR as plus.")
    elif 0 < n_credits < n_values:
        work.warn(f"In the column {name}, amounts with CR and those without are all read as plus.")


def _numbers(
    work: Workspace, relation: str, text: str, name: str, numerals: Numerals, habits: Habits
) -> Reading | None:
    if (mark := numerals.mark(work, habits)) is None:
        work.warn(
            f"The column {name} is kept as text, because {shown(numerals.example('either'))} could "
            "have a decimal mark or a thousands separator. Give --decimal . or --decimal ,"
        )
        return None
    for kind in ("other", *((",",) if mark == "." else (".", "plain"))):
        if numerals.count(kind):
            odd = numerals.example(kind)
            report = work.note if odd.isdecimal() else work.warn
            report(f"The column {name} is kept as text, because it holds {shown(odd)}.")
            return None
    if mark == ",":
        work.note(f"The column {name} has a decimal comma.")
    elif numerals.count("either") and "," in numerals.example("either"):
        work.note(f"Commas in the column {name} set thousands apart; --decimal , says otherwise.")
    plain = numerals.plain(text, mark)
    accepted = numerals.accepted(mark, leading_zeros=False)
    whole = not numerals.count("plain", ".", ",", "either", "whole")
    kind, size = ("BIGINT", 18) if whole else ("DOUBLE", 15)
    limit = f"strlen({text}) <= {max(size, numerals.longest)}"
    if numerals.longest > size:
        [(before, after, significant, in_64_bits, exponent)] = work.rows(
            "values/digits", relation=select(relation, f"{plain} AS written")
        )
        exact = in_64_bits if whole else exponent or (before <= 15 and significant <= 17)
        if not exact and before + after > 38:
            work.note(
                f"The column {name} is kept as text, so that numbers of over 38 digits stay exact."
            )
            return None
        if not exact:
            kind = f"DECIMAL(38, {after})"
            limit = f"NOT regexp_matches({plain}, '[.][0-9]{{{after + 1}}}')"
    value = f"try_cast({plain} AS {kind})"
    spelled = matches(text, "-?(?:0|[1-9][0-9]*)" if whole else accepted)
    return Reading(value, f"({text} IS NULL OR ({spelled} AND {limit} AND {value} IS NOT NULL))")
