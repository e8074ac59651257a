"""The commands as table functions of SQL, on any DuckDB connection.

DuckDB's Python client can add only scalar functions, so each of these is a macro around two such:

1. While DuckDB binds a statement, the first writes the SQL of the call (`calls.py`). The user's
   expressions stand in that SQL, so they see the user's tables, and each total gets a column.
2. That SQL gathers the edges into a list for the second (`answers.py`), which loads them into a
   database in memory, calls the command's method, and returns a list for each column.

`Database` offers them in its own SQL, so it lies above this package, and is handed in.
"""

from __future__ import annotations

import inspect
import itertools
import re
from typing import TYPE_CHECKING, Any

from tcqdb.base.resources import identifier
from tcqdb.errors import UsageError
from tcqdb.store.connection import Connection, run

if TYPE_CHECKING:
    from tcqdb.database import Database

FUNCTIONS = {
    "temporal_cores": "query",
    "temporal_episodes": "episodes",
    "temporal_scan": "scan",
    "temporal_fans": "fans",
    "temporal_scores": "scores",
}
"""Each with the method of `Database` whose keywords it takes, and whose rows it gives."""
READING = ("bipartite", "time_unit", "skip_bad_rows")
"""The keywords of `load` that they take too. SQL itself does what the others are for."""
RULE = ("k", "k_out", "k_in")

_NOT_IN_SQL = ("self", "name", "spark", "stats")
# These decide the SQL of a call, so they must be constants. All others may be subqueries.
_SHAPING = ("where", "sum", "sum_members", "members", "bipartite", "of")
_NAMES = "|".join(FUNCTIONS)

_numbers = itertools.count(1)


def add_to(con: Connection, database: type[Database]) -> None:
    """Scalar functions belong to the whole database, so those of each connection have a number."""
    from tcqdb.table_functions import answers, calls

    if not isinstance(con, Connection):
        raise UsageError(f"register takes a DuckDB connection, not a {type(con).__name__}.")
    number = next(_numbers)
    names = {"plan": f"_tcq_plan_{number}", "answer": f"_tcq_answer_{number}"}
    how: Any = {"parameters": None, "type": "arrow", "null_handling": "special"}
    con.create_function(names["plan"], calls.plan, return_type=con.sqltype(calls.TYPE), **how)
    how |= {"return_type": con.sqltype(answers.TYPE), "side_effects": True}
    con.create_function(names["answer"], answers.function(database), **how)
    run(con, "table_functions/helpers")
    for name, method in FUNCTIONS.items():
        own = inspect.signature(getattr(database, method)).parameters
        keywords = [*(one for one in own if one not in _NOT_IN_SQL), *READING]
        if method == "scores":  # a rule adds columns to these
            shaping = [one for one in keywords if one in _SHAPING + RULE]
        else:
            keywords.append("members")
            shaping = [one for one in keywords if one in _SHAPING]
        slots = {
            "parameters": ", ".join(f"{one} := NULL" for one in map(identifier, keywords)),
            "options": ", ".join(f"{one} := {one}" for one in map(identifier, keywords)),
            "shaping": ", ".join(f"{one} := {one}" for one in map(identifier, shaping)),
        }
        run(con, "table_functions/macro", slots | names | {"name": name})


class OnDemand:
    """Adds them to a connection of our own once a statement may need them, as that takes time."""

    def __init__(self, con: Connection, database: type[Database]) -> None:
        self._con, self._database = con, database
        self._are_added = self._has_seen_views = False

    def before(self, statement: str) -> None:
        if self._are_added:
            return
        is_needed = bool(re.search(_NAMES, statement, re.IGNORECASE))
        if not is_needed and not self._has_seen_views:
            is_needed = run(self._con, "table_functions/any_in_views", {"pattern": _NAMES})
            self._has_seen_views = True
        if is_needed:
            add_to(self._con, self._database)
            self._are_added = True
