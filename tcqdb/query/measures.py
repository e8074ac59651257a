"""A user's own measures: totals to add to each row of a result, and which rows to keep."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tcqdb.base.resources import identifier
from tcqdb.errors import UsageError
from tcqdb.query.options import Options, at_least, option, text

Sums = str | Mapping[str, str] | Iterable[str | Mapping[str, str]]
RANKINGS = ("span", "vertices", "edges", "density")
"""The values of `by` that are names, and not expressions."""
PRIVATE = "_tcq"
"""No name of a total begins so."""

_NAMED = re.compile(r'\s*(?:(\w+)|"((?:[^"]|"")+)")\s*=(?!=)(.*)', re.DOTALL)


def _sums(value: Any, flag: str) -> tuple[str, ...]:
    """Each once, as it is typed in a shell."""
    is_one = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    typed: list[str] = []
    for one in [value] if is_one else value:
        if isinstance(one, Mapping):
            typed += [f"{_name(name, flag)} = {text(sql, flag)}" for name, sql in one.items()]
        else:
            typed.append(text(one, flag))
    return tuple(dict.fromkeys(typed))


def _name(name: Any, flag: str) -> str:
    if not isinstance(name, str) or not name:
        raise UsageError(f"The name of a total in {flag} must be text, not {name!r}.")
    return name if re.fullmatch(r"\w+", name) else identifier(name)


def _expression(value: Any, flag: str) -> str:
    if not text(value, flag).strip():
        raise UsageError(f"{flag} is empty. It takes an expression of SQL.")
    return value


def name_and_expression(typed: str) -> tuple[str, str] | None:
    """The two sides of `name = expression`. A name with odd signs stands in double quotes."""
    if (found := _NAMED.fullmatch(typed)) is None:
        return None
    return found[1] or found[2].replace('""', '"'), found[3].strip()


def check_names(totals: Iterable[str], columns: Iterable[str]) -> None:
    """Refuse a name for a total that would mean two things."""
    taken = dict.fromkeys(map(str.lower, [*columns, *RANKINGS]), "results use already")
    for name in totals:
        if (
            problem := "tcqdb keeps"
            if name.lower().startswith(PRIVATE)
            else taken.get(name.lower())
        ):
            raise UsageError(
                f'{name} is a name that {problem}. Choose another, as in "my_name = expression".'
            )
        taken[name.lower()] = "two totals have"


@dataclass(frozen=True)
class Measures(Options):
    """The options as they were typed.

    An entry of `sum` or `sum_members` is a column if one has that name, and else
    `name = expression`. Only the database can tell which: see `store/measures.py`.
    """

    sum: tuple[str, ...] = option((), _sums)
    sum_members: tuple[str, ...] = option((), _sums)
    having: str | None = option(None, _expression)
    top: int | None = option(None, at_least(1))
    by: str | None = option(None, _expression)

    def __bool__(self) -> bool:
        return self != Measures()

    @property
    def own_order(self) -> str | None:
        """`by`, if it is an expression."""
        return None if self.by in RANKINGS else self.by

    @property
    def has_sql(self) -> bool:
        """Whether any of it is for DuckDB to work out."""
        return bool(self.sum or self.sum_members or self.having or self.own_order)
