"""Recipes: the ready-made questions in sql/recipes, which `sql` runs by their names.

A recipe declares each parameter in a comment, as `-- $name kind` or `-- $name kind = default`.
The kinds are `vertex`, `number` (a whole one), `share` (from 0 to 1) and `duration`, which is bound
in the graph's ticks. The slot `{{ticks}}` is the column `t` in ticks, and `{{id of COLUMN}}` is an
id without the prefix of its side.

A line `-- warning` may follow the recipe, and then a statement whose rows are shown as warnings.
There, `{{steps}}` is the recipe's WITH clause.

A recipe about the latest query has a twin in the folder `episodes`, which answers in its place
when that query holds episodes.
"""

import logging
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from tcqdb.base.resources import recipe
from tcqdb.base.sides import bare_id_sql
from tcqdb.base.times import as_text
from tcqdb.errors import TcqError, UsageError
from tcqdb.query import EpisodeQuery, whole_number
from tcqdb.store import queries, views
from tcqdb.store.connection import Connection
from tcqdb.store.schema import Graph, ticks_sql
from tcqdb.store.selection import known_vertex

_DECLARATION = re.compile(r"^-- \$(\w+) (vertex|number|share|duration)(?: = (\S+))?", re.MULTILINE)
_WARNING = ";\n\n-- warning\n"

_log = logging.getLogger("tcqdb")


class Statement(NamedTuple):
    sql: str
    values: dict[str, Any]


def prepare(con: Connection, graph: Graph, name: str, params: Any) -> Statement:
    """The recipe that fits this database, with its values. Any warnings are logged."""
    text = _filled(_fitting_text(con, name), graph)
    values = _values(con, graph, name, text, params or {})
    question, _, warning = text.partition(_WARNING)
    if warning:
        warning = warning.replace("{{steps}}", question.rpartition("\nSELECT ")[0])
        for (message,) in con.execute(*_statement(con, warning, values)).fetchall():
            _log.warning(message)
    return _statement(con, question, values)


def _fitting_text(con: Connection, name: str) -> str:
    twin = recipe(name, folder="episodes")
    if twin is not None:
        latest = queries.stored_query(con, None)
        if not latest.size:
            _log.warning(f"Query {latest.query_id}, the latest, found no {latest.query.thing}.")
        if isinstance(latest.query, EpisodeQuery):
            return twin
    return recipe(name) or ""


def _filled(text: str, graph: Graph) -> str:
    bare = bare_id_sql(r"\1") if graph.bipartite else r"\1"
    text = re.sub(r"\{\{id of ([\w.]+)\}\}", bare, text)
    return text.replace("{{ticks}}", ticks_sql(graph.clock, "t"))


def _statement(con: Connection, sql: str, values: dict[str, Any]) -> Statement:
    """With the values that it uses, and with our views where a user's table has their name."""
    code = re.sub(r"--.*", "", sql)
    moved = [f"{view} AS (FROM {name})" for view, name in views.ours(con).items() if view != name]
    if moved:
        sql = f"WITH {', '.join(moved)} FROM ({sql}\n)"
    return Statement(sql, {name: values[name] for name in re.findall(r"\$(\w+)", code)})


def _values(con: Connection, graph: Graph, name: str, text: str, params: Any) -> dict[str, Any]:
    declared = {own: (kind, default) for own, kind, default in _DECLARATION.findall(text)}
    takes = f"It takes {', '.join(declared) or 'none'}."
    if not isinstance(params, Mapping):
        raise UsageError(f"The recipe {name} takes its parameters by name. {takes}")
    given = {str(own).lower(): value for own, value in params.items()}
    if unknown := [own for own in given if own not in declared]:
        raise UsageError(f"The recipe {name} has no parameter {unknown[0]}. {takes}")
    values = {}
    for own, (kind, default) in declared.items():
        if own not in given and not default:
            raise UsageError(f"The recipe {name} needs --param {own}=VALUE.")
        values[own] = _value(con, graph, kind, given.get(own, default), f"--param {own}")
    return values


def _value(con: Connection, graph: Graph, kind: str, typed: Any, flag: str) -> Any:
    if kind == "duration":
        return graph.clock.duration(as_text(typed), flag)
    if kind == "share":
        with suppress(TypeError, ValueError):
            if 0 <= float(typed) <= 1:
                return float(typed)
        raise UsageError(f"{flag} must be a number from 0 to 1, such as 0.25, not {typed!r}.")
    if kind == "number":
        is_digits = isinstance(typed, str) and typed.strip().isdecimal()
        return whole_number(int(typed) if is_digits else typed, flag, 0)
    try:
        return known_vertex(con, graph, str(typed))
    except TcqError as unknown:  # a script that asks about many ids should not stop at one
        _log.warning(str(unknown))
        return None
