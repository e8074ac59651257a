"""A user's own measures on the stored graph: checked before any long work, and turned into SQL.

An expression is one value for each row. It may read any table, and can write to none.
"""

import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

import duckdb

from tcqdb.base.resources import identifier, statement
from tcqdb.errors import UsageError
from tcqdb.query import Selection
from tcqdb.query.measures import RANKINGS, Measures, check_names, name_and_expression
from tcqdb.store import sums, vertices
from tcqdb.store.connection import Connection, cause, fetch, run, transaction
from tcqdb.store.schema import column_types, ranking_sql

_WRITES = re.compile(
    r'\b(nextval|setseed|write_log|(force_)?checkpoint|(en|dis)able_\w+|truncate_\w+)"?\s*\(', re.I
)
_READS = re.compile(r"\b(select|from|describe|summarize|show|pivot|unpivot|table)\b|current_", re.I)
_CONSTANT = re.compile(r"[-+]?[\d.]+|'[^']*'|true|false", re.I)
_COUNTS = re.compile('U?(TINYINT|SMALLINT|INTEGER)|"NULL"')  # no total of these exceeds a BIGINT
_CURRENCY = re.compile(r"currenc|(\b|_)(ccy|curr?)(\b|_)|w(ä|ae)hrung|devise|moneda|valuta", re.I)
_ONE_CURRENCY = re.compile(r"(\b|_)(usd|eur|gbp|chf|jpy|cny|base|local|home)(\b|_)", re.I)
_FAILURES = (duckdb.ProgrammingError, duckdb.DataError, duckdb.NotSupportedError)


class Total(NamedTuple):
    """A column that `--sum` or `--sum-members` adds to a result."""

    name: str
    of_members: bool
    value: str  # what one row of `edges`, or of `members_sql`, adds: in SQL, and never NULL
    adding: sums.Sum
    column: str | None = None  # the column that was named in place of an expression

    @property
    def type(self) -> str:
        return self.adding.type


@dataclass(frozen=True)
class Measured:
    """Measures that fit the database. `having` and `key` are SQL over a result's columns."""

    totals: tuple[Total, ...] = ()
    having: str | None = None
    key: str | None = None  # of a `by` that is an expression
    order: str | None = None  # for ORDER BY, of any `by`: the best first. Add what breaks ties
    top: int | None = None


def checked(
    con: Connection,
    measures: Measures,
    selection: Selection,
    table: str,
    columns: Mapping[str, str],
    reserved: Iterable[str] = (),
    is_stored: bool = False,
) -> Measured:
    """Refuse what cannot work, and warn of what may mislead.

    Args:
        table: The name that expressions may call the result by, such as `cores`.
        columns: The type of each column that `having` and `by` see besides the totals.
        reserved: More names that no total may take.
        is_stored: The query ran before, so a column that has since filled with text will do.
    """
    edges = f"{selection.slots['edges']} edges"
    totals = [_total(con, typed, edges, False, is_stored) for typed in measures.sum]
    if measures.sum_members:
        # To try an expression on every end is quicker than to tell the vertices apart.
        members = members_sql(con, statement("measures/ends", **selection.slots), distinct=False)
        totals += [_total(con, typed, members, True, is_stored) for typed in measures.sum_members]
    check_names([total.name for total in totals], [*columns, *reserved])
    types = {**columns, **{total.name: total.type for total in totals}}
    nulls = ", ".join(f"NULL::{kind} AS {identifier(name)}" for name, kind in types.items())
    rows = f"(SELECT {nulls} LIMIT 0) {table}"
    advice = "" if totals else " --sum and --sum-members add totals to these."
    having = None if measures.having is None else condition(con, measures.having, rows, advice)
    key = order = None
    if measures.own_order is not None:
        key, order = _key_and_order(con, measures.own_order, rows, totals)
    elif measures.by is not None:
        order = ranking_sql(selection.clock, measures.by)
    for total in totals:
        total.adding.warn_of_text()
    _warn_of_currencies(con, totals, edges)
    return Measured(tuple(totals), having, key, order, measures.top)


def edge_totals(con: Connection, measures: Measures) -> list[Total]:
    """Those of `--sum`, for a query that has run before."""
    return [_total(con, typed, "edges", of_members=False, is_stored=True) for typed in measures.sum]


def members_sql(con: Connection, ids: str, distinct: bool = True) -> str:
    """The rows that `--sum-members` sees, for the values of `vertex` in `ids`."""
    slots = {"attributes": vertices.attributes_sql(con), "distinct": "DISTINCT" * distinct}
    return statement("measures/members", ids=ids, **slots)


def totals_sql(
    con: Connection, measured: Measured, selection: Selection, id: str, edges: str, members: str
) -> str:
    """A SELECT of `id` and the totals, of which there must be some.

    `edges` is a subquery with `id` and `edge_id`, and `members` one with `id` and `vertex`.
    """
    parts = []
    for of_members, rows, key in ((False, edges, "edge_id"), (True, members, "vertex")):
        if not (totals := [one for one in measured.totals if one.of_members == of_members]):
            continue
        values = [f"{one.value} AS _tcq_{i}" for i, one in enumerate(totals)]
        added = [
            f"{one.adding.of_numbers(f'_tcq_{i}')} AS {identifier(one.name)}"
            for i, one in enumerate(totals)
        ]
        source = members_sql(con, rows) if of_members else f"{selection.slots['edges']} edges"
        slots = {"id": id, "key": key, "rows": rows, "source": source}
        lists = {"values": ", ".join(values), "totals": ", ".join(added)}
        parts.append(statement("measures/grouped", **slots, **lists))
    return f"FROM {' JOIN '.join(parts)}" + (f" USING ({id})" if len(parts) > 1 else "")


def may_change(con: Connection, measures: Measures) -> bool:
    """Whether they depend on more than the edges: on a table, a macro, the clock or chance."""
    typed = "\n".join([*measures.sum, measures.having or "", measures.own_order or ""])
    if measures.sum_members or _READS.search(typed):
        return True
    called = set(re.findall(r'(\w+)"?\s*\(', typed.lower()))
    return bool(called) and any(name in called for (name,) in fetch(con, "measures/own_functions"))


@contextmanager
def blaming(flags: str) -> Iterator[None]:
    """Some expressions fail only once they meet a value."""
    try:
        yield
    except (duckdb.DataError, duckdb.InvalidInputException) as error:
        raise UsageError(f"{flags}: {cause(error).rstrip('.!')}.") from None


def _total(con: Connection, typed: str, rows: str, of_members: bool, is_stored: bool) -> Total:
    flag, source = ("--sum", "edges")
    if of_members:
        flag, source = "--sum-members", vertices.attributes_sql(con)
    types = column_types(con, source)
    column = next((name for name in types if name.lower() == typed.lower()), None)
    named = None if column else name_and_expression(typed)
    if named is None:
        adding = None if of_members and column == "vertex" else sums.sum_of(con, typed, source)
        if column is None or adding is None or not (adding.has_amounts or is_stored):
            raise _no_amounts(con, flag, typed, source, column and types[column])
        value = adding.number(identifier(column))
        return Total(f"sum_{column}", of_members, _or_zero(value, adding), adding, column)
    name, expression = named
    if name.lower() in map(str.lower, types) and _CONSTANT.fullmatch(expression):
        raise UsageError(
            f"{flag}: {name} is a column, so it cannot name this total. To count where that "
            f'holds, put a name before it: "matches = {typed}".'
        )
    sql, kind = _bound(con, f"{flag} {name}", expression, rows)
    values = statement("measures/values", expression=sql, rows=rows)
    adding = sums.Sum(name, "BIGINT") if _COUNTS.fullmatch(kind) else None
    adding = adding or sums.sum_of(con, "value", values)
    if adding is None or not (adding.has_amounts or is_stored):
        raise UsageError(f"{flag} {name} must be a number or a condition, and it is {kind}.")
    return Total(
        name, of_members, _or_zero(adding.number(sql), adding), adding._replace(column=name)
    )


def _or_zero(value: str, adding: sums.Sum) -> str:
    return f"coalesce({value}, 0::{adding.type})"


def _no_amounts(con: Connection, flag: str, typed: str, rows: str, kind: str | None) -> UsageError:
    things = "edges" if rows == "edges" else "vertices"
    problem = f"holds no amounts ({kind})" if kind else f"is not a column of the {things}"
    others = [name for name in sums.summable(con, rows) if rows == "edges" or name != "vertex"]
    message = f"{flag} {typed} {problem}. Columns to sum: {', '.join(others) or 'none'}."
    if kind is None and not re.fullmatch(r"\w*", typed):
        message += f' An expression needs a name, as in "total = {typed}".'
    return UsageError(message)


def condition(con: Connection, having: str, rows: str, advice: str = "") -> str:
    """`having` in brackets, if it is a condition on the columns of `rows`."""
    sql, kind = _bound(con, "--having", having, rows, advice)
    if kind != "BOOLEAN" and not sums.is_number(kind):
        raise UsageError(f"--having must be a condition, such as n_vertices <= 10, not {kind}.")
    return sql


def _key_and_order(con: Connection, by: str, rows: str, totals: list[Total]) -> tuple[str, str]:
    advice = f" It also takes {', '.join(RANKINGS)}."
    if near := get_close_matches(by.lower(), RANKINGS, 1, 0.8):
        advice += f" Did you mean {near[0]}?"
    sql, kind = _bound(con, "--by", by, rows, advice)
    if kind in ("FLOAT", "DOUBLE"):  # NaN is the largest float, and must come last
        return f"nullif({sql}, 'NaN')", f"-{sql} ASC NULLS LAST"
    if kind == "VARCHAR" and by.strip(' "').lower() in [one.name.lower() for one in totals]:
        sql += "::BIGNUM"
    return sql, f"coalesce({sql}) DESC NULLS LAST"  # a bare number would stand for a position


def _bound(
    con: Connection, flag: str, expression: str, rows: str, advice: str = ""
) -> tuple[str, str]:
    """An expression in brackets, and its type. It has been tried on each of `rows`."""
    sql = statement("measures/bracketed", expression=expression)
    values = statement("measures/values", expression=sql, rows=rows)
    columns = ", ".join(column_types(con, rows))  # a failure may end the transaction
    try:
        # Parsed without the brackets too, so that it cannot close them.
        n_statements = len(
            con.extract_statements(statement("measures/parsed", expression=expression))
        )
        if n_statements != 1 or len(con.extract_statements(f"FROM {values}")) != 1:
            raise UsageError(f"{flag} takes one expression, without a semicolon.")
        if _writes(con, expression, values):
            raise UsageError(f"{flag} may only read, and this would change the database.")
        kind, *more = column_types(con, values).values()
        if more:
            raise UsageError(f"{flag} must give one value, and this gives {len(more) + 1}.")
        run(con, "measures/try_on_rows", {"rows": rows, "expression": sql})
    except _FAILURES as error:
        problem = re.split(" Candidate (bindings|functions)", cause(error))[0].rstrip(".!")
        if "WHERE clause cannot contain" in problem or "UNNEST not supported" in problem:
            problem = "It sees one row at a time, so it takes no aggregate, window or unnest"
        raise UsageError(f"{flag}: {problem}. It may use {columns}.{advice}") from None
    return sql, kind


def _writes(con: Connection, expression: str, values: str) -> bool:
    """A transaction for reading also finds a write that a macro or a view hides."""
    if _WRITES.search(re.sub("'[^']*'", "", expression)):
        return True
    with con.cursor() as reader, suppress(duckdb.ProgrammingError):  # the caller meets these too
        try:
            with transaction(reader, read_only=True):
                column_types(reader, values)
        except duckdb.TransactionException:
            return True
    return False


def _warn_of_currencies(con: Connection, totals: list[Total], edges: str) -> None:
    names = list(column_types(con, "edges")) if totals else []
    if not (columns := [name for name in names if _CURRENCY.search(name)]):
        return
    from tcqdb.ingest.columns.vocabulary import is_amount

    def uses(total: Total, column: str) -> bool:
        return bool(re.search(rf"(?<!\w){re.escape(column)}(?!\w)", total.value, re.I))

    amounts = [name for name in names if is_amount(name) or name.lower() in ("value", "price")]
    mixed = [
        total.name
        for total in totals
        if not total.of_members
        and total.type != "BIGINT"
        and any(uses(total, name) and not _ONE_CURRENCY.search(name) for name in amounts)
        and not any(uses(total, column) for column in columns)
    ]
    for column in columns if mixed else ():
        slots = {"column": identifier(column), "edges": edges}
        if len(found := [one for (one,) in fetch(con, "measures/currencies", slots)]) > 1:
            some = ", ".join(found[:3]) + (" and more" if len(found) > 3 else "")
            logging.getLogger("tcqdb").warning(
                f"{mixed[0]} adds up several currencies: the column {column} holds {some}. "
                "Choose one with --where, or convert them in the expression of --sum."
            )
            return
