"""Sums of a column, exact where its type allows."""

import logging
import re
from typing import Any, NamedTuple

from tcqdb.base.resources import identifier, statement
from tcqdb.errors import UsageError
from tcqdb.query.options import text
from tcqdb.store import totals
from tcqdb.store.connection import Connection, fetch, run
from tcqdb.store.queries import Stored, stored_queries
from tcqdb.store.schema import column_types

_OWN_COLUMNS = ("edge_id", "src", "dst", "t")
_SMALL_WHOLE = re.compile(r"U?(TINYINT|SMALLINT|INTEGER|BIGINT)")
_LARGE_WHOLE = ("HUGEINT", "UHUGEINT", "BIGNUM")
_REAL = ("FLOAT", "DOUBLE")
_DECIMAL = re.compile(r"DECIMAL\((\d+), ?(\d+)\)")
_DIGITS = 38  # of DuckDB's widest decimal
_SAFE_DIGITS = 24  # with so few, the sum of any number of edges fits


class Sum(NamedTuple):
    """How one column is added up."""

    column: str  # as its table spells it
    type: str  # of the result; VARCHAR for whole numbers that no other type holds
    template: str = "{}"  # the number in a value, for which {} stands
    n_values: int = 0  # these two are counted only in a column of text
    n_numbers: int = 0

    @property
    def has_amounts(self) -> bool:
        """A column of text will do if most of its values are numbers."""
        return not self.n_values or 2 * self.n_numbers > self.n_values

    def number(self, value: str) -> str:
        """What one value adds, in the type of the result."""
        return f"({self.template.replace('{}', value)})::{self.type}"

    def of_numbers(self, number: str) -> str:
        """The aggregate of what `number` gives."""
        if self.type == "VARCHAR":
            return f"sum(({number})::BIGNUM)::VARCHAR"
        return f"{'fsum' if self.type == 'DOUBLE' else 'sum'}({number})::{self.type}"

    def sql(self, condition: str = "true") -> str:
        """The aggregate, over those rows of `edges` that meet `condition`."""
        value = f"CASE WHEN {condition} THEN edges.{identifier(self.column)} END"
        return self.of_numbers(self.number(value))

    def warn_of_text(self) -> None:
        if n_left_out := self.n_values - self.n_numbers:
            logging.getLogger("tcqdb").warning(
                f"Sums leave out the values of {self.column} that are not numbers: {n_left_out:,}."
            )


def summable(con: Connection, rows: str = "edges") -> list[str]:
    """The columns that hold numbers."""
    types = column_types(con, rows)
    return [name for name, kind in types.items() if name not in _OWN_COLUMNS and is_number(kind)]


def is_number(kind: str) -> bool:
    return bool(
        kind in _LARGE_WHOLE + _REAL or _SMALL_WHOLE.fullmatch(kind) or _DECIMAL.fullmatch(kind)
    )


def checked_sum(con: Connection, column: str) -> Sum:
    """For a column of the edges that a user names."""
    found = sum_of(con, column)
    if found is not None and found.has_amounts:
        return found
    kinds = [kind for name, kind in column_types(con, "edges").items() if _same(name, column)]
    problem = f"holds no amounts ({kinds[0]})" if kinds else "is not a column of the edges"
    others = ", ".join(summable(con)) or "none"
    raise UsageError(f"--sum {column} {problem}. Columns to sum: {others}.")


def sum_of(con: Connection, column: str, rows: str = "edges") -> Sum | None:
    """None if `rows` have no such column, or its type cannot hold a number."""
    types = column_types(con, rows)
    name = next((name for name in types if _same(name, column)), None)
    if name is None or name in _OWN_COLUMNS:
        return None
    kind = types[name]
    if kind == "BOOLEAN":
        return Sum(name, "BIGINT")
    if kind == "VARCHAR":
        return _sum_of_text(con, rows, name)
    if _SMALL_WHOLE.fullmatch(kind):
        return Sum(name, _decimal(0))
    if kind in _LARGE_WHOLE:
        return Sum(name, _decimal(0) if _fits(con, rows, name, 0) else "VARCHAR", "({})::VARCHAR")
    if decimal := _DECIMAL.fullmatch(kind):
        digits, scale = map(int, decimal.groups())
        if digits <= _SAFE_DIGITS or _fits(con, rows, name, scale):
            return Sum(name, _decimal(scale))
        if not scale:
            return Sum(name, "VARCHAR")
    return Sum(name, "DOUBLE") if decimal or kind in _REAL else None


def _sum_of_text(con: Connection, rows: str, name: str) -> Sum:
    """Of the values that are numbers. A column turns into text when one value is none."""
    [counts] = fetch(con, "sums/in_text", {"column": identifier(name), "rows": rows})
    n_values, n_numbers, n_whole, n_plain, scale = counts
    if n_whole < n_numbers == n_plain and scale < _SAFE_DIGITS and _fits(con, rows, name, scale):
        return Sum(name, _decimal(scale), statement("sums/of_decimals"), n_values, n_numbers)
    if n_whole < n_numbers:
        return Sum(name, "DOUBLE", statement("sums/of_numbers"), n_values, n_numbers)
    kind = _decimal(0) if _fits(con, rows, name, 0) else "VARCHAR"
    return Sum(name, kind, statement("sums/of_whole_numbers"), n_values, n_numbers)


def _fits(con: Connection, rows: str, name: str, scale: int) -> bool:
    bound = run(con, "sums/bound", {"column": identifier(name), "rows": rows}) or 0
    return bound < 10 ** (_DIGITS - 1 - scale)


def _decimal(scale: int) -> str:
    return f"DECIMAL({_DIGITS}, {scale})"


def _same(name: str, typed: str) -> bool:
    return name.lower() == typed.lower()


def amount_to_sum(con: Connection, named: str | None, of_result: str | None) -> Sum | None:
    """The named column; or else that of the result's `--sum`, or the first that holds amounts."""
    from tcqdb.ingest.columns.vocabulary import is_amount

    if named is not None:
        return checked_sum(con, text(named, "--sum"))
    if of_result is not None and (adding := sum_of(con, of_result)):
        return adding
    amounts = [name for name in summable(con) if is_amount(name) or name.lower() == "value"]
    return sum_of(con, amounts[0]) if amounts else None


def older_totals(con: Connection, stored: Stored[Any]) -> str | None:
    """A SELECT of `episode_id` and its total, for a `--sum` that an older format stored.

    Format 3 kept the total with the episode, as text. Format 2 kept none.
    """
    if not stored.query.measures.sum:
        return None
    [column] = stored.query.measures.sum
    name = next((name for name in column_types(con, "edges") if _same(name, column)), column)
    slots = {"name": identifier(f"sum_{name}"), "query_id": stored.query_id}
    if stored.sum_type is not None:
        return statement("sums/of_format_3", **slots, type=stored.sum_type)
    adding = sum_of(con, column)
    return statement("sums/of_format_2", **slots, sum=adding.sql() if adding else "NULL::DOUBLE")


def keep_older_totals(con: Connection) -> None:
    """For the queries of a file that was of format 2, so that no append changes their totals."""
    for stored in stored_queries(con):
        if rows := older_totals(con, stored):
            totals.keep(con, stored.query_id, rows)
