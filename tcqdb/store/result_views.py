"""The schema `results`, with a view for each stored query. A user's own object is never touched.

tcqdb knows its own views there by their comment, which also says whose rows they hold.
"""

import logging
import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from tcqdb.base.resources import identifier, literal
from tcqdb.store.connection import Connection, fetch, run

_COMMENT = "tcqdb: the rows of query "
_NAME = r"""(?:"(?:[^"]|"")*"|[^\s".(;]+)"""
_DEFINITION = re.compile(rf"CREATE VIEW (?:{_NAME}\.)*{_NAME} AS (.*?);?\s*", re.DOTALL)
_CREATES_SCHEMA = re.compile(r"""\b(create\s+schema\s+)("results"|results\b)""", re.IGNORECASE)
_CREATES_INSIDE = re.compile(
    rf"""\bcreate\s+(?:or\s+replace\s+)?(?:table|view)\s+(?:if\s+not\s+exists\s+)?"""
    rf""""?results"?\.({_NAME})""",
    re.IGNORECASE,
)


class _Entry(NamedTuple):
    """A table or a view in the schema."""

    name: str
    query_id: int | None  # None for a user's own
    sql: str


def match(
    con: Connection,
    wanted: Mapping[str, int],
    select: Callable[[int], str],
    changed: Collection[int] = (),
) -> None:
    """Leave just the `wanted` views, each of a query's rows. Those of `changed` are made anew.

    One whose name a user has taken gets `tcq_` before it.
    """
    there = _entries(con)
    free: dict[str, tuple[str, int]] = {}
    for asked, query_id in wanted.items():
        name = asked
        while (key := name.lower()) in free or (key in there and there[key].query_id is None):
            name = f"tcq_{name}"
        free[key] = name, query_id
        if name != asked and key not in there:
            logging.getLogger("tcqdb").warning(
                f"The schema results has a table of its own named {asked}. tcqdb's is {name}."
            )
    for key in there.keys() - free.keys():
        _drop_if_ours(con, there[key])
    for key, (name, query_id) in free.items():
        if key not in there or there[key].query_id != query_id or query_id in changed:
            _make(con, name, query_id, select(query_id))


def renew(con: Connection) -> None:
    """Make them anew as they are, as views keep the types that their tables had."""
    for name, query_id, sql in _entries(con).values():
        if query_id is not None and (definition := _DEFINITION.fullmatch(sql)):
            _make(con, name, query_id, definition[1])


def view_of(con: Connection, query_id: int) -> str | None:
    """The full name of a view of that query, whatever the file and the user's tables are called."""
    for entry in _entries(con).values():
        if entry.query_id == query_id:
            return "{database}.results.{name}".format(**_place(con, entry.name))
    return None


def drop_all(con: Connection) -> None:
    for entry in _entries(con).values():
        _drop_if_ours(con, entry)


def give_way(con: Connection, sql: str) -> str:
    """Let a user's `sql` create the schema, or a name in it, as it could before tcqdb used them."""
    names = {name.strip('"').lower() for name in _CREATES_INSIDE.findall(sql)}
    if not (names or _CREATES_SCHEMA.search(sql)):
        return sql
    there = _entries(con)
    for name in names & there.keys():
        _drop_if_ours(con, there[name])
    return _CREATES_SCHEMA.sub(r"\1IF NOT EXISTS \2", sql)


def _entries(con: Connection) -> dict[str, _Entry]:
    """By their names in lower case."""
    rows = fetch(con, "views/in_results", {"comment": literal(_COMMENT)})
    return {row[0].lower(): _Entry(*row) for row in rows}


def _make(con: Connection, name: str, query_id: int, select: str) -> None:
    slots = {"select": select, "comment": literal(f"{_COMMENT}{query_id}")}
    run(con, "views/make_result", slots | _place(con, name))


def _drop_if_ours(con: Connection, entry: _Entry) -> None:
    if entry.query_id is not None:
        run(con, "views/drop_result", _place(con, entry.name))


def _place(con: Connection, name: str) -> dict[str, str]:
    """With the database's name, which may itself be `results`."""
    return {"database": identifier(run(con, "views/database")), "name": identifier(name)}
